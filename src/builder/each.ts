import type { Each } from '../api/schedule.js';
import { checkChoice, checkOptions, invalid, isObject } from '../base/validate.js';
import { NO_OPTIONS } from '../job/policies.js';
import { type DayChoice, type EachRule, NO_MODIFIERS } from '../schedule/spec.js';
import { SUN_EVENTS } from '../schedule/sun.js';
import { MONTH_NAMES, parseDayKind, parsePosition, WEEKDAY_NAMES, WEEKDAYS, WEEKEND, WORKDAYS } from '../time/names.js';
import { Builder } from './builder.js';
import type { BuilderContext } from './context.js';
import { defineWords, unfinished } from './words.js';

const UNITS = ['second', 'minute', 'hour', 'day', 'week', 'year'] as const;

function parseDay(call: string, args: readonly unknown[]): DayChoice | undefined {
  if (args.every((arg) => arg === undefined)) return undefined;
  const hasWeekday = args[1] !== undefined && !isObject(args[1]);
  const [options, extra] = args.slice(hasWeekday ? 2 : 1);
  if (extra !== undefined) throw invalid(`${call}: the last argument`, 'the options', extra);
  const weekday = hasWeekday ? parseDayKind(args[1], `${call}: the weekday`) : undefined;
  const most = hasWeekday ? (typeof weekday === 'number' ? 5 : 23) : 31;
  const position = parsePosition(args[0], `${call}: ${hasWeekday ? 'the position' : 'the day'}`, most);
  // The last day of a month is seldom a Friday, so a fifth Friday that is missing has no stand-in.
  const usual = hasWeekday || position.daysBefore ? 'skip' : 'last';
  const { ifMissing = usual } = checkOptions(options, `the options of ${call}`, ['ifMissing']);
  if (position.daysBefore && ifMissing !== 'skip')
    throw invalid(`${call}: ifMissing`, `'skip' for a day that is counted from the end`, ifMissing);
  return { ...position, weekday, ifMissing: checkChoice(ifMissing, `${call}: ifMissing`, ['last', 'skip', 'next']) };
}

/** A scheduler's `each`. */
export function createEach(context: BuilderContext): Each {
  const each = (rule: Omit<EachRule, 'kind'>): Builder =>
    new Builder(context, { kind: 'each', ...rule, modifiers: NO_MODIFIERS }, NO_OPTIONS);

  const monthly = (word: string, rule: Omit<EachRule, 'kind'>): object =>
    unfinished(
      (...args: unknown[]) => each({ ...rule, day: parseDay(`each.${word}()`, args) }),
      () => `each.${word} has to be called, as in each.${word}() or each.${word}(15)`,
    );

  const words = defineWords({}, [
    ...UNITS.map((unit) => [unit, () => each({ unit })] as const),
    ...WEEKDAY_NAMES.map((name, weekday) => [name, () => each({ unit: 'week', weekdays: [weekday] })] as const),
    ['weekday', () => each({ unit: 'week', weekdays: WEEKDAYS })],
    ['workday', () => each({ unit: 'week', weekdays: WORKDAYS })],
    ['weekend', () => each({ unit: 'week', weekdays: WEEKEND })],
    ...SUN_EVENTS.map(
      (event) =>
        [event, () => new Builder(context, { kind: 'sun', event, modifiers: NO_MODIFIERS }, NO_OPTIONS)] as const,
    ),
    ['month', () => monthly('month', { unit: 'month' })],
    ...MONTH_NAMES.map((name, month) => [name, () => monthly(name, { unit: 'year', month })] as const),
  ]);
  return unfinished(words, () => 'each needs a unit, a weekday or a month, as in each.day') as Each;
}
