// Lists and ranges of names and numbers.

import { readNumber, readOrdinal, readUnit } from '../../time/amounts.js';
import { type DayKind, MONTH_NAMES, WEEKDAY_NAMES, WEEKDAYS, WEEKEND, WORKDAYS } from '../../time/names.js';
import { type Words, wordTable } from '../../time/words.js';
import type { FieldValues } from './meaning.js';

const WEEKDAY_WORDS = wordTable([
  ...WEEKDAY_NAMES.map((name, weekday) => [weekday, `${name} ${name}s ${name.slice(0, 3)}`] as const),
  [2, 'tues'],
  [3, 'weds'],
  [4, 'thur thurs'],
]);
const WEEKDAY_GROUPS = wordTable<readonly DayKind[]>([
  [WEEKDAYS, 'weekday weekdays'],
  [WORKDAYS, 'workday workdays'],
  [WEEKEND, 'weekend weekends'],
]);
const MONTHS = wordTable([
  ...MONTH_NAMES.map((name, month) => [month, `${name} ${name.slice(0, 3)}`] as const),
  [8, 'sept'],
]);

/** The word between the ends of a range. */
export function readTo(words: Words): boolean {
  return words.accept('to', '-', 'through', 'thru') !== undefined;
}

/** The numbers from `first` up to `last`. */
export function numbersFrom(first: number, last: number, step = 1): number[] {
  return Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, index) => first + index * step);
}

/** The numbers from `first` to `last`, wrapping round a cycle. */
export function cycleFrom(first: number, last: number, cycle: number): number[] {
  return numbersFrom(first, last < first ? last + cycle : last).map((value) => value % cycle);
}

/** One value, or a range of them. With a `cycle`, a range may wrap round. */
export function readRange(words: Words, read: () => number | undefined, cycle?: number): number[] | undefined {
  const first = read();
  if (first === undefined) return undefined;
  const last = words.attempt(() => readTo(words) && read()) ?? first;
  if (cycle) return cycleFrom(first, last, cycle);
  return last < first ? undefined : numbersFrom(first, last);
}

/** Values and ranges, set off by commas or "and", as one ascending list. */
export function readValues(words: Words, read: () => number | undefined): FieldValues | undefined {
  const items = words.many((count) => (count === 0 || !words.followsClosely) && readRange(words, read));
  return (
    items && {
      values: [...new Set(items.flat())].sort((a, b) => a - b),
      hasRange: items.some(({ length }) => length > 1),
    }
  );
}

/** A whole number within limits. */
export function readInteger(words: Words, min: number, max: number): number | undefined {
  return words.attempt(() => {
    const value = readNumber(words);
    return value !== undefined && Number.isInteger(value) && value >= min && value <= max && value;
  });
}

/** "3rd" or "third", from the first up to `max`. */
export function readOrdinalUpTo(words: Words, max: number): number | undefined {
  return words.attempt(() => {
    const value = readOrdinal(words);
    return value !== undefined && value >= 1 && value <= max && value;
  });
}

/** Whether the number just read belongs to what comes next, as in "5 times" or "4 March". */
export function startsSomethingElse(words: Words): boolean {
  const readNext = (): unknown =>
    words.accept('times', 'occurrences', 'x', 'of', 'am', 'pm', "o'clock") ?? readUnit(words) ?? readMonth(words);
  return words.followsClosely && words.sees(readNext);
}

/** One weekday; 0 is Sunday. */
export function readWeekday(words: Words): number | undefined {
  return words.lookup(WEEKDAY_WORDS);
}

/** "weekdays", "business days" or "weekends". */
export function readWeekdayGroup(words: Words): readonly DayKind[] | undefined {
  if (words.phrase('m - f', 'week day', 'week days')) return WEEKDAYS;
  const isWork = words.attempt(() => words.accept('business', 'working', 'work') && words.accept('day', 'days'));
  return isWork ? WORKDAYS : words.lookup(WEEKDAY_GROUPS);
}

/** "workday" or "business days". */
export function readWorkday(words: Words): true | undefined {
  return words.attempt(() => readWeekdayGroup(words) === WORKDAYS || undefined);
}

/** The weekdays on which days of these kinds can fall. */
export function weekdaysOf(kinds: readonly DayKind[]): number[] {
  return [...new Set(kinds.flatMap((kind) => (kind === 'workday' ? WEEKDAYS : kind)))];
}

/** "Monday", "mon-thu and Saturdays" or "weekends". */
export function readWeekdayList(words: Words): DayKind[] | undefined {
  const items = words.many((count) => {
    if (count > 0) words.accept('/');
    return readWeekdayGroup(words) ?? readRange(words, () => readWeekday(words), 7);
  });
  return items && [...new Set(items.flat())];
}

/** "Monday, Tuesday or Friday". */
export function readWeekdayAlternatives(words: Words): DayKind[] | undefined {
  return words.many((count) => (count === 0 || words.phrase('or')) && readWeekdayList(words))?.flat();
}

/** One month; 0 is January. */
export function readMonth(words: Words): number | undefined {
  return words.lookup(MONTHS);
}

/** "June" or "Nov to Feb and July". It stops before a month that begins a date. */
export function readMonthList(words: Words): number[] | undefined {
  const items = words.many((count) => {
    const months = readRange(words, () => readMonth(words), 12);
    const beginsDate =
      count > 0 && words.followsClosely && words.sees(() => words.take('ordinal') ?? readInteger(words, 1, 31));
    return !beginsDate && months;
  });
  return items && [...new Set(items.flat())];
}

/** A year, written in full. */
export function readYear(words: Words): number | undefined {
  return words.attempt(() => {
    const year = words.next?.kind === 'number' ? readInteger(words, 1900, 9999) : undefined;
    return !startsSomethingElse(words) && year;
  });
}
