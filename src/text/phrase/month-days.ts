// Days of the month: positions, nth weekdays, and the months that they are in.

import type { DayChoice, IfMissing } from '../../schedule/spec.js';
import { type DayKind, WEEKDAYS, WEEKEND, WORKDAYS } from '../../time/names.js';
import type { Words } from '../../time/words.js';
import { checkDate, readDateNumber } from './dates.js';
import { refuseSince } from './errors.js';
import {
  numbersFrom,
  readAlternatives,
  readInteger,
  readMonth,
  readMonthList,
  readOrdinalUpTo,
  readRange,
  readWeekdayGroup,
  readWeekdayList,
  readWorkday,
  readYear,
  startsSomethingElse,
  weekdaysOf,
} from './lists.js';
import type { Meaning } from './meaning.js';
import { readRoll } from './roll.js';

/** How a phrase says what becomes of a day that a month lacks. */
export const IF_MISSING_WORDS: Record<IfMissing, string> = {
  skip: 'when there is one',
  last: 'or else the last',
  next: 'or else the next',
};

/** Up to here, "the 3rd to the last" counts back. Nobody counts back much further, so it could be a stretch of days. */
const MAX_PLAIN_RANK = 7;

/** The month of each quarter or year in which its chosen days lie: the first or, for its last days, the last. */
export function monthsFor(choices: readonly DayChoice[], length: 3 | 12): number[] | undefined {
  const isLast = choices.every(({ nth }) => nth === 'last');
  if (!isLast && choices.some(({ nth }) => nth === 'last')) return undefined;
  return Array.from({ length: 12 / length }, (_, period) => period * length + (isLast ? length - 1 : 0));
}

/** The days from one to the end of the month. */
function toTheEnd(first: number): DayChoice[] {
  return numbersFrom(first, 31).map((nth) => ({ nth, ifMissing: 'skip' }));
}

