import { DAY, dayOf, firstDayOf, LAST_INSTANT, lengthOf, modulo, monthOf, weekdayOf, yearOf } from '../time/civil.js';
import type { DayKind } from '../time/names.js';
import type { WallTimeline } from './clock-change.js';
import { atPosition, itemOf, type Sequence, steps, those } from './sequence.js';
import type { DayChoice } from './spec.js';
import { listed, NEVER, type Timeline } from './timeline.js';

/** A set of days: its first day on or after `from`, or `NEVER`. It need not look beyond `horizon`. */
export type DaySet = (from: number, horizon?: number) => number;

/** A unit that is a whole number of days. */
export type CalendarUnit = 'day' | 'week' | 'month' | 'year';

/** Whether a day is of some kind. */
export type DayTest = (day: number) => boolean;

/** No search goes beyond this day. */
export const LAST_DAY: number = dayOf(LAST_INSTANT) + 1;
/** The days in 400 years, after which dates and weekdays repeat. */
export const CALENDAR_CYCLE = 146_097;

/** A unit's periods by number: which one a day lies in, and where one starts. */
export interface Periods {
  of(day: number): number;
  start(period: number): number;
}

/** Weeks that start on this weekday. */
export function weeksFrom(weekStart: number): Periods {
  return { of: (day) => Math.floor((day + 4 - weekStart) / 7), start: (period) => period * 7 - 4 + weekStart };
}

/** The periods of each unit. Weeks start on Monday. */
export const PERIODS: Record<CalendarUnit, Periods> = {
  day: { of: (day) => day, start: (period) => period },
  week: /* @__PURE__ */ weeksFrom(1),
  month: { of: monthOf, start: firstDayOf },
  year: { of: yearOf, start: (period) => firstDayOf(period * 12) },
};

/** Every day. */
export const ALL_DAYS: DaySet = (from) => from;

/** Whether a day is one from Monday to Friday. Without holidays these are the workdays. */
export const isWeekday: DayTest = (day) => weekdayOf(day) % 6 !== 0;

/** Whether a day is of one of these kinds. */
export function isOfKind(kinds: readonly DayKind[], isWorkday: DayTest): DayTest {
  const hasWorkdays = kinds.includes('workday');
  return (day) => kinds.includes(weekdayOf(day)) || (hasWorkdays && isWorkday(day));
}

/** The days that are of one of these kinds. */
export function onWeekdays(kinds: readonly DayKind[], isWorkday: DayTest = isWeekday): DaySet {
  const isChosen = isOfKind(kinds, isWorkday);
  return (from) => {
    let day = from;
    while (!isChosen(day)) day++;
    return day;
  };
}

/** The days from `start` up to but not including `end`: all of them, or those that fall on a weekday. */
export function daysBetween(start: number, end: number, weekday?: number): Sequence {
  return weekday === undefined ? steps(start, end) : steps(start + modulo(weekday - weekdayOf(start), 7), end, 7);
}

/** The days of a month as bits; the lowest is the 1st. */
export type MonthMask = (month: number) => number;

/** Cron's `W`: the nearest of Monday to Friday, from `start` to `end`. Holidays play no part. */
function nearestWeekday(day: number, start: number, end: number): number {
  const weekday = weekdayOf(day);
  if (weekday === 6) return day === start ? day + 2 : day - 1;
  if (weekday === 0) return day === end ? day - 2 : day + 1;
  return day;
}

/** The days of a month among which a choice counts. */
function candidatesOf(month: number, { weekday }: DayChoice, isWorkday: DayTest): Sequence {
  const [start, end] = [firstDayOf(month), firstDayOf(month + 1)];
  if (typeof weekday !== 'string') return daysBetween(start, end, weekday);
  return those(steps(start, end), weekday === 'workday' ? isWorkday : isWeekday);
}

/** The day that a choice of one day means in a month. It may lie in the next month, or be `NEVER`. */
function chosenDay(month: number, choice: DayChoice, isWorkday: DayTest): number {
  const { nth, ifMissing = 'skip', daysBefore = 0 } = choice;
  const candidates = candidatesOf(month, choice, isWorkday);
  let day = atPosition(candidates, typeof nth === 'number' ? nth : -1 - daysBefore);
  if (day === NEVER) {
    if (ifMissing === 'skip' || nth === 'last') return NEVER;
    day = ifMissing === 'last' ? atPosition(candidates, -1) : atPosition(candidatesOf(month + 1, choice, isWorkday), 1);
  }
  return choice.nearestWorkday ? nearestWeekday(day, firstDayOf(month), firstDayOf(month + 1) - 1) : day;
}

/** The mask of all the days that a month has. */
export function wholeMonth(month: number): number {
  return 0x7fffffff >>> (31 - lengthOf(month));
}

/** The mask of those days that lie in a month. */
export function bitsOf(days: Sequence, month: number): number {
  const [start, end] = [firstDayOf(month), firstDayOf(month + 1)];
  let mask = 0;
  for (let index = 0; index < days.length; index++) {
    const day = itemOf(days, index);
    if (day >= start && day < end) mask |= 1 << (day - start);
  }
  return mask;
}

/** The chosen days, or all days, of each month or of the given months of the year. */
export function maskOf(
  choices: readonly DayChoice[] | undefined,
  months?: readonly number[],
  isWorkday: DayTest = isWeekday,
): MonthMask {
  const isChosen = (month: number): boolean => !months || months.includes(month % 12);
  return (month) => {
    if (!choices) return isChosen(month) ? wholeMonth(month) : 0;
    let mask = 0;
    for (const choice of choices) {
      const isEach = choice.nth === 'each';
      if (isChosen(month))
        mask |= bitsOf(isEach ? candidatesOf(month, choice, isWorkday) : [chosenDay(month, choice, isWorkday)], month);
      if (choice.ifMissing === 'next' && !isEach && isChosen(month - 1))
        mask |= bitsOf([chosenDay(month - 1, choice, isWorkday)], month);
    }
    return mask;
  };
}

/** Whether a day is in its month's mask. */
export function isIn(mask: MonthMask): DayTest {
  const days = daysIn(mask);
  return (day) => days(day, day) === day;
}

/** The days of a mask. One that does not repeat with the calendar has to give its `lastDay`. */
export function daysIn(mask: MonthMask, lastDay?: number): DaySet {
  // Most searches stay within the month of the one before.
  let [month, start, end, bits] = [0, 0, 0, 0];
  return (from, horizon = LAST_DAY) => {
    const limit = Math.min(lastDay ?? from + CALENDAR_CYCLE, horizon);
    for (let day = from; day <= LAST_DAY; day = end) {
      if (day < start || day >= end) {
        const entered = day === end && end > start ? month + 1 : monthOf(day);
        if (firstDayOf(entered) > limit) break;
        // This comes first, since a function for holidays may throw.
        bits = mask(entered);
        month = entered;
        start = firstDayOf(month);
        end = firstDayOf(month + 1);
      }
      const ahead = start > limit ? 0 : bits & (-1 << (day - start));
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
