// Positions within a month, counted from either end, among its days or among those of one kind.

import type { DayChoice } from '../../schedule/spec.js';
import { WEEKDAYS, WEEKEND, WORKDAYS } from '../../time/names.js';
import type { Words } from '../../time/words.js';
import { readDateNumber } from './dates.js';
import { refuseSince } from './errors.js';
import {
  numbersFrom,
  readInteger,
  readMonth,
  readOrdinalUpTo,
  readRange,
  readWeekdayGroup,
  readWeekdayList,
  startsSomethingElse,
  weekdaysOf,
} from './lists.js';

/**
 * Up to this rank, "the 3rd to the last" is one day, counted from the end. "The 20th to the last" could as well be a
 * stretch of days, and is refused.
 */
const MAX_PLAIN_RANK = 7;

/** A position counted from its own end of the month: 2 for both "second" and "second to last". */
export function rankOf({ nth, daysBefore = 0 }: DayChoice): number {
  return typeof nth === 'number' ? nth : daysBefore + 1;
}

/** The days from one to the end of the month. */
function toTheEnd(first: number): DayChoice[] {
  return numbersFrom(first, 31).map((nth) => ({ nth, ifMissing: 'skip' }));
}

/** "second to last", "4th last" or "penultimate", or the stretch "from the 25th to the last". */
function readUpToLast(words: Words): DayChoice[] | undefined {
  const { index } = words;
  const followsFrom = words.tokens[index - (words.tokens[index - 1]?.text === 'the' ? 2 : 1)]?.text === 'from';
  words.accept('the');
  if (words.phrase('penultimate', 'next to last', 'next - to - last', 'last but one'))
    return [{ nth: 'last', daysBefore: 1 }];
  const rank = readOrdinalUpTo(words, 31);
  if (!rank || !words.followsClosely) return undefined;
  const ranked: DayChoice[] = [{ nth: 'last', daysBefore: rank - 1 }];
  if (words.phrase('last', '- to - last', 'from last', 'from the last')) return ranked;
  const joiner = words.accept('to', '-', 'through', 'thru', 'until');
  const hasArticle = words.accept('the');
  const end = joiner && words.accept('last', 'end');
  if (!end) return undefined;
  const countsKind = words.followsClosely && words.sees(() => readWeekdayList(words));
  if (
    (joiner !== 'to' && joiner !== '-') ||
    end === 'end' ||
    (followsFrom && (hasArticle || words.next?.text !== 'day'))
  )
    return countsKind ? undefined : toTheEnd(rank);
  if (
    (rank > 1 && (countsKind || rank <= MAX_PLAIN_RANK)) ||
    (joiner === 'to' && !hasArticle && words.next?.text === 'day')
  )
    return ranked;
  return refuseSince(
    words,
    index,
    'This could be one day or many. Write "from the 25th to the last", or "the 9th last day".',
  );
}

/** "first 3" or "last five", before the days that they count. */
function readSeveral(words: Words): DayChoice[] | undefined {
  words.accept('the');
  const side = words.accept('first', 'last');
  const count = side && words.followsClosely ? readInteger(words, 2, 28) : undefined;
  const readDays = (): unknown => (words.accept('days') ?? readWeekdayGroup(words)) && words.accept('of', 'in');
  if (!count || !words.followsClosely || !words.sees(readDays)) return undefined;
  return numbersFrom(1, count).map((nth) => (side === 'first' ? { nth } : { nth: 'last', daysBefore: nth - 1 }));
}

/** "1, 15 and last", "1st to 5th", "second and the fourth" or "second to last". */
function readPositions(words: Words, allowsNumbers: boolean): DayChoice[] | undefined {
  const readOne = (): number | undefined => {
    words.accept('the');
    return allowsNumbers ? readDateNumber(words) : readOrdinalUpTo(words, 31);
  };
  let followsNumber = false;
  const items = words.many((count): DayChoice[] | undefined => {
    const { index, next } = words;
    if (count > 0 && words.followsClosely && next?.kind !== 'number') return undefined;
    const fromEnd = words.attempt(() => readUpToLast(words)) ?? words.attempt(() => readSeveral(words));
    if (fromEnd?.[0]?.daysBefore && followsNumber && next?.text !== 'the')
      refuseSince(
        words,
        index,
        'It is unclear whether the positions before this count from the end too. Give each its "the".',
      );
    followsNumber = false;
    if (fromEnd) return fromEnd;
    if (words.phrase('the last', 'last', 'the final', 'final')) return [{ nth: 'last' }];
    const isNumber = !words.sees(() => words.accept('the') ?? readOrdinalUpTo(words, 31));
    const days = readRange(words, readOne);
    followsNumber = true;
    const goesOn = words.sees(() => words.accept('of') ?? readMonth(words));
    return count > 0 && isNumber && !goesOn && startsSomethingElse(words) ? undefined : days?.map((nth) => ({ nth }));
  });
  return items?.flat();
}

