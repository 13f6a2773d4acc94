// Each step's arguments, checked and turned into modifiers.

import type { Roll } from '../api/values.js';
import { EverwhenError } from '../base/errors.js';
import { checkBoolean, checkChoice, checkFunction, checkInteger, checkOptions, invalid } from '../base/validate.js';
import {
  type Exceptions,
  type Modifiers,
  NO_MODIFIERS,
  type SlotFunction,
  type Spec,
  type Times,
} from '../schedule/spec.js';
import { isElapsed, isOneShot } from '../schedule/traits.js';
import { describe } from '../text/describe/describe.js';
import { DAY, HOUR, MINUTE, SECOND } from '../time/civil.js';
import { parseDelay, parseShift, wholeDays } from '../time/duration.js';
import { isDelay, parseMoment } from '../time/instant.js';
import { readWeekdays } from '../time/names.js';
import { formatTimeOfDay, parseTimeOfDay } from '../time/time-of-day.js';
import { UTC } from '../time/zone.js';

/** The error for a step that makes no sense where it stands. */
export function invalidStep(step: string, spec: Spec, why: string): EverwhenError {
  return new EverwhenError(
    'INVALID_STEP',
    `.${step} cannot be used on "${describe({ ...spec, modifiers: NO_MODIFIERS }, { zone: UTC })}": ${why}.`,
  );
}

/** Reads a value, or lets `null` remove the modifier. */
export function orRemove<T>(value: unknown, name: string, parse: (value: unknown, name: string) => T): T | undefined {
  return value === null ? undefined : parse(value, name);
}

/** Whether a step that takes a list was given just `null`, which removes it. */
export function isJustNull(values: readonly unknown[]): boolean {
  return values.length === 1 && values[0] === null;
}

/** The same for a step that refuses an empty list. */
function isRemoval(values: readonly unknown[], name: string): boolean {
  if (values.length === 0) throw invalid(name, 'given at least one value, or null', undefined);
  return isJustNull(values);
}

/** Reads the values of a step that takes a list, each once. */
export function listOf<T>(
  values: readonly unknown[],
  step: string,
  parse: (value: unknown, name: string) => T | readonly T[],
): T[] | undefined {
  if (isRemoval(values, step)) return undefined;
  return [...new Set(values.flatMap((value) => parse(value, `${step}: each value`)))];
}

/** Reads the argument of a step that switches something on. */
export function flagOf(value: unknown, step: string): true | undefined {
  return (value !== null && checkBoolean(value, `${step}: the argument`)) || undefined;
}

/** Accepts a function that can answer while slots are being planned. */
export function parseSlotFunction(value: unknown, name: string): SlotFunction {
  const fn = checkFunction(value, name);
  if (Reflect.get(fn, Symbol.toStringTag) === undefined) return fn;
  throw invalid(name, 'a plain, synchronous function (call a generator first; only .guard() can be async)', value);
}

const FIELDS = [
  { name: 'hour', length: HOUR, max: 23 },
  { name: 'minute', length: MINUTE, max: 59 },
  { name: 'second', length: SECOND, max: 59 },
];

/** Reads the arguments of `.at()`. */
export function parseAt(spec: Spec, values: readonly unknown[]): Times | undefined {
  if (spec.kind !== 'every' && spec.kind !== 'each') throw invalidStep('at()', spec, 'it follows every or each');
  if (isRemoval(values, 'at()')) return undefined;
  const { unit } = spec;
  if (unit === 'second') throw invalidStep('at()', spec, 'there is no field below seconds');

  if (typeof values[0] === 'string') {
    if (isElapsed(unit) && spec.kind === 'each') {
      throw invalidStep('at()', spec, `give numbers for the fields below the ${unit}, or use each.day.at('9:30')`);
    }
    if (isElapsed(unit) && values.length > 1) throw invalidStep('at()', spec, 'an interval starts from one time only');
    const times = new Set(values.map((value) => parseTimeOfDay(value, 'at(): each time')));
    return { period: DAY, offsets: [...times].sort((a, b) => a - b) };
  }

  if (unit === 'millisecond') throw invalidStep('at()', spec, `it has no fields; give a time of day such as '12:00'`);
  const fields = FIELDS.slice(FIELDS.findIndex((field) => field.name === unit) + 1);
  if (values.length > fields.length) {
    throw invalidStep('at()', spec, `its numbers are ${fields.map((field) => field.name).join(', ')}, and no more`);
  }
  let offset = 0;
  for (const [index, { name, length, max }] of fields.entries()) {
    if (index === 0 || values[index] !== undefined)
      offset += length * checkInteger(values[index], `at(): ${name}`, 0, max);
  }
  return { period: unit === 'minute' ? MINUTE : unit === 'hour' ? HOUR : DAY, offsets: [offset] };
}

/** Reads the arguments of `.between()`. */
export function parseBetween(start: unknown, end: unknown, options: unknown): Modifiers['between'] {
  if (start === null && end === undefined) return undefined;
  const { restart = false } = checkOptions(options, 'the options of between()', ['restart']);
  return {
    start: parseTimeOfDay(start, 'between(): start'),
    end: parseTimeOfDay(end, 'between(): end'),
    restart: checkBoolean(restart, 'between(): restart'),
  };
}

