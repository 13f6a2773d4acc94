// Sets of days in words.

import type { DayChoice, IfMissing } from '../../schedule/spec.js';
import { type DayKind, WEEKDAYS, WEEKEND } from '../../time/names.js';
import { IF_MISSING_WORDS } from '../phrase/month-days.js';
import { counted, listOf, monthName, ordinal, rangesOf, sentence, weekdayName } from './english.js';

/** Days that have to meet all of these. */
export interface Days {
  readonly weekdays?: readonly DayKind[];
  readonly monthDays?: readonly DayChoice[];
  readonly months?: readonly number[];
}

const POSITIONS = ['', 'first', 'second', 'third', 'fourth', 'fifth'];

function isSameSet(a: readonly DayKind[], b: readonly DayKind[]): boolean {
  return a.every((value) => b.includes(value)) && b.every((value) => a.includes(value));
}

/** "weekdays", "Mondays and Fridays" or "Monday to Thursday"; in the singular after "every". */
function weekdaysText(weekdays: readonly DayKind[], isPlural: boolean, conjunction = 'and'): string {
  const ending = isPlural ? 's' : '';
  if (isSameSet(weekdays, WEEKDAYS)) return `weekday${ending}`;
  if (isSameSet(weekdays, WEEKEND) && isPlural) return 'weekends';
  const fromMonday = weekdays.filter((kind) => kind !== 'workday').map((weekday) => weekday || 7);
  const names = rangesOf(fromMonday, (weekday) => weekdayName(weekday) + ending);
  return listOf(weekdays.includes('workday') ? [`workday${ending}`, ...names] : names, conjunction);
}

/** "June to August and December". */
function monthsText(months: readonly number[]): string {
  return listOf(rangesOf(months, monthName));
}

function rankText(rank: number): string {
  return POSITIONS[rank] ?? ordinal(rank);
}

/** "the first and third Monday" or "the last and the second to last workday", for choices of one kind. */
function countedText(choices: readonly DayChoice[], kind: DayKind | 'weekday'): string {
  const positions = choices.map(({ nth, daysBefore }, index) => {
    if (typeof nth === 'number') return rankText(nth);
    return daysBefore ? `${index > 0 ? 'the ' : ''}${rankText(daysBefore + 1)} to last` : 'last';
  });
  return `the ${listOf([...new Set(positions)])} ${typeof kind === 'number' ? weekdayName(kind) : kind}`;
}

function specialDayText({ nth, daysBefore, nearestWorkday }: DayChoice): string {
  if (nearestWorkday && !daysBefore && (nth === 1 || nth === 'last')) return `the ${nth === 1 ? 'first' : nth} weekday`;
  const day =
    typeof nth === 'number'
      ? `the ${ordinal(nth)}`
      : sentence([daysBefore && `${counted(daysBefore, 'day')} before`, 'the last day']);
  return nearestWorkday ? `the weekday nearest ${day}` : day;
}

/** "the 1st and 15th", "the last day" or "the first and third Monday". It leaves out each-week choices. */
function choicesText(choices: readonly DayChoice[]): string {
  const dates = choices.filter(({ weekday }) => weekday === undefined);
  const isPlain = ({ nth, nearestWorkday }: DayChoice): boolean => typeof nth === 'number' && !nearestWorkday;
  const numbers = dates.filter(isPlain).map(({ nth }) => nth as number);
  const groups = dates.filter((choice) => !isPlain(choice)).map(specialDayText);
  const counts = choices.filter(({ weekday, nth }) => weekday !== undefined && nth !== 'each');
  for (const kind of new Set(counts.flatMap(({ weekday }) => weekday ?? []))) {
    groups.push(
      countedText(
        counts.filter(({ weekday }) => weekday === kind),
        kind,
      ),
    );
  }
  // Without "day", "the 1st and the last Friday" would be two Fridays.
  if (numbers.length > 0) groups.unshift(`the ${listOf(rangesOf(numbers, ordinal))}${groups.length > 0 ? ' day' : ''}`);
  return listOf([...new Set(groups)], groups.some((group) => group.includes('nearest')) ? 'or' : 'and');
}

/** The weekdays that are chosen in every week. */
function weeklyOf(choices: readonly DayChoice[]): DayKind[] {
  return choices.flatMap(({ nth, weekday = [] }) => (nth !== 'each' ? [] : weekday === 'weekday' ? WEEKDAYS : weekday));
}

function isWholeWeek(kinds: readonly DayKind[] = []): boolean {
  return [...WEEKDAYS, ...WEEKEND].every((weekday) => kinds.includes(weekday));
}

/** Whether the choices leave out no day, as cron's `1/1` and `SUN-SAT` do. */
export function isEveryDay(choices: readonly DayChoice[]): boolean {
  const dates = choices.filter(
    ({ nth, weekday, nearestWorkday }) => nth !== 'last' && weekday === undefined && !nearestWorkday,
  );
  return new Set(dates.map(({ nth }) => nth)).size === 31 || isWholeWeek(weeklyOf(choices));
}

