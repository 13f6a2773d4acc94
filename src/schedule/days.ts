import { DAY, dayOf, firstDayOf, LAST_INSTANT, lengthOf, modulo, monthOf, weekdayOf } from '../time/civil.js';
import type { WallTimeline } from './clock-change.js';
import type { DayChoice } from './spec.js';
import { listed, NEVER } from './timeline.js';

/** A set of days: its first day on or after the given one, or `NEVER`. */
export type DaySet = (from: number) => number;

/** A unit that is a whole number of days. */
export type CalendarUnit = 'day' | 'week' | 'month' | 'year';

const LAST_DAY = dayOf(LAST_INSTANT) + 1;

/** Each unit's periods by number: which one a day lies in, and where one starts. Weeks start on Monday. */
export const PERIODS: Record<CalendarUnit, { of(day: number): number; start(period: number): number }> = {
  day: { of: (day) => day, start: (period) => period },
  week: { of: (day) => Math.floor((day + 3) / 7), start: (period) => period * 7 - 3 },
  month: { of: monthOf, start: firstDayOf },
  year: { of: (day) => Math.floor(monthOf(day) / 12), start: (period) => firstDayOf(period * 12) },
};

/** Every day. */
export const ALL_DAYS: DaySet = (from) => from;

/** The days that fall on these weekdays. */
export function onWeekdays(weekdays: readonly number[]): DaySet {
  return (from) => {
    let day = from;
    while (!weekdays.includes(weekdayOf(day))) day++;
    return day;
  };
}

/** The day that a choice means in a month. It may lie in the next month, or be `NEVER`. */
function chosenDay(month: number, { nth, weekday, ifMissing }: DayChoice): number {
  const start = firstDayOf(month);
  const end = start + lengthOf(month) - 1;
  const step = weekday === undefined ? 1 : 7;
  const first = weekday === undefined ? start : start + modulo(weekday - weekdayOf(start), 7);
  const last = end - modulo(end - first, step);
  const day = nth === 'last' ? last : first + (nth - 1) * step;
  if (day <= last) return day;
  if (ifMissing === 'skip') return NEVER;
  return ifMissing === 'last' ? last : last + step;
}

/** The chosen days of each month, or of the given months of the year. */
export function inMonths(choices: readonly DayChoice[], months?: readonly number[]): DaySet {
  return (from) => {
    let found = NEVER;
    // A missing day of the month before may have rolled over into this one.
    for (let month = monthOf(from) - 1; firstDayOf(month) < Math.min(found, LAST_DAY); month++) {
      if (months && !months.includes(month % 12)) continue;
      for (const choice of choices) {
        const day = chosenDay(month, choice);
        if (day >= from && day < found) found = day;
      }
    }
    return found;
  };
}

/** Only the days in every `count`th period, counted from the period `origin`. */
export function everyNth(days: DaySet, unit: CalendarUnit, count: number, origin: number): DaySet {
  const periods = PERIODS[unit];
  return (from) => {
    for (let day = days(from); day <= LAST_DAY; ) {
      const period = periods.of(day);
      const ahead = modulo(origin - period, count);
      if (ahead === 0) return day;
      day = days(periods.start(period + ahead));
    }
    return NEVER;
  };
}

/** These times of day, in ascending order, on each day of the set. */
export function atTimes(days: DaySet, times: readonly number[]): WallTimeline {
  const nextTime = listed(times);
  return (afterWall) => {
    const today = dayOf(afterWall);
    const time = nextTime(afterWall - today * DAY);
    const day = days(time === NEVER ? today + 1 : today);
    return day * DAY + (day === today ? time : (times[0] as number));
  };
}
