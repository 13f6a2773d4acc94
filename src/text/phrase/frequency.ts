// How often, and how many times.

import type { Unit } from '../../schedule/spec.js';
import { type Part, readNumber, readOrdinal, readUnit } from '../../time/amounts.js';
import { DAY } from '../../time/civil.js';
import { type Words, wordTable } from '../../time/words.js';
import { refuseSince } from './errors.js';
import { readInteger, readWeekday, readWeekdayGroup, readWorkday } from './lists.js';
import type { Frequency, Meaning } from './meaning.js';
import { millisecondsIn, monthsIn, readPartOfDay, readParts } from './times.js';

const ADVERBS = wordTable<Part>([
  [[1, 'second'], 'secondly'],
  [[1, 'minute'], 'minutely'],
  [[1, 'hour'], 'hourly'],
  [[1, 'day'], 'daily'],
  [[1, 'week'], 'weekly'],
  [[2, 'week'], 'fortnightly'],
  [[1, 'month'], 'monthly'],
  [[3, 'month'], 'quarterly'],
  [[1, 'year'], 'yearly annually'],
]);
const COUNTS = wordTable([
  [1, 'once'],
  [2, 'twice'],
  [3, 'thrice'],
]);

/** What may follow a unit without changing its meaning, as in "every day of the week". */
const REDUNDANT_ENDINGS: Partial<Record<Unit, readonly string[]>> = {
  minute: ['of the hour', 'of the day'],
  hour: ['of the day'],
  day: ['of the week', 'of the month', 'of the year'],
  week: ['of the year'],
  month: ['of the year'],
};

/** Several parts make one interval, as they do in `every('1h30m')`. */
function intervalOf(parts: readonly Part[]): readonly [count: number, unit: Unit] | undefined {
  const [first, ...others] = parts as [Part, ...Part[]];
  const isIn = (...units: Unit[]): boolean => parts.every(([, unit]) => units.includes(unit));
  if (others.length === 0 && (Number.isInteger(first[0]) || !isIn('day', 'week', 'year'))) return first;
  const months = monthsIn(parts);
  if (months !== undefined) return [months, 'month'];
  const length = millisecondsIn(parts);
  if (length === undefined) return undefined;
  return isIn('day', 'week') && length % DAY === 0 ? [length / DAY, 'day'] : [length, 'millisecond'];
}

/** Whether the next word is "second" the unit, as in "second in June", and not the ordinal of "second of June". */
export function isPlainSecond(words: Words): boolean {
  const beginsDays = (): unknown =>
    words.followsClosely
      ? (words.accept('of', 'day', 'to', '-') ?? readWeekday(words))
      : (readOrdinal(words) ?? words.accept('last'));
  return words.sees(() => words.phrase('second') && !words.sees(beginsDays));
}

/** What follows "every": "5 minutes", "other week", "third day", or a count of a weekday, which is left to be read. */
function readInterval(words: Words): readonly [count: number, unit: Unit] | undefined {
  const counted = words.attempt(() => {
    const isOther = words.accept('other', 'alternate') !== undefined;
    const ordinal = isOther ? undefined : readOrdinal(words);
    const count = isOther ? 2 : (ordinal ?? readNumber(words));
    if (!count || !words.followsClosely) return undefined;
    if (
      ordinal === undefined &&
      count > 1 &&
      words.sees(() => readWorkday(words) ?? words.accept('weekday', 'weekdays'))
    )
      refuseSince(
        words,
        words.index,
        'An interval cannot count these. Name them, as in "the 3rd workday of the month".',
      );
    const isWeekly = words.sees(() => readWeekday(words) ?? words.accept('weekend', 'weekends'));
    if (isWeekly) return ordinal === undefined && ([count, 'week'] as const);
    const unit = isOther || (ordinal ?? 0) > 1 ? readUnit(words) : undefined;
    // "Every third day of the month" is a date.
    return unit && (isOther || words.next?.text !== 'of') && ([count * unit[0], unit[1]] as const);
  });
  if (counted) return counted;
  const parts = words.attempt(() => readParts(words));
  if (parts) return intervalOf(parts);
  return words.attempt(() => {
    const isOrdinal = words.next?.text === 'second' && !isPlainSecond(words);
    const unit = isOrdinal || words.sees(() => readWeekdayGroup(words)) ? undefined : readUnit(words);
    if (!unit) return undefined;
    return !words.followsClosely && words.phrase('a half') ? intervalOf([[unit[0] * 1.5, unit[1]]]) : unit;
  });
}

