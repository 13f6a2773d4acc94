import { DAY, dayOf, firstDayOf, LAST_INSTANT, lengthOf, modulo, monthOf, weekdayOf } from '../time/civil.js';
import type { WallTimeline } from './clock-change.js';
import type { DayChoice } from './spec.js';
import { listed, NEVER, type Timeline } from './timeline.js';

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

/** The days of a month as bits; the lowest is the 1st. */
export type MonthMask = (month: number) => number;

const EVERY_SEVENTH = 0x10204081;

function nearestWorkday(day: number, start: number, end: number): number {
  const weekday = weekdayOf(day);
  if (weekday === 6) return day === start ? day + 2 : day - 1;
  if (weekday === 0) return day === end ? day - 2 : day + 1;
  return day;
}

/** The day that a choice of one day means in a month. It may lie in the next month, or be `NEVER`. */
function chosenDay(month: number, choice: DayChoice): number {
  const { nth, weekday, ifMissing = 'skip', daysBefore = 0 } = choice;
  const start = firstDayOf(month);
  const end = start + lengthOf(month) - 1;
  const step = weekday === undefined ? 1 : 7;
  const first = weekday === undefined ? start : start + modulo(weekday - weekdayOf(start), 7);
  const last = end - modulo(end - first, step);
  let day = (nth === 'last' ? last : first + (nth === 'each' ? 0 : nth - 1) * step) - daysBefore;
  if (day < start || (day > last && ifMissing === 'skip')) return NEVER;
  if (day > last) day = ifMissing === 'last' ? last : last + step;
  return choice.nearestWorkday ? nearestWorkday(day, start, end) : day;
}

/** The chosen days, or all days, of each month or of the given months of the year. */
export function maskOf(choices: readonly DayChoice[] | undefined, months?: readonly number[]): MonthMask {
  const isChosen = (month: number): boolean => !months || months.includes(month % 12);
  return (month) => {
    const start = firstDayOf(month);
    const length = lengthOf(month);
    const all = 0x7fffffff >>> (31 - length);
    if (!choices) return isChosen(month) ? all : 0;
    let mask = 0;
    for (const choice of choices) {
      const index = isChosen(month) ? chosenDay(month, choice) - start : NEVER;
      if (index < length) mask |= (choice.nth === 'each' ? EVERY_SEVENTH : 1) << index;
      const rolledOver = choice.ifMissing === 'next' && isChosen(month - 1) ? chosenDay(month - 1, choice) - start : -1;
      if (rolledOver >= 0) mask |= 1 << rolledOver;
    }
    return mask & all;
  };
}

/** Whether a day is in its month's mask. */
export function isIn(mask: MonthMask, day: number): boolean {
  const month = monthOf(day);
  return ((mask(month) >>> (day - firstDayOf(month))) & 1) === 1;
}

/** The days of a mask, up to `lastDay`. */
export function daysIn(mask: MonthMask, lastDay: number = LAST_DAY): DaySet {
  // Most searches stay within the month of the one before.
  let knownMonth = -1;
  let known = 0;
  return (from) => {
    for (let month = monthOf(from); firstDayOf(month) <= lastDay; month++) {
      if (month !== knownMonth) known = mask(month);
      knownMonth = month;
      const start = firstDayOf(month);
      const ahead = from > start ? known & (-1 << (from - start)) : known;
      if (ahead !== 0) return start + 31 - Math.clz32(ahead & -ahead);
    }
    return NEVER;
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

/** Times of day, ascending or as a timeline of one day, on each day of the set. */
export function atTimes(days: DaySet, times: readonly number[] | Timeline): WallTimeline {
  const nextTime = typeof times === 'function' ? times : listed(times);
  const firstTime = nextTime(-1);
  return (afterWall) => {
    const today = dayOf(afterWall);
    const time = nextTime(afterWall - today * DAY);
    const day = days(time === NEVER ? today + 1 : today);
    return day * DAY + (day === today ? time : firstTime);
  };
}
