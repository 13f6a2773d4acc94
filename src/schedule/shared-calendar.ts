// `each` and cron come by the thousand. Without modifiers their slots depend on the zone alone, and not on when a job
// began, so all jobs and previews of one such schedule share its compiled form.

import { BoundedCache } from '../base/cache.js';
import type { Zone } from '../time/zone.js';
import { eachSlots } from './calendar.js';
import { fieldsSlots } from './fields.js';
import type { EachRule, FieldsRule, Modifiers, Spec } from './spec.js';
import type { Timeline } from './timeline.js';
import { usesWorkdays } from './traits.js';

/** `each` or cron, with at most its times and a zone, and without workdays, which depend on the scheduler. */
export type SharedCalendar = Spec<EachRule> | Spec<FieldsRule>;

const compiled = new BoundedCache<Spec, { readonly zone: Zone; readonly next: Timeline }>(200);

/** Whether the schedule is such a calendar. */
export function isSharedCalendar(spec: Spec): spec is SharedCalendar {
  if (spec.kind !== 'each' && (spec.kind !== 'fields' || typeof spec.fields === 'function')) return false;
  for (const key in spec.modifiers) {
    if (key !== 'at' && key !== 'zone' && spec.modifiers[key as keyof Modifiers] !== undefined) return false;
  }
  return !usesWorkdays(spec);
}

/** The calendar's slots, in its own zone or else in `usualZone`. */
export function sharedSlots(spec: SharedCalendar, usualZone: Zone): Timeline {
  const { zone = usualZone } = spec.modifiers;
  const known = compiled.get(spec);
  if (known?.zone === zone) return known.next;
  const next = spec.kind === 'each' ? eachSlots(spec, { zone }) : fieldsSlots(spec, { zone });
  return compiled.keep(spec, { zone, next }).next;
}
