// Clauses that say from when, until when, and within which hours.

import type { DateOrder } from '../../api/values.js';
import { readUnit } from '../../time/amounts.js';
import { HOUR } from '../../time/civil.js';
import type { Upcoming } from '../../time/instant.js';
import type { Words } from '../../time/words.js';
import { readPoint } from './dates.js';
import { refuseSince } from './errors.js';
import { cycleFrom, readMonth, readTo, readWeekday, readYear } from './lists.js';
import type { Meaning } from './meaning.js';
import { readPeriod } from './periods.js';
import { checkAmPm, millisecondsIn, monthsIn, readLength, readParts, readTime, readTimes } from './times.js';

const UNTIL = ['until', 'till', 'til'];

/** "from 9:30 to 17:00", "9am-5pm" or "between 9 and 17". */
export function readWindow(words: Words): Meaning | undefined {
  const { index } = words;
  const word = words.accept('from', 'between');
  if (word) words.phrase('the hours of');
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
  checkAmPm(words, index, start, end);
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
      return first !== undefined && last !== undefined && cycleFrom(first, last, cycle);
    });
  const weekdays = span(readWeekday, 7);
  const months = weekdays ? undefined : span(readMonth, 12);
  return (weekdays || months) && { weekdays, months, recurs: weekdays && true };
}

/** A length of time, elapsed or in months and years. With `allowsUnit`, a mere "month" is one of them. */
function readSpan(words: Words, allowsUnit = false): Upcoming | undefined {
  const { index } = words;
  const delay = readLength(words);
  if (delay !== undefined) return { kind: 'upcoming', delay };
  const unit = allowsUnit ? readUnit(words) : undefined;
  const parts = unit ? [unit] : readParts(words);
  if (!parts) return undefined;
  const length = unit && millisecondsIn(parts);
  if (length) return { kind: 'upcoming', delay: length };
  const months = monthsIn(parts) ?? 0;
  if (Number.isInteger(months) && months > 0 && months < 8000 * 12) return { kind: 'upcoming', months };
  return refuseSince(words, index, 'Give this in whole months or years, or in weeks or less, or name a date.');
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

  const from = words.attempt(() => words.accept('in', 'after') !== undefined && readSpan(words));
  if (from) return { from };
  const start = readPoint(words, order);
  const hasEnd = start && word !== 'starting' && (readTo(words) || (word === 'between' && !words.followsClosely));
  const end = hasEnd ? readPoint(words, order) : undefined;
  if (!start || (!end && (hasEnd || word === 'between'))) return undefined;
  return { from: start.point, until: end?.point, hasLooseEnd: end?.hasAt };
}

/** "until 30 January 2030", "until March", "ending at 17:00" or "for 2 months". */
export function readEnd(words: Words, order: DateOrder | undefined): Meaning | undefined {
  if (words.accept('for')) {
    words.phrase('up to');
    const until = readSpan(words, words.phrase('the next'));
    return until && { until };
  }
  // "Until March" stops when March begins, and "through March" when it is over.
  const isInclusive = words.phrase('through', 'thru', 'ending', 'ends');
  if (!isInclusive && !words.phrase(...UNTIL, 'up to', 'up until')) return undefined;
  const end = words.attempt(() => readPoint(words, order));
  if (end) return { until: end.point, hasLooseEnd: end.hasAt };
  const until = readPeriod(words, isInclusive ? 'last' : 'before');
  if (!until && words.sees(() => readYear(words)))
    refuseSince(words, words.index, 'This could be a time or a year. Write "20:30", or "the end of 2030".');
  return until && { until };
}

/** "in 3 days 5 minutes", "after an hour" or "10 minutes from now". */
export function readDelay(words: Words): Meaning | undefined {
  const isAnnounced = words.accept('in', 'after') !== undefined;
  const delay = readParts(words);
  return delay && (words.phrase('from now') || isAnnounced) ? { delay } : undefined;
}