/** "3 days before the last day". */
function readDaysBefore(words: Words): DayChoice[] | undefined {
  const daysBefore = readInteger(words, 1, 30);
  const isFromEnd = words.accept('days', 'day') && words.phrase('before the last day', 'before the end');
  return daysBefore && isFromEnd ? [{ nth: 'last', daysBefore }] : undefined;
}

/** "between the 8th and the 14th", or "between day 11 and 15". */
function readBetween(words: Words): DayChoice[] | undefined {
  const isAnnounced = words.phrase('between day', 'between days');
  const first = isAnnounced ? readDateNumber(words) : words.phrase('between the') && readOrdinalUpTo(words, 31);
  if (!first || words.followsClosely) return undefined;
  words.accept('the', 'day');
  const last = words.accept('last', 'end') ? 31 : readDateNumber(words);
  words.accept('day');
  return last && last > first ? toTheEnd(first).slice(0, last - first + 1) : undefined;
}

/** What the positions count: days, or the kind of day that follows them. */
function readCounting(words: Words, index: number, positions: DayChoice[]): DayChoice[] {
  const group = readWeekdayGroup(words);
  if (group === WEEKEND)
    refuseSince(words, index, 'Weekends cannot be counted. Name the day, as in "the second Saturday".');
  const isAtEdge = positions.every(({ nth, daysBefore }) => nth === 1 || (nth === 'last' && !daysBefore));
  if (group === WEEKDAYS && isAtEdge) return positions.map(({ nth }) => ({ nth, nearestWorkday: true }));
  const named = group || words.accept('day', 'days') ? undefined : readWeekdayList(words);
  const kinds = group ? [group === WORKDAYS ? ('workday' as const) : ('weekday' as const)] : named && weekdaysOf(named);
  if (!kinds) return positions;
  if (positions.some((position) => rankOf(position) > (group ? 23 : 5))) {
    refuseSince(
      words,
      index,
      'A month has at most five of each weekday, and 23 workdays. For a date on a weekday, write "Friday the 13th".',
    );
  }
  return positions.flatMap((position) => kinds.map((weekday) => ({ ...position, weekday })));
}

/** "the 1st and 15th", "days 1-5", "the first and third Monday" or "the end". */
function readPlainChoices(words: Words): DayChoice[] | undefined {
  const { index } = words;
  const special = words.attempt(() => readDaysBefore(words)) ?? words.attempt(() => readBetween(words));
  if (special) return special;
  words.accept('the');
  const edge = words.attempt(() => {
    const word = words.accept('beginning', 'start', 'end');
    return words.sees(() => words.accept('of')) && word;
  });
  if (edge) return [{ nth: edge === 'end' ? 'last' : 1 }];

  const isAnnounced = words.phrase('day - of - month', 'day', 'days');
  const isFollowed = (): unknown =>
    readPositions(words, true) && (words.accept('of') ?? (words.followsClosely ? readMonth(words) : undefined));
  const positions = readPositions(words, isAnnounced || words.sees(isFollowed));
  if (!positions) return undefined;
  return isAnnounced || !words.followsClosely ? positions : readCounting(words, index, positions);
}

/** Days within a month, or "the weekday nearest" one of them. */
export function readChoices(words: Words): DayChoice[] | undefined {
  if (!words.phrase('the weekday nearest', 'weekday nearest', 'the weekday closest', 'the nearest weekday'))
    return readPlainChoices(words);
  words.accept('to');
  const [nearest, other] = readPlainChoices(words) ?? [];
  if (nearest?.weekday === 'workday' && !other) return [nearest];
  return nearest && !other && nearest.weekday === undefined ? [{ ...nearest, nearestWorkday: true }] : undefined;
}