/** Adds dates, weekdays and predicates to a list of days. */
function addDays(values: readonly unknown[], name: string, earlier: Exceptions | undefined): Exceptions {
  const forms = `a date such as '2030-12-25', a weekday, or a predicate`;
  const dates = [...(earlier?.dates ?? [])];
  const weekdays = [...(earlier?.weekdays ?? [])];
  const predicates = [...(earlier?.predicates ?? [])];
  for (const value of values) {
    const named = readWeekdays(value);
    if (named) weekdays.push(...named);
    else if (typeof value === 'function') predicates.push(parseSlotFunction(value, name));
    // Such a number was meant as a weekday or a day of the month, and not as 1 January 1970.
    else if (typeof value === 'number' && Math.abs(value) < DAY) throw invalid(name, forms, value);
    else dates.push(parseMoment(value, name, forms));
  }
  return { ...earlier, dates, weekdays, predicates };
}

/** Reads the arguments of `.except()`, and adds them to earlier ones. An empty list is fine. */
export function parseExcept(values: readonly unknown[], earlier: Exceptions | undefined): Exceptions | undefined {
  if (values.length === 0) return earlier;
  return isRemoval(values, 'except()') ? undefined : addDays(values, 'except(): each value', earlier);
}

/** Reads one holiday or a list of them, and adds them to earlier ones. */
export function parseHolidays(value: unknown, name: string, earlier?: Exceptions): Exceptions {
  const values = [value].flat(2).flatMap((item) => (item instanceof Set ? [...item] : [item]));
  const holidays = addDays(values, `${name}: each value`, earlier);
  if (!holidays.weekdays.includes('workday')) return holidays;
  throw invalid(`${name}: each value`, 'a date, a weekday or a predicate', 'workdays');
}

/** Reads the argument of `.offset()`. */
export function parseOffset(value: unknown, name: string): Modifiers {
  const offset = orRemove(value, name, parseShift);
  return offset && wholeDays(value, name) ? { offset, isOffsetInDays: true } : { offset, isOffsetInDays: undefined };
}

/** Reads the argument of `.roll()`. */
export function parseRoll(value: unknown, name: string): Roll {
  return checkChoice(value, name, ['next', 'previous', 'nearest']);
}

/** Reads the arguments of `.jitter()`. */
export function parseJitter(first: unknown, second: unknown): Modifiers['jitter'] {
  if (second === undefined) {
    const amount = orRemove(first, 'jitter(): the duration', parseDelay);
    return amount ? [-amount, amount] : undefined;
  }
  const min = parseShift(first, 'jitter(): min');
  const max = parseShift(second, 'jitter(): max');
  if (max < min) throw invalid('jitter(): max', 'at least min', second);
  return [min, max];
}

/** Reads the argument of `.dst()`. */
export function parseDst(value: unknown, name: string): Modifiers['dst'] {
  if (value === undefined) throw invalid(name, 'an object with gap or fold', value);
  const { gap, fold } = checkOptions(value, name, ['gap', 'fold']);
  return {
    gap: gap === undefined ? gap : checkChoice(gap, 'dst(): gap', ['after', 'shift', 'skip'] as const),
    fold: fold === undefined ? fold : checkChoice(fold, 'dst(): fold', ['first', 'last', 'both'] as const),
  };
}

/** Refuses modifiers that do not suit their rule or each other, whichever was written first. */
export function checkSteps(spec: Spec): Spec {
  const { at, aligned, fromFinish, immediately, times, from, between, earliest, latest } = spec.modifiers;
  if (spec.kind === 'none')
    throw new EverwhenError('INVALID_STEP', 'This job has no schedule to change. Give it one with reschedule().');
  if (spec.kind !== 'every' && (aligned || fromFinish)) {
    throw invalidStep(aligned ? 'aligned()' : 'fromFinish()', spec, 'it follows every');
  }
  if (isOneShot(spec)) {
    if (immediately) throw invalidStep('immediately()', spec, 'it is for recurring schedules');
    if (isDelay(from)) throw invalidStep('startingIn()', spec, 'it is for recurring schedules');
    if (times && spec.kind !== 'countdown') throw invalidStep('times()', spec, 'it runs once');
  }
  const isInterval = spec.kind === 'every' && isElapsed(spec.unit);
  if (between?.restart && (!isInterval || at || aligned || fromFinish)) {
    throw invalidStep(
      'between({ restart })',
      spec,
      'it needs every in hours or less, without at, aligned or fromFinish',
    );
  }
  if (aligned && fromFinish) throw invalidStep('fromFinish()', spec, 'an aligned grid cannot move');
  if (aligned && isInterval && at?.period === DAY) {
    throw invalidStep('aligned()', spec, 'a grid that starts at a time of day depends on the day it starts');
  }
  if (earliest !== undefined && latest !== undefined && earliest > latest) {
    throw invalid('latest', `no earlier than earliest, ${formatTimeOfDay(earliest)}`, formatTimeOfDay(latest));
  }
  return spec;
}
