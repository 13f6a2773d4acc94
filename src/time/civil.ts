// Calendar arithmetic in integers. A "wall" is a local date and time counted in milliseconds as if it
// were UTC, a "day" counts from 1970-01-01, and a "month" from January of the year 0.

/** Milliseconds in a second. */
export const SECOND = 1000;
/** Milliseconds in a minute. */
export const MINUTE = 60 * SECOND;
/** Milliseconds in an hour. */
export const HOUR = 60 * MINUTE;
/** Milliseconds in a day without a clock change. */
export const DAY = 24 * HOUR;

/** The length of each unit that has one. */
export const UNIT_LENGTH = {
  millisecond: 1,
  second: SECOND,
  minute: MINUTE,
  hour: HOUR,
  day: DAY,
  week: 7 * DAY,
} as const;

/** A unit with a length. */
export type FixedUnit = keyof typeof UNIT_LENGTH;

/** The first instant that everwhen handles. */
export const FIRST_INSTANT: number = Date.UTC(1900, 0, 1);
/** The last instant that everwhen handles. */
export const LAST_INSTANT: number = Date.UTC(10_000, 0, 1) - 1;

/** The remainder, never negative. */
export function modulo(value: number, divisor: number): number {
  return value - Math.floor(value / divisor) * divisor;
}

/** The day in which a wall time lies. */
export function dayOf(wall: number): number {
  return Math.floor(wall / DAY);
}

/** The weekday of a day; 0 is Sunday. */
export function weekdayOf(day: number): number {
  return modulo(day + 4, 7);
}

/** The first day of a month. */
export function firstDayOf(month: number): number {
  // Years that start in March have their leap day last, which makes the month lengths regular.
  const year = Math.floor((month - 2) / 12);
  const sinceMarch = month - 2 - year * 12;
  const leapDays = Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400);
  return year * 365 + leapDays + Math.floor((153 * sinceMarch + 2) / 5) - 719_468;
}

/** The month in which a day lies. */
export function monthOf(day: number): number {
  const estimate = 1970 * 12 + Math.floor(day / 30.436875);
  if (day < firstDayOf(estimate)) return estimate - 1;
  return day < firstDayOf(estimate + 1) ? estimate : estimate + 1;
}

/** The number of days in a month. */
export function lengthOf(month: number): number {
  return firstDayOf(month + 1) - firstDayOf(month);
}

/** The year in which a day lies. */
export function yearOf(day: number): number {
  return Math.floor(monthOf(day) / 12);
}

/** The first day of a year's week 1, which is the first with four days in that year. ISO weeks start on Monday. */
export function firstWeekOf(year: number, weekStart = 1): number {
  const fourth = firstDayOf(year * 12) + 3;
  return fourth - modulo(weekdayOf(fourth) - weekStart, 7);
}

/** The year that a day's week belongs to. Around New Year it may not be the day's own. */
export function weekYearOf(day: number, weekStart = 1): number {
  return yearOf(day - modulo(weekdayOf(day) - weekStart, 7) + 3);
}

/** A day's ISO week number. */
export function weekOf(day: number): number {
  return Math.floor((day - firstWeekOf(weekYearOf(day))) / 7) + 1;
}
