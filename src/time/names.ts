import type { MonthDay, MonthName, WeekdayName } from '../api/values.js';
import { invalid } from '../base/validate.js';

/** The weekdays by number; 0 is Sunday. */
export const WEEKDAY_NAMES: readonly WeekdayName[] = [
  'sunday',
  'monday',
  'tuesday',
  'wednesday',
  'thursday',
  'friday',
  'saturday',
];

/** The months by number; 0 is January. */
export const MONTH_NAMES: readonly MonthName[] = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
];

/** A weekday by its number, or a workday, which is a day from Monday to Friday that is no holiday. */
export type DayKind = number | 'workday';

/** Monday to Friday. */
export const WEEKDAYS: readonly number[] = [1, 2, 3, 4, 5];
/** Monday to Friday, without the holidays. */
export const WORKDAYS: readonly DayKind[] = ['workday'];
/** Saturday and Sunday. */
export const WEEKEND: readonly number[] = [0, 6];

/** The odd and the even ISO week numbers. */
export const WEEK_GROUPS: Record<'odd' | 'even', readonly number[]> = {
  odd: /* @__PURE__ */ Array.from({ length: 27 }, (_, index) => 2 * index + 1),
  even: /* @__PURE__ */ Array.from({ length: 26 }, (_, index) => 2 * index + 2),
};

const WEEKDAY_GROUPS = new Map([
  ['weekdays', WEEKDAYS],
  ['workdays', WORKDAYS],
  ['workday', WORKDAYS],
  ['weekends', WEEKEND],
  ['all', [...WEEKDAYS, ...WEEKEND]],
]);

function wordOf(value: unknown): string {
  return typeof value === 'string' ? value.trim().toLowerCase() : '';
}

function indexOfName(names: readonly string[], value: unknown): number | undefined {
  const word = wordOf(value);
  const index = word.length < 3 ? -1 : names.findIndex((name) => name.startsWith(word));
  return index < 0 ? undefined : index;
}

function isBetween(value: unknown, min: number, max: number): value is number {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max;
}

function readWeekday(value: unknown): number | undefined {
  return isBetween(value, 0, 7) ? value % 7 : indexOfName(WEEKDAY_NAMES, value);
}

/** The weekdays that a name, a number or a word for several stands for, or `undefined` if it is none of these. */
export function readWeekdays(value: unknown): readonly DayKind[] | undefined {
  const weekday = readWeekday(value);
  return weekday === undefined ? WEEKDAY_GROUPS.get(wordOf(value)) : [weekday];
}

/** The weekdays that a name, a number or a word for several stands for. */
export function parseWeekdays(value: unknown, name: string): readonly DayKind[] {
  const weekdays = readWeekdays(value);
  if (weekdays) return weekdays;
  throw invalid(name, `a name such as 'mon' or 'Monday', 0 to 7, 'weekdays', 'workdays', 'weekends' or 'all'`, value);
}

/** One month; 0 is January. */
export function parseMonth(value: unknown, name: string): number {
  const month = isBetween(value, 1, 12) ? value - 1 : indexOfName(MONTH_NAMES, value);
  if (month === undefined) throw invalid(name, `a name such as 'jan' or 'January', or 1 to 12`, value);
  return month;
}

/** A position from 1 to `max`, or `'last'`. */
export function parseOrdinal(value: unknown, name: string, max: number): number | 'last' {
  if (isBetween(value, 1, max)) return value;
  if (wordOf(value) === 'last') return 'last';
  throw invalid(name, `a whole number from 1 to ${max}, or 'last'`, value);
}

/** What `each.month(n, kind)` counts: one weekday, workdays, or all of Monday to Friday. */
export function parseDayKind(value: unknown, name: string): DayKind | 'weekday' {
  const word = wordOf(value).replace(/s$/, '');
  const kind = word === 'workday' || word === 'weekday' ? word : readWeekday(value);
  if (kind === undefined)
    throw invalid(name, `a name such as 'mon' or 'Monday', 0 to 7, 'workday' or 'weekday'`, value);
  return kind;
}

/** A position from 1 to `max`, or one from the end: `'last'`, which is -1, down to `-max`. */
export function parsePosition(value: unknown, name: string, max: number): { nth: MonthDay; daysBefore?: number } {
  if (isBetween(value, 1, max)) return { nth: value };
  if (wordOf(value) === 'last' || value === -1) return { nth: 'last' };
  if (isBetween(value, -max, -2)) return { nth: 'last', daysBefore: -1 - value };
  throw invalid(name, `a whole number from 1 to ${max}, or 'last', or -1 to -${max} to count from the end`, value);
}

/** The ISO weeks that a number, `'odd'` or `'even'` stands for. */
export function parseWeeks(value: unknown, name: string): readonly number[] {
  const word = wordOf(value);
  if (word === 'odd' || word === 'even') return WEEK_GROUPS[word];
  if (isBetween(value, 1, 53)) return [value];
  throw invalid(name, `a week number from 1 to 53, 'odd' or 'even'`, value);
}
