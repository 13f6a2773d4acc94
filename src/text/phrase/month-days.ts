// Days of the month, with the months that they are in and the conditions on them.

import type { DayChoice, IfMissing } from '../../schedule/spec.js';
import type { DayKind } from '../../time/names.js';
import type { Words } from '../../time/words.js';
import { checkDate } from './dates.js';
import { refuseSince } from './errors.js';
import { readMonthList, readWeekdayAlternatives, readWeekdayList, readWorkday, readYear } from './lists.js';
import type { Meaning } from './meaning.js';
import { rankOf, readChoices } from './positions.js';
import { readRoll } from './roll.js';

/** How a phrase says what becomes of a day that a month lacks. */
export const IF_MISSING_WORDS: Record<IfMissing, string> = {
  skip: 'when there is one',
  last: 'or else the last',
  next: 'or else the next',
};

/** Every month is taken to have at least this many workdays. */
const FEWEST_WORKDAYS = 15;

/** The month of each quarter or year in which its chosen days lie: the first or, for its last days, the last. */
export function monthsFor(choices: readonly DayChoice[], length: 3 | 12): number[] | undefined {
  // Far enough into a quarter, a workday may lie in its second month.
  const isDeep = (choice: DayChoice): boolean => typeof choice.weekday === 'string' && rankOf(choice) > FEWEST_WORKDAYS;
  if (choices.some(isDeep)) return undefined;
  const isLast = choices.every(({ nth }) => nth === 'last');
  if (!isLast && choices.some(({ nth }) => nth === 'last')) return undefined;
  return Array.from({ length: 12 / length }, (_, period) => period * length + (isLast ? length - 1 : 0));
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
  // "From the 25th to the last day of the year" covers more than the first or last month, so it is not read here.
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
  const weekdays = readWeekdayAlternatives(words);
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
