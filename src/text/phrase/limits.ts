// Clauses that say from when, until when, within which hours, and except when.

import type { DateOrder } from '../../api/values.js';
import type { Exceptions } from '../../schedule/spec.js';
import { HOUR } from '../../time/civil.js';
import type { Moment } from '../../time/instant.js';
import type { Token, Words } from '../../time/words.js';
import { readFixed } from './adjustments.js';
import { pointOf, readPoint } from './dates.js';
import { readDays } from './days.js';
import { followsAnd, refuseSince } from './errors.js';
import { readMonth, readTo, readWeekday, readYear } from './lists.js';
import type { Meaning } from './meaning.js';
import { checkSharedHalf, readLength, readParts, readTime, readTimes } from './times.js';

const UNTIL = ['until', 'till', 'til'];

/** "from 9:30 to 17:00", "9am-5pm" or "between 9 and 17". */
export function readWindow(words: Words): Meaning | undefined {
  const { index } = words;
  const word = words.accept('from', 'between');
  const start = readTime(
    words,
    word !== undefined || words.sees(() => words.take('number') && readTo(words) && readTime(words, false)),
    true,
  );
  const isJoined =
    start &&
    (readTo(words) || (word === 'from' && words.accept(...UNTIL)) || (word === 'between' && !words.followsClosely));
  const end = isJoined ? readTime(words, true, true) : undefined;
  if (!start || !end || (end.isHourOnly && words.sees(() => readMonth(words) ?? words.accept('of')))) return undefined;
  checkSharedHalf(words, index, start, end);
  if (end.isHourOnly && end.time < start.time && start.time <= 12 * HOUR) {
    refuseSince(
      words,
      index,
      'A bare hour is on the 24-hour clock, so this would run through the night. Add "pm", or write 17:00.',
    );
  }
  return { between: { start: start.time, end: end.time, restart: word !== 'between' } };
}

/** "after 6pm" or "before 9:00", which leave open where the other end is. */
export function refuseOpenWindow(words: Words): undefined {
  const { index } = words;
  if (!words.accept('after', 'before') || words.sees(() => readLength(words)) || !readTimes(words)) return undefined;
  return refuseSince(words, index, 'Give both ends, as in "from 18:00 to 23:00", or write "starting at" or "until".');
}

/** "between Monday and Friday" or "between June and August". */
function readNamesBetween(words: Words): Meaning | undefined {
  const span = (read: (words: Words) => number | undefined, cycle: number): number[] | undefined =>
    words.attempt(() => {
      const [first, last] = [read(words), read(words)];
      if (first === undefined || last === undefined) return undefined;
      return Array.from({ length: ((last - first + cycle) % cycle) + 1 }, (_, step) => (first + step) % cycle);
    });
  const weekdays = span(readWeekday, 7);
  const months = weekdays ? undefined : span(readMonth, 12);
  return (weekdays || months) && { weekdays, months, recurs: weekdays && true };
}

/** "starting now", "starting in 1 hour", "from 1 March to 15 April" or "beginning at 16:30". */
export function readStart(words: Words, order: DateOrder | undefined): Meaning | undefined {
  // In "from 9:00 to 17:00 on 24 December" the day is that of the whole window, and not just of its end.
  if (words.sees(() => readWindow(words))) return undefined;
  const word =
    words.accept('starting', 'beginning', 'starts', 'start', 'from', 'between') ??
    (words.phrase('as of') && 'starting');
  if (words.phrase('right now', 'now', 'immediately', 'right away', 'at once'))
    return word === 'between' ? undefined : { immediately: true };
  if (!word) return undefined;
  if (word === 'between') {
    const names = readNamesBetween(words);
    if (names) return names;
  } else if (word === 'from') {
    // These are ranges of days, for `readDays`.
    if (words.sees(() => readWeekday(words) !== undefined && readTo(words) && readWeekday(words))) return undefined;
  } else if (words.phrase('from now')) return { immediately: true };
  else words.accept('from');

  const delay = words.attempt(() => (words.accept('in', 'after') ? readLength(words) : undefined));
  if (delay !== undefined) return { from: { kind: 'upcoming', delay } };
  const start = readPoint(words, order);
  const hasEnd = start && word !== 'starting' && (readTo(words) || (word === 'between' && !words.followsClosely));
  const end = hasEnd ? readPoint(words, order) : undefined;
  if (!start || (!end && (hasEnd || word === 'between'))) return undefined;
  return { from: start.point, until: end?.point, hasLooseEnd: end?.hasAt };
}

