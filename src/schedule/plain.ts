// Plain schedules are the ones that come by the thousand or million: a bare one-shot, interval, calendar
// or cron expression. Their next slot follows from one number, so nothing has to be compiled and kept.

import { LAST_INSTANT, UNIT_LENGTH } from '../time/civil.js';
import type { Zone } from '../time/zone.js';
import { eachSlots } from './calendar.js';
import { fieldsSlots } from './fields.js';
import { type EachRule, type FieldsRule, type Modifiers, NO_MODIFIERS, type Spec } from './spec.js';
import { NEVER } from './timeline.js';
import { isElapsed } from './traits.js';

/** Whether the schedule is `each` or cron with at most its times and a zone. */
export function isPlainCalendar(spec: Spec): spec is Spec<EachRule> | Spec<FieldsRule> {
  if (spec.kind !== 'each' && (spec.kind !== 'fields' || typeof spec.fields === 'function')) return false;
  for (const key in spec.modifiers) {
    if (key !== 'at' && key !== 'zone' && spec.modifiers[key as keyof Modifiers] !== undefined) return false;
  }
  return true;
}

function calendarSlot(spec: Spec, after: number, usualZone: Zone): number {
  if (!isPlainCalendar(spec)) return NEVER;
  const place = { zone: spec.modifiers.zone ?? usualZone };
  const slot = (spec.kind === 'each' ? eachSlots(spec, place) : fieldsSlots(spec, place))(Math.floor(after));
  return slot <= LAST_INSTANT ? slot : NEVER;
}

/** The next slot of a plain schedule after its start or its last slot; `NEVER` if it has none or is not plain. */
export function plainSlot(spec: Spec, anchor: number, zone: Zone): number {
  if (spec.kind === 'each' || spec.kind === 'fields') return calendarSlot(spec, anchor, zone);
  if (spec.modifiers !== NO_MODIFIERS) return NEVER;
  if (spec.kind === 'at') return spec.moment.kind === 'exact' && spec.moment.value > anchor ? spec.moment.value : NEVER;
  let wait = NEVER;
  if (spec.kind === 'after') wait = spec.delay;
  else if (spec.kind === 'every' && isElapsed(spec.unit)) wait = spec.count * UNIT_LENGTH[spec.unit];
  return Number.isInteger(wait) && anchor + wait <= LAST_INSTANT ? anchor + wait : NEVER;
}

/** Whether a plain schedule is a wait, and does not follow the wall clock. */
export function isPlainWait({ kind }: Spec): boolean {
  return kind === 'after' || kind === 'every';
}

/**
 * A schedule as a job keeps it. A bare `after` is only its delay, and a bare `at` only its instant, negated. That spares
 * a quarter and a third of the job's memory.
 */
export type Packed = Spec | number;

/** The smallest form of a schedule. */
export function packed(spec: Spec): Packed {
  if (spec.modifiers !== NO_MODIFIERS) return spec;
  if (spec.kind === 'after') return spec.delay;
  const isBareAt = spec.kind === 'at' && spec.ifPast === 'throw';
  return isBareAt && spec.moment.kind === 'exact' && spec.moment.value > 0 ? -spec.moment.value : spec;
}

/** The schedule that a packed one stands for. */
export function unpacked(spec: Packed): Spec {
  if (typeof spec !== 'number') return spec;
  if (spec >= 0) return { kind: 'after', delay: spec, modifiers: NO_MODIFIERS };
  return { kind: 'at', moment: { kind: 'exact', value: -spec }, ifPast: 'throw', modifiers: NO_MODIFIERS };
}