/** "at 10-minute intervals", "at intervals of an hour" or "on a daily basis". */
export function readIntervals(words: Words): Meaning | undefined {
  const isAnnounced = words.phrase('at intervals of', 'at an interval of', 'with an interval of');
  if (!isAnnounced) words.phrase('on a', 'at', 'in', 'on');
  const adverb = isAnnounced ? undefined : words.lookup(ADVERBS);
  const parts = adverb ? [adverb] : readParts(words);
  const interval = parts && (isAnnounced || words.accept('intervals', 'interval', 'basis')) && intervalOf(parts);
  return interval ? frequencyOf(interval, adverb ? 'adverb' : 'every') : undefined;
}

function frequencyOf([count, unit]: readonly [number, Unit], style: Frequency['style']): Meaning {
  return { frequency: { count, unit, style } };
}

/** "every 5 minutes", "each hour", "daily", "every morning", or the "every" before a day. */
export function readFrequency(words: Words): Meaning | undefined {
  const { index } = words;
  if (
    words.attempt(
      () =>
        words.accept('biweekly', 'bimonthly', 'biannually') ?? (words.phrase('bi -', 'bi') && words.lookup(ADVERBS)),
    )
  ) {
    refuseSince(
      words,
      index,
      'This can mean twice in a period or once in two. Write "every 2 weeks", or name the days.',
    );
  }
  const adverb = words.lookup(ADVERBS);
  if (adverb) return frequencyOf(adverb, 'adverb');
  if (words.phrase('half - hourly', 'half hourly'))
    return { ...frequencyOf([30, 'minute'], 'every'), onTheClock: true };
  const readTop = (): unknown =>
    words.phrase('at the top of', 'at the start of', 'at the beginning of') && words.phrase('every hour', 'each hour');
  if (words.attempt(readTop)) return frequencyOf([1, 'hour'], 'each');
  if (words.accept('everyday')) return frequencyOf([1, 'day'], 'every');
  if (words.accept('nightly')) return { recurs: true, partOfDay: 'night' };
  if (words.phrase('on alternate', 'alternate'))
    return words.sees(() => readWeekday(words)) ? frequencyOf([2, 'week'], 'every') : undefined;

  const isScope = words.accept('of', 'at', 'on') === 'of';
  const word = words.accept('every', 'each');
  if (!word) return undefined;
  words.accept('single');
  const interval = words.attempt(() => readInterval(words));
  if (interval?.join() === '3,month' && words.tokens[words.index - 1]?.text === 'quarter') {
    return { frequency: { count: 3, unit: 'month', style: 'every', isQuarter: true } };
  }
  if (interval) {
    const [count, unit] = interval;
    if (count === 1) words.phrase(...(REDUNDANT_ENDINGS[unit] ?? []));
    const followsField = /^(second|minute|hour)s?$/.test(words.tokens[index - 1]?.text ?? '');
    return {
      ...frequencyOf(interval, word === 'each' && count === 1 && unit !== 'millisecond' ? 'each' : 'every'),
      hasShortScope: isScope && unit !== 'month' && unit !== 'year' && !followsField,
    };
  }
  const partOfDay = readPartOfDay(words);
  return partOfDay ? { recurs: true, partOfDay } : undefined;
}

/** "5 times", "for up to 5 occurrences", "once" or "twice a day". */
export function readCount(words: Words): Meaning | undefined {
  const hasFor = words.accept('for') !== undefined;
  const isLimit = words.phrase('up to', 'at most', 'no more than', 'a total of', 'ending after', 'stopping after');
  const times =
    words.lookup(COUNTS) ??
    words.attempt(() => {
      const count = readInteger(words, 1, Number.MAX_SAFE_INTEGER);
      const noun = words.accept('times', 'time', 'x', 'occurrences', 'occurrence', 'repetitions', 'iterations');
      return (noun ?? ((hasFor || isLimit) && words.accept('runs'))) && count;
    });
  if (!times) return undefined;
  if (words.phrase('in total', 'in all') || !words.followsClosely) return { count: { times, kind: 'total' } };
  const period = words.attempt(() => words.accept('a', 'an', 'per') && readUnit(words));
  if (period)
    return { count: { times, kind: 'per' }, frequency: { count: period[0], unit: period[1], style: 'adverb' } };
  if (words.sees(() => words.accept('at', 'on'))) return { count: { times, kind: 'beforeList' } };
  if (words.sees(() => words.lookup(ADVERBS))) return { count: { times, kind: 'per' } };
  return { count: { times, kind: words.sees(() => words.accept('every', 'each')) ? 'mayBePer' : 'total' } };
}
