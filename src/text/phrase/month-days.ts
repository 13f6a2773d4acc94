// Days of the month: positions, nth weekdays, and the months that they are in.

import type { MonthDay } from '../../api/values.js';
import type { DayChoice, IfMissing } from '../../schedule/spec.js';
import { WEEKDAYS } from '../../time/names.js';
import type { Words } from '../../time/words.js';
import { checkDate, readDateNumber } from './dates.js';
import { refuseSince } from './errors.js';
import {
  readInteger,
  readMonth,
  readMonthList,
  readOrdinalUpTo,
  readRange,
  readWeekdayGroup,
  readWeekdayList,
  readYear,
  startsSomethingElse,
} from './lists.js';
import type { Meaning } from './meaning.js';

/** How a phrase says what becomes of a day that a month lacks. */
export const IF_MISSING_WORDS: Record<IfMissing, string> = {
  skip: 'when there is one',
  last: 'or else the last',
  next: 'or else the next',
};

/** The month of each quarter or year in which its chosen days lie: the first or, for its last days, the last. */
export function monthsFor(choices: readonly DayChoice[], length: 3 | 12): number[] | undefined {
  const isLast = choices.every(({ nth }) => nth === 'last');
  if (!isLast && choices.some(({ nth }) => nth === 'last')) return undefined;
  return Array.from({ length: 12 / length }, (_, period) => period * length + (isLast ? length - 1 : 0));
}

/** "1, 15 and last", "1st to 5th" or "second and the fourth". */
function readPositions(words: Words, allowsNumbers: boolean): MonthDay[] | undefined {
  const readOne = (): number | undefined => {
    words.accept('the');
    return allowsNumbers ? readDateNumber(words) : readOrdinalUpTo(words, 31);
  };
  const items = words.many((count): MonthDay[] | undefined => {
    if (
      count > 0 &&
      words.followsClosely &&
      words.sees(() => words.phrase('last', 'to last') && readWeekdayList(words))
    ) {
      refuseSince(
        words,
        words.index - 1,
        'Weekdays are counted from the start of the month, apart from the last. Use .only() for this.',
      );
    }
    if (count > 0 && words.followsClosely && words.next?.kind !== 'number') return undefined;
    if (words.phrase('the last', 'last', 'the final')) return ['last'];
    const isNumber = !words.sees(() => words.accept('the') ?? readOrdinalUpTo(words, 31));
    const days = readRange(words, readOne);
    const goesOn = words.sees(() => words.accept('of') ?? readMonth(words));
    return count > 0 && isNumber && !goesOn && startsSomethingElse(words) ? undefined : days;
  });
  return items?.flat();
}

/** "3 days before the last day" or "the second to last day". */
function readFromEnd(words: Words): DayChoice | undefined {
  const readCounted = (): number | false | undefined => {
    const days = readInteger(words, 1, 30);
    return words.accept('days', 'day') !== undefined && words.phrase('before the last day') && days;
  };
  const readRanked = (): number | false => {
    words.accept('the');
    if (words.phrase('penultimate day')) return 1;
    const rank = readOrdinalUpTo(words, 31);
    return (
      rank !== undefined &&
      words.followsClosely &&
      words.phrase('to last day', '- to - last day', 'last day') &&
      rank - 1
    );
  };
  const daysBefore = words.attempt(readCounted) ?? words.attempt(readRanked);
  return daysBefore === undefined ? undefined : { nth: 'last', daysBefore };
}

/** What the positions count: days, or the weekday that follows them. */
function readCounting(words: Words, index: number, positions: readonly MonthDay[]): DayChoice[] {
  const group = words.attempt(() => readWeekdayGroup(words));
  if (group) {
    if (group === WEEKDAYS && positions.every((nth) => nth === 1 || nth === 'last'))
      return positions.map((nth) => ({ nth, nearestWorkday: true }));
    refuseSince(
      words,
      index,
      'Only the first and the last weekday of a month can be named. Name the day instead, as in "the second Saturday".',
    );
  }
  const weekdays = words.accept('day', 'days') ? undefined : readWeekdayList(words);
  if (!weekdays) return positions.map((nth) => ({ nth }));
  if (positions.some((nth) => nth !== 'last' && nth > 5))
    refuseSince(
      words,
      index,
      'A month has at most five of each weekday. For a date on a weekday, write "Friday the 13th".',
    );
  return positions.flatMap((nth) => weekdays.map((weekday) => ({ nth, weekday })));
}

/** "the 1st and 15th", "days 1-5", "the first and third Monday" or "the end". */
function readPlainChoices(words: Words): DayChoice[] | undefined {
  const { index } = words;
  const fromEnd = readFromEnd(words);
  if (fromEnd) return [fromEnd];
  words.accept('the');
  const edge = words.attempt(() => {
    const word = words.accept('beginning', 'start', 'end');
    return words.sees(() => words.accept('of')) && word;
  });
  if (edge) return [{ nth: edge === 'end' ? 'last' : 1 }];

  const isAnnounced = words.accept('day', 'days') !== undefined;
  const isFollowed = (): unknown =>
    readPositions(words, true) && (words.accept('of') ?? (words.followsClosely ? readMonth(words) : undefined));
  const positions = readPositions(words, isAnnounced || words.sees(isFollowed));
  if (!positions) return undefined;
  return isAnnounced || !words.followsClosely
    ? positions.map((nth) => ({ nth }))
    : readCounting(words, index, positions);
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
  const within = period && monthsFor(choices, period === 'year' ? 12 : 3);
  return within ? { months: within, isMonthly: true, recurs: true } : undefined;
}

function readIfMissing(words: Words, choices: readonly DayChoice[]): DayChoice[] {
  const [ifMissing] = Object.entries(IF_MISSING_WORDS).find(([, phrase]) => words.phrase(phrase)) ?? [];
  return choices.map((choice) => (ifMissing ? { ...choice, ifMissing: ifMissing as IfMissing } : choice));
}

/** "if it is a Monday, Tuesday or Friday". */
function readCondition(words: Words): number[] | undefined {
  if (!words.phrase('if it is a', 'when it is a', 'if it falls on a')) return undefined;
  return words.many((count) => (count === 0 || words.phrase('or')) && readWeekdayList(words))?.flat();
}

/** Days of the month, with their scope and any alternatives or condition. Plain days of one month are dates. */
export function readMonthDays(words: Words): Meaning | undefined {
  const { index } = words;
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
    return { dates: numbers.map((date) => checkDate(words, index, { year, month, date })), recurs: scope.recurs };
  }
  const recurs = scope.recurs || scope.months !== undefined || monthDays.length > 1;
  return {
    ...scope,
    monthDays,
    recurs,
    weekdays,
    needsBothDays: weekdays && true,
    years: year ? [year, year] : undefined,
  };
}