/**
 * How many days of a kind every month has at least. Holidays can take any workday, so a workday with an `ifMissing`
 * counts as one that may be missing, and the description says what happens then.
 */
function fewestOf(kind: DayKind | 'weekday', ifMissing: IfMissing = 'skip'): number {
  if (typeof kind === 'number') return 4;
  return kind === 'workday' && ifMissing !== 'skip' ? 0 : 20;
}

/** What becomes of a day that some of the months lack, if there is such a day. */
function ifMissingText(choices: readonly DayChoice[], months: readonly number[] | undefined): string | undefined {
  const shortest = Math.min(
    ...(months ?? [1]).map((month) => (month === 1 ? 28 : [3, 5, 8, 10].includes(month) ? 30 : 31)),
  );
  const missing = choices.find(
    ({ nth, weekday, ifMissing }) =>
      typeof nth === 'number' && nth > (weekday === undefined ? shortest : fewestOf(weekday, ifMissing)),
  );
  return missing && IF_MISSING_WORDS[missing.ifMissing ?? 'skip'];
}

/** "on Mondays in June", "on the 1st of the month" or "on 24 December". `scope` names the month if no months do. */
export function daysText({ weekdays, monthDays, months }: Days, scope = 'of the month'): string {
  const inMonths = months && `in ${monthsText(months)}`;
  if (!monthDays) return sentence([weekdays && `on ${weekdaysText(weekdays, true)}`, inMonths]);
  const weekly = weeklyOf(monthDays);
  const ifMissing = ifMissingText(monthDays, months);
  const condition = weekdays && `if it is a ${weekdaysText(weekdays, false, 'or')}`;
  const [only, ...others] = monthDays as [DayChoice, ...DayChoice[]];
  const isDate =
    others.length === 0 &&
    months?.length === 1 &&
    typeof only.nth === 'number' &&
    only.weekday === undefined &&
    !only.nearestWorkday;
  if (isDate && !ifMissing && !condition) return `on ${only.nth} ${monthsText(months)}`;
  const namesMonths = months && weekly.length === 0;
  return sentence([
    choicesText(monthDays).replace(/^the/, 'on the'),
    namesMonths ? `of ${monthsText(months)}` : scope,
    ifMissing,
    weekly.length > 0 && `or on ${weekdaysText(weekly, true)}`,
    condition,
    !namesMonths && inMonths,
  ]);
}

/** The days as the start of a sentence: "every weekday", "on the 1st of every month", "every year on 24 December". */
export function everyDayText(days: Days): string {
  const { weekdays, monthDays, months } = days;
  if (monthDays)
    return sentence([
      months?.length === 1 && weeklyOf(monthDays).length === 0 && 'every year',
      daysText(days, months ? 'of the month' : 'of every month'),
    ]);
  return sentence([`every ${weekdays ? weekdaysText(weekdays, false) : 'day'}`, daysText({ months })]);
}

function shared<T>(first: readonly T[] | undefined, second: readonly T[] | undefined): readonly T[] | undefined {
  return first && second ? first.filter((value) => second.includes(value)) : (first ?? second);
}

/** The kinds of day that two lists share. It is empty too if they cannot be listed, like the Mondays among workdays. */
function sharedKinds(first?: readonly DayKind[], second?: readonly DayKind[]): readonly DayKind[] | undefined {
  if (!first || !second) return first ?? second;
  const both = first.filter((kind) => second.includes(kind));
  if (first.includes('workday') === second.includes('workday')) return both;
  const other = first.includes('workday') ? second : first;
  if (WEEKDAYS.every((weekday) => other.includes(weekday))) return ['workday', ...both];
  return WEEKDAYS.some((weekday) => other.includes(weekday) && !both.includes(weekday)) ? [] : both;
}

/** The days that two sets share, as one set and what is left of the other. `undefined` if no one set says it. */
export function intersect(a: Days, b: Days): { days: Days; rest?: readonly DayChoice[] } | undefined {
  let weekdays = sharedKinds(a.weekdays, b.weekdays);
  const choices: (readonly DayChoice[])[] = [];
  for (const list of [a.monthDays, b.monthDays]) {
    if (list?.every(({ nth }) => nth === 'each')) weekdays = sharedKinds(weekdays, weeklyOf(list));
    else if (list) choices.push(list);
  }
  const months = shared(a.months, b.months);
  if (weekdays?.length === 0 || months?.length === 0) return undefined;
  const days = {
    weekdays: isWholeWeek(weekdays) ? undefined : weekdays,
    monthDays: choices[0],
    months: months?.length === 12 ? undefined : months,
  };
  return { days, rest: choices[1] };
}
