// Making the rule of `every`, for the builder, cron and phrases alike.

import { invalid } from '../base/validate.js';
import { DAY, UNIT_LENGTH } from '../time/civil.js';
import { exactLength, wholeDays } from '../time/duration.js';
import { type EveryRule, NO_MODIFIERS, type Spec, type Unit } from './spec.js';
import { isElapsed } from './traits.js';

/** The length of each unit, which for months and years is only good for a check of range. */
export const ROUGH_LENGTH: Record<Unit, number> = { ...UNIT_LENGTH, month: 30 * DAY, year: 365 * DAY };

/** `every(count).unit`. `name` is what an error calls the interval. */
export function countedSpec(count: number, unit: Unit, name: string, weekdays?: readonly number[]): Spec<EveryRule> {
  if (!isElapsed(unit) && !Number.isInteger(count)) {
    throw invalid(name, `a whole number of ${unit}s, or given in a smaller unit`, count, 'INVALID_DURATION');
  }
  if (exactLength(count * ROUGH_LENGTH[unit], name) < 1)
    throw invalid(name, 'at least 1 ms', count, 'INVALID_DURATION');
  return { kind: 'every', count, unit, weekdays, modifiers: NO_MODIFIERS };
}

/** `every(duration)`: whole days follow the calendar, and anything else is elapsed time. */
export function everySpec(duration: unknown, name: string): Spec<EveryRule> {
  const length = exactLength(duration, name);
  if (length < 1) throw invalid(name, 'at least 1 ms', duration, 'INVALID_DURATION');
  const days = wholeDays(duration, name);
  return days ? countedSpec(days, 'day', name) : countedSpec(length, 'millisecond', name);
}
