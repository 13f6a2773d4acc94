/** A duration in parts. A day is 24 hours, except where `every` says otherwise. */
interface DurationParts {
  weeks?: number;
  days?: number;
  hours?: number;
  minutes?: number;
  seconds?: number;
  milliseconds?: number;
}

/**
 * Milliseconds; text such as `'90s'`, `'1h30m'`, `'2 days, 3 hours'`, `'half an hour'` or `'PT5M'`; parts;
 * or a luxon or Temporal duration.
 */
export type Duration = number | string | DurationParts;

/**
 * A `Date`; epoch milliseconds; ISO 8601 text; or a luxon or Temporal value.
 * A value without an offset is wall time in the schedule's zone.
 */
export type Instant =
  | Date
  | number
  | string
  | {
      /** What a luxon `DateTime` is read by. */
      toJSDate(): Date;
    }
  | { readonly epochMilliseconds: number }
  | { readonly year: number; readonly month: number; readonly day: number; readonly calendarId: string };

/** A wall time such as `'9:05'`, `'09:05:30'`, `'9am'`, `'5:30 p.m.'`, `'noon'` or `'midnight'`. */
export type TimeOfDay = string;

/** The days of the week, as the builder names them. */
export type WeekdayName = 'monday' | 'tuesday' | 'wednesday' | 'thursday' | 'friday' | 'saturday' | 'sunday';

/** The months, as the builder names them. */
export type MonthName =
  | 'january'
  | 'february'
  | 'march'
  | 'april'
  | 'may'
  | 'june'
  | 'july'
  | 'august'
  | 'september'
  | 'october'
  | 'november'
  | 'december';

/** A full or short English name in any case, or 0 to 7, where 0 and 7 are Sunday. */
export type Weekday = WeekdayName | (string & {}) | number;

/** A weekday, or a word for several. */
export type Weekdays = Weekday | 'weekdays' | 'workdays' | 'weekends' | 'all';

/** A full or short English name in any case, or 1 to 12. */
export type Month = MonthName | (string & {}) | number;

/** A day of the month: 1 to 31, its last, or -1 to -31 to count from the end. */
export type MonthDay = number | 'last';

/** Which workday takes a slot that falls on a day off. `'nearest'` goes forward on a tie. */
export type Roll = 'next' | 'previous' | 'nearest';

/**
 * A day that is no workday: a date such as `'2030-12-25'`, a weekday, or a synchronous function that is asked about
 * each day from Monday to Friday, with midday of that day in the schedule's zone.
 */
export type Holiday = Instant | ((day: Date) => unknown);

/** A place on Earth, in degrees north and east. */
export interface Location {
  lat: number;
  lon: number;
}

/** The sun's daily events. Dawn and dusk are those of civil twilight. */
export type SunEvent = 'dawn' | 'sunrise' | 'solarNoon' | 'sunset' | 'dusk';

/** How to read a date in a phrase that could be either, such as 01-02-2030. */
export type DateOrder = 'mdy' | 'dmy';

/** What to do with wall times that a clock change skips or repeats. */
export interface DstOptions {
  /** A skipped time runs when the gap ends, later by the length of the gap, or not at all. */
  gap?: 'after' | 'shift' | 'skip';
  /** The pass in which a repeated time runs. */
  fold?: 'first' | 'last' | 'both';
}

/** Return this from a `.boundary()` function to drop the slot. */
export const SKIP: unique symbol = Symbol.for('everwhen.skip');
