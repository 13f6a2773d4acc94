// The days that the BY parts of an RRULE choose, whatever its interval.

import { firstDayOf, firstWeekOf, modulo, monthOf, weekdayOf } from '../time/civil.js';
import { ALL_DAYS, bitsOf, type DaySet, daysBetween, daysIn, type MonthMask, maskOf, wholeMonth } from './days.js';
import { atPosition, type Sequence, steps, sums } from './sequence.js';
import type { Recurrence } from './spec.js';

type Bounds = (month: number) => [start: number, end: number];

const EVERY_SEVENTH = 0x10204081;
const MONTH: Bounds = (month) => [firstDayOf(month), firstDayOf(month + 1)];
const YEAR: Bounds = (month) => [firstDayOf(month - (month % 12)), firstDayOf(month - (month % 12) + 12)];

function atEach(candidates: Sequence, positions: readonly number[]): number[] {
  return positions.map((position) => atPosition(candidates, position));
}

function dayMask(positions: readonly number[], bounds: Bounds): MonthMask {
  return (month) => bitsOf(atEach(daysBetween(...bounds(month)), positions), month);
}

function weekdayMask(weekdays: NonNullable<Recurrence['weekdays']>, bounds: Bounds): MonthMask {
  return (month) => {
    const first = weekdayOf(firstDayOf(month));
    let mask = 0;
    for (const { weekday, nth } of weekdays) {
      mask |= nth
        ? bitsOf([atPosition(daysBetween(...bounds(month), weekday), nth)], month)
        : EVERY_SEVENTH << modulo(weekday - first, 7);
    }
    return mask & wholeMonth(month);
  };
}

function weekMask(weeks: readonly number[], weekStart: number): MonthMask {
  const inYear = (year: number, month: number): number => {
    const starts = steps(firstWeekOf(year, weekStart), firstWeekOf(year + 1, weekStart), 7);
    const near = atEach(starts, weeks).filter((start) => Math.abs(start - firstDayOf(month)) <= 31);
    return near.length === 0 ? 0 : bitsOf(sums(near, steps(0, 7)), month);
  };
  // January and December can have days of a week that belongs to the year beside them.
  return (month) => {
    const [before, after] = [Math.floor((month - 1) / 12), Math.floor((month + 1) / 12)];
    return inYear(before, month) | (after === before ? 0 : inYear(after, month));
  };
}

/** Whether the rule leaves its days to be taken from its start. */
export function takesDayFromStart({ unit, weekdays, monthDays, yearDays }: Recurrence): boolean {
  return (unit === 'week' || unit === 'month' || unit === 'year') && !weekdays && !monthDays && !yearDays;
}

/** The rule with the days filled in that it takes from its start. */
export function withDaysOf(rule: Recurrence, firstDay: number): Recurrence {
  if (!takesDayFromStart(rule)) return rule;
  if (rule.unit === 'week' || rule.weeks) return { ...rule, weekdays: [{ weekday: weekdayOf(firstDay) }] };
  const month = monthOf(firstDay);
  const months = rule.months ?? (rule.unit === 'year' ? [month % 12] : undefined);
  return { ...rule, monthDays: [firstDay - firstDayOf(month) + 1], months };
}

/** The days that meet all the rule's parts. */
export function chosenDays(rule: Recurrence, firstDay: number): DaySet {
  const { unit, weekStart, months, weeks, yearDays, monthDays, weekdays } = withDaysOf(rule, firstDay);
  const masks = [
    months && maskOf(undefined, months),
    monthDays && dayMask(monthDays, MONTH),
    weeks && weekMask(weeks, weekStart),
    yearDays && dayMask(yearDays, YEAR),
    weekdays && weekdayMask(weekdays, unit === 'year' && !months ? YEAR : MONTH),
  ].filter((mask) => mask !== undefined);
  if (masks.length === 0) return ALL_DAYS;
  return daysIn((month) => masks.reduce((all, mask) => all && all & mask(month), -1));
}
