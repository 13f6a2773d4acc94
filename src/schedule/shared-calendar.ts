// `each`, cron and RRULEs come by the thousand. Without modifiers their slots depend on the zone alone, and not on when a job
// began, so all jobs and previews of one such schedule share its compiled form.

import { BoundedCache } from '../base/cache.js';
import type { Zone } from '../time/zone.js';
import { eachSlots } from './calendar.js';
import { fieldsSlots } from './fields.js';
import { recurrenceSlots } from './recurrence-set.js';
import type { EachRule, FieldsRule, Modifiers, RecurrenceSet, Spec } from './spec.js';
import type { Timeline } from './timeline.js';
import { usesWorkdays } from './traits.js';

/** `each`, cron or an RRULE that has a start, with at most its times and a zone, and without workdays, which depend on the scheduler. */
export type SharedCalendar = Spec<EachRule> | Spec<FieldsRule> | Spec<RecurrenceSet>;

const compiled = new BoundedCache<Spec, { readonly zone: Zone; readonly next: Timeline }>(200);

/** Whether the schedule is such a calendar. */
export function isSharedCalendar(spec: Spec): spec is SharedCalendar {
  const isFixedCron = spec.kind === 'fields' && typeof spec.fields !== 'function';
  if (spec.kind !== 'each' && !isFixedCron && !(spec.kind === 'rrule' && spec.start)) return false;
  for (const key in spec.modifiers) {
    if (key !== 'at' && key !== 'zone' && spec.modifiers[key as keyof Modifiers] !== undefined) return false;
  }
  return !usesWorkdays(spec);
}

function slotsOf(spec: SharedCalendar, zone: Zone): Timeline {
  if (spec.kind === 'rrule') return recurrenceSlots(spec, { zone }, Number.NaN);
  return spec.kind === 'each' ? eachSlots(spec, { zone }) : fieldsSlots(spec, { zone });
}

/** The calendar's slots, in its own zone or else in `usualZone`. */
export function sharedSlots(spec: SharedCalendar, usualZone: Zone): Timeline {
  const { zone = usualZone } = spec.modifiers;
  const known = compiled.get(spec);
  if (known?.zone === zone) return known.next;
  const next = slotsOf(spec, zone);
  return compiled.keep(spec, { zone, next }).next;
}
