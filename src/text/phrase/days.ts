// Clauses that name days: weekdays, days of the month, months, dates and years.

import type { DateOrder } from '../../api/values.js';
import type { Words } from '../../time/words.js';
import {
  checkDate,
  pointOf,
  readDate,
  readDateNumber,
  readDateWithWeekday,
  readInstant,
  readUpcomingDay,
} from './dates.js';
import { refuseSince } from './errors.js';
import {
  readMonth,
  readMonthList,
  readOrdinalUpTo,
  readRange,
  readValues,
  readWeekdayAlternatives,
  readYear,
  startsSomethingElse,
  weekdaysOf,
} from './lists.js';
import type { Meaning } from './meaning.js';
import { readMonthDays } from './month-days.js';

/** "March 4", "March 4th and 18th, 2030" or "Dec 24-26". */
function readMonthFirst(words: Words): Meaning | undefined {
  const { index } = words;
  const month = readMonth(words);
  if (month === undefined || !words.followsClosely) return undefined;
  const readOne = (): number | undefined => {
    words.accept('the');
    return readDateNumber(words);
  };
  const days = words.many((count) => {
    const range = (count === 0 || !words.followsClosely) && readRange(words, readOne);
    return (count === 0 || !startsSomethingElse(words)) && range;
  });
  const year = days && readYear(words);
  return days && { dates: days.flat().map((date) => checkDate(words, index, { year, month, date })) };
}

/** "Mondays and Fridays", or "Friday the 13th". */
function readWeekdays(words: Words): Meaning | undefined {
  const { index } = words;
  words.accept('the');
  const weekdays = readWeekdayAlternatives(words);
  if (!weekdays) return undefined;
  const hasPluralWeekdays = words.tokens.slice(index, words.index).some(({ text }) => /(day|end)s$/.test(text));
  const nth = words.attempt(() => {
    const date = words.followsClosely && words.accept('the') ? readOrdinalUpTo(words, 31) : undefined;
    return !words.sees(() => words.accept('of') ?? readMonth(words)) && date;
  });
  if (nth) return { weekdays, monthDays: [{ nth }], needsBothDays: true, recurs: true };
  return { weekdays, hasPluralWeekdays, recurs: hasPluralWeekdays || weekdaysOf(weekdays).length > 1 };
}

/** "2030", "2030 to 2035" or "2030 and 2031", as the first year and the last. */
function readYears(words: Words): Meaning['years'] {
  const { index } = words;
  const years = readValues(words, () => readYear(words))?.values;
  if (!years) return undefined;
  const [first, last] = [years[0] as number, years.at(-1) as number];
  if (last - first >= years.length)
    refuseSince(words, index, 'These years have gaps between them. Give each a schedule, separated by ";".');
  return [first, last];
}

function readMonthsAndYears(words: Words): Meaning | undefined {
  words.phrase('the month of', 'the months of');
  const months = readMonthList(words);
  if (!months) words.phrase('the year', 'the years');
  const years = readYears(words);
  return (months || years) && { months, years };
}

/** Any clause that names days. */
export function readDays(words: Words, order: DateOrder | undefined): Meaning | undefined {
  const before = words.tokens[words.index - 1];
  const isNarrowing = before?.text === 'only' && before.isSetOff;
  const preposition = words.accept('on', 'in', 'during', 'at', 'from', 'of');
  // After "from" a single day is a start, and only a range is this clause.
  const isRange = (): unknown =>
    words.tokens.slice(words.index, words.index + 4).some(({ text }) => /^(to|-|through|thru)$/.test(text)) ||
    words.sees(() => words.accept('the') && words.take('ordinal') && words.phrase('until the last', 'until the end'));
  if (preposition === 'from' && !isRange()) return undefined;
  const instant = readInstant(words);
  if (instant) return { instants: [instant] };
  const day = readUpcomingDay(words);
  if (day) return { day };
  const date = words.next?.kind === 'date' ? readDate(words, order) : readDateWithWeekday(words, order);
  if (date) return { dates: [date] };
  // After "at", four digits are a time.
  const mayBeYear = words.next?.kind !== 'number' || preposition === 'in' || preposition === 'during';
  const days =
    words.attempt(() => readMonthDays(words)) ??
    words.attempt(() => readMonthFirst(words)) ??
    words.attempt(() => readWeekdays(words)) ??
    (mayBeYear ? readMonthsAndYears(words) : undefined);
  // "From 1 to 15 February" has a start and an end, like "from 1 February to 15 February".
  const [first, last] = [days?.dates?.[0], days?.dates?.at(-1)];
  return preposition === 'from' && first && last
    ? { from: pointOf(first, undefined), until: pointOf(last, undefined) }
    : days && { ...days, isNarrowing };
}