/** "second to last", "4th last" or "penultimate", or the stretch "from the 25th to the last". */
function readUpToLast(words: Words): DayChoice[] | undefined {
  const { index } = words;
  const followsFrom = words.tokens[index - 1]?.text === 'from';
  words.accept('the');
  if (words.phrase('penultimate', 'next to last', 'next - to - last', 'last but one'))
    return [{ nth: 'last', daysBefore: 1 }];
  const rank = readOrdinalUpTo(words, 31);
  if (!rank || !words.followsClosely) return undefined;
  const ranked: DayChoice[] = [{ nth: 'last', daysBefore: rank - 1 }];
  if (words.phrase('last', '- last', '- to - last', 'from last', 'from the last')) return ranked;
  const joiner = words.accept('to', 'through', 'thru', 'until');
  const hasArticle = words.accept('the');
  const end = joiner && words.accept('last', 'end');
  if (!end) return undefined;
  const countsKind = words.followsClosely && words.sees(() => readWeekdayList(words));
  if (joiner !== 'to' || end === 'end' || (followsFrom && (hasArticle || words.next?.text !== 'day')))
    return countsKind ? undefined : toTheEnd(rank);
  if (countsKind || rank <= MAX_PLAIN_RANK || (!hasArticle && words.next?.text === 'day')) return ranked;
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
  if (
    positions.some(({ nth, daysBefore = 0 }) => (typeof nth === 'number' ? nth : daysBefore + 1) > (group ? 23 : 5))
  ) {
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
  const edge = words.attempt(() => {
    words.accept('the');
    const word = words.accept('beginning', 'start', 'end');
    return words.sees(() => words.accept('of')) && word;
  });
  if (edge) return [{ nth: edge === 'end' ? 'last' : 1 }];

  const isAnnounced = words.phrase('day - of - month', 'the day', 'the days', 'day', 'days');
  const isFollowed = (): unknown =>
    readPositions(words, true) && (words.accept('of') ?? (words.followsClosely ? readMonth(words) : undefined));
  const positions = readPositions(words, isAnnounced || words.sees(isFollowed));
  if (!positions) return undefined;
  return isAnnounced || !words.followsClosely ? positions : readCounting(words, index, positions);
}

function readChoices(words: Words): DayChoice[] | undefined {
  if (!words.phrase('the weekday nearest', 'weekday nearest', 'the weekday closest', 'the nearest weekday'))
    return readPlainChoices(words);
  words.accept('to');
  const [nearest, other] = readPlainChoices(words) ?? [];
  return nearest && !other && nearest.weekday === undefined ? [{ ...nearest, nearestWorkday: true }] : undefined;
}

/** "of the month", "of June and July" or "of each quarter". */
function readScope(words: Words, choices: readonly DayChoice[]): Meaning | undefined {
  const preposition = words.accept('of', 'in');
  if (!preposition && !words.followsClosely) return undefined;
  const article = words.accept('the', 'every', 'each', 'a');
  const isEach = article === 'every' || article === 'each';
  const months = readMonthList(words);
  if (months) return { months, recurs: isEach };
  const period = preposition || isEach ? words.accept('month', 'quarter', 'year') : undefined;
  if (period === 'month') return { isMonthly: true, recurs: true };
  // A stretch up to the last day of a year is more than that of its first or last month.
  const within =
    period && !choices.some(({ ifMissing }) => ifMissing) && monthsFor(choices, period === 'year' ? 12 : 3);
  return within ? { months: within, isMonthly: true, recurs: true } : undefined;
}

function readIfMissing(words: Words, choices: readonly DayChoice[]): DayChoice[] {
  const [ifMissing] =
    Object.entries(IF_MISSING_WORDS).find(([, phrase]) => !words.sees(() => readRoll(words)) && words.phrase(phrase)) ??
    [];
  return choices.map((choice) => (ifMissing ? { ...choice, ifMissing: ifMissing as IfMissing } : choice));
}

/** "if it is a Monday, Tuesday or Friday". */
function readCondition(words: Words): DayKind[] | undefined {
  const { index } = words;
  if (words.sees(() => readRoll(words)) || !words.phrase('if it is a', 'when it is a', 'if it falls on a'))
    return undefined;
  const weekdays = readAlternatives(words);
  const readBareRoll = (): unknown => readRoll(words) && words.tokens[words.index - 1]?.text !== 'off';
  if (words.sees(readBareRoll))
    refuseSince(words, index, 'Slots move from all days off or from none. Write "if it is a weekend or holiday".');
  return weekdays;
}

/** Days of the month, with their scope and any alternatives or condition. Plain days of one month are dates. */
export function readMonthDays(words: Words): Meaning | undefined {
  const { index } = words;
  const isDayOfMonth = words.sees(() => words.phrase('day - of - month'));
  const isRolled = words.attempt(() => {
    words.accept('the');
    const isNearest = words.accept('nearest', 'closest');
    return readWorkday(words) && (isNearest ? words.accept('to') : words.phrase('nearest to', 'nearest', 'closest to'));
  });
  const roll = isRolled ? 'nearest' : undefined;
  const groups = words.many(
    (count) => (count === 0 || words.phrase('or') || !words.followsClosely) && readChoices(words),
  );
  if (!groups) return undefined;
  const scope = words.attempt(() => readScope(words, groups.flat())) ?? {};
  const year = scope.months && !scope.recurs ? readYear(words) : undefined;
  const monthDays = readIfMissing(words, groups.flat());
  const others = words.attempt(() => words.phrase('or on', 'or') && readWeekdayList(words)) ?? [];
  monthDays.push(...others.map((weekday): DayChoice => ({ nth: 'each', weekday })));
  const weekdays = words.attempt(() => readCondition(words));

  const numbers = monthDays.flatMap(({ nth, ...rest }) =>
    typeof nth === 'number' && Object.keys(rest).length === 0 ? nth : [],
  );
  const [month, ...moreMonths] = scope.months ?? [];
  if (
    month !== undefined &&
    moreMonths.length === 0 &&
    numbers.length === monthDays.length &&
    !weekdays &&
    !scope.isMonthly
  ) {
    return { dates: numbers.map((date) => checkDate(words, index, { year, month, date })), recurs: scope.recurs, roll };
  }
  const recurs = scope.recurs || isDayOfMonth || scope.months !== undefined || monthDays.length > 1;
  return {
    ...scope,
    monthDays,
    recurs,
    isStretch: groups.flat().some(({ ifMissing }) => ifMissing),
    roll,
    weekdays,
    needsBothDays: weekdays && true,
    years: year ? [year, year] : undefined,
  };
}