/** "until 30 January 2030", "ending at 17:00" or "for 2 hours". */
export function readEnd(words: Words, order: DateOrder | undefined): Meaning | undefined {
  if (words.phrase('for the next', 'for')) {
    const { index } = words;
    const delay = readLength(words);
    if (delay === undefined && readParts(words))
      refuseSince(words, index, 'Months and years vary in length. Write "until" with a date, or "12 times".');
    return delay === undefined ? undefined : { until: { kind: 'upcoming', delay } };
  }
  const first = words.index;
  const end = words.phrase(...UNTIL, 'through', 'ending', 'up to', 'up until') ? readPoint(words, order) : undefined;
  if (words.index > first && !end && words.sees(() => readMonth(words) ?? readYear(words))) {
    refuseSince(
      words,
      words.index,
      'It is unclear whether this means its start or its end. Name the day, as in "1 March 2030".',
    );
  }
  return end && { until: end.point, hasLooseEnd: end.hasAt };
}

/** "in 3 days 5 minutes", "after an hour" or "10 minutes from now". */
export function readDelay(words: Words): Meaning | undefined {
  const isAnnounced = words.accept('in', 'after') !== undefined;
  const delay = readParts(words);
  return delay && (words.phrase('from now') || isAnnounced) ? { delay } : undefined;
}

function exceptionsOf({ weekdays, monthDays, months, dates = [], ...rest }: Meaning): Exceptions | undefined {
  if (rest.from || rest.day || rest.instants || rest.years || (weekdays && monthDays)) return undefined;
  const dated = dates.filter(({ year }) => year !== undefined);
  const annual = dates
    .filter(({ year }) => year === undefined)
    .map(({ month, date }) => ({ days: [{ nth: date }], months: [month] }));
  return {
    dates: dated.map((date) => pointOf(date, undefined) as Moment),
    weekdays: weekdays ?? [],
    recurring: monthDays || months ? [{ days: monthDays, months }] : annual,
    predicates: [],
  };
}

/** "except on weekends and 25 December". */
export function readExcept(words: Words, order: DateOrder | undefined): Meaning | undefined {
  if (
    !words.phrase('except for', 'except', 'excluding', 'but not', 'not', 'but', 'skipping', 'apart from', 'other than')
  )
    return undefined;
  if (words.sees(() => readWindow(words) ?? readTime(words, false))) {
    refuseSince(
      words,
      words.index - 1,
      'Only days can be excepted. Give the hours in which it does run, as in "between 5:00 and 1:00".',
    );
  }
  const start = words.index;
  const except = words.many((count) => {
    const { index, next } = words;
    const isBound = words.followsClosely;
    const days = words.sees(() => readFixed(words)) ? undefined : readDays(words, order);
    if (!days || count === 0) return days && exceptionsOf(days);
    const hasPreposition = /^(on|in|during)$/.test(next?.text ?? '');
    if (isBound || (hasPreposition && !followsAnd(words, index))) {
      refuseSince(
        words,
        index,
        'It is unclear whether these days are excepted too. Join them with "and", or put them before "except".',
      );
    }
    return exceptionsOf(days);
  });
  const isLoose = (token: Token, at: number, all: Token[]): boolean =>
    /^(first|second|third|fourth|fifth|last|[1-5](st|nd|rd|th))$/.test(token.text) &&
    !all.slice(at).some(({ text }) => /day/.test(text));
  const countsDays = except?.some(({ recurring }) =>
    recurring?.some(({ days, months }) => days && !months && days.every(({ weekday }) => weekday === undefined)),
  );
  return except && { except, hasLooseException: countsDays && words.tokens.slice(start, words.index).some(isLoose) };
}
