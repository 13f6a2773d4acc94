import type { EverwhenError } from '../base/errors.js';
import { checkOptions, invalid, isObject, tidyText } from '../base/validate.js';
import { type Part, readPart } from './amounts.js';
import { DAY, FIRST_INSTANT, type FixedUnit, LAST_INSTANT, UNIT_LENGTH } from './civil.js';
import { Words } from './words.js';

type FixedPart = Part<FixedUnit>;

const LONGEST = LAST_INSTANT - FIRST_INSTANT;
const FORMS = `milliseconds, text with units such as '90s' or '1h30m', or parts such as { minutes: 5 }`;
const NO_MONTHS = 'given in weeks or smaller units, as months and years vary in length (see every(n).months)';

const UNITS = Object.keys(UNIT_LENGTH) as FixedUnit[];
const PART_KEYS = UNITS.map((unit) => `${unit}s`);

const AMOUNT = String.raw`(\d+(?:[.,]\d+)?)`;
const ISO_DURATION = new RegExp(
  `^p(?=.)(?:${AMOUNT}y)?(?:${AMOUNT}m)?(?:${AMOUNT}w)?(?:${AMOUNT}d)?(?:t(?=.)(?:${AMOUNT}h)?(?:${AMOUNT}m)?(?:${AMOUNT}s)?)?$`,
);
const ISO_UNITS: readonly FixedUnit[] = ['week', 'day', 'hour', 'minute', 'second'];

function refuse(name: string, expected: string, value: unknown): EverwhenError {
  return invalid(name, expected, value, 'INVALID_DURATION');
}

function partsOfText(value: string, name: string): FixedPart[] {
  const tidy = tidyText(value, name, 'INVALID_DURATION').toLowerCase();
  const sign = /^[-−]/.test(tidy) ? -1 : 1;
  const text = tidy.replace(/^[-−+] ?/, '');

  const iso = ISO_DURATION.exec(text);
  if (iso) {
    const [years, months, ...amounts] = iso.slice(1).map((amount) => Number(amount?.replace(',', '.') ?? 0));
    if (years || months) throw refuse(name, NO_MONTHS, value);
    return ISO_UNITS.map((unit, index) => [sign * (amounts[index] as number), unit]);
  }

  const words = new Words(text);
  const parts = words.many(() => readPart(words));
  if (/^[\d.]+$/.test(text)) throw refuse(name, `given with its unit, as in '${text}s' or '${text}ms'`, value);
  if (!parts || words.next) throw refuse(name, FORMS, value);
  return parts.map(([amount, unit]) => {
    if (unit === 'month' || unit === 'year') throw refuse(name, NO_MONTHS, value);
    return [sign * amount, unit];
  });
}

function partsOfObject(value: Record<PropertyKey, unknown>, name: string): FixedPart[] {
  if (value.years || value.quarters || value.months) throw refuse(name, NO_MONTHS, value);
  // luxon and Temporal durations have the same properties as plain parts, among many others.
  if (typeof value.toMillis !== 'function' && typeof value.total !== 'function') checkOptions(value, name, PART_KEYS);
  const parts: FixedPart[] = [];
  for (const unit of UNITS) {
    const amount = value[`${unit}s`];
    if (amount === undefined) continue;
    if (typeof amount !== 'number') throw refuse(`${name}: ${unit}s`, 'a number', amount);
    parts.push([amount, unit]);
  }
  if (parts.length === 0) throw refuse(name, FORMS, value);
  const finer = Number(value.microseconds ?? 0) / 1e3 + Number(value.nanoseconds ?? 0) / 1e6;
  return [...parts, [finer, 'millisecond']];
}

function partsOf(value: unknown, name: string): FixedPart[] {
  if (typeof value === 'number') return [[value, 'millisecond']];
  if (typeof value === 'string') return partsOfText(value, name);
  if (isObject(value)) return partsOfObject(value, name);
  throw refuse(name, FORMS, value);
}

/** The length of a duration to the microsecond, so that 1.1 s is 1100 ms and no more. It may be negative. */
export function exactLength(value: unknown, name: string): number {
  const sum = partsOf(value, name).reduce((total, [amount, unit]) => total + amount * UNIT_LENGTH[unit], 0);
  if (!(Math.abs(sum) <= LONGEST)) throw refuse(name, 'a finite duration, within 8,000 years', value);
  return Number.isInteger(sum) ? sum : Math.round(sum * 1000) / 1000;
}

/** A duration of either sign in whole milliseconds, rounded up so that nothing starts early. */
export function parseShift(value: unknown, name: string): number {
  return Math.ceil(exactLength(value, name)) || 0;
}

/** A duration of zero or more in whole milliseconds, rounded up so that nothing starts early. */
export function parseDelay(value: unknown, name: string): number {
  if (typeof value === 'number' && value > 0 && value <= LONGEST && Number.isInteger(value)) return value;
  const length = exactLength(value, name);
  if (length < 0) throw refuse(name, 'a duration of zero or more', value);
  return Math.ceil(length) || 0;
}

/** A duration above zero in whole milliseconds. */
export function parsePositive(value: unknown, name: string): number {
  const length = parseShift(value, name);
  if (length <= 0) throw refuse(name, 'a duration above zero', value);
  return length;
}

/** The number of days in a duration that was written in days and weeks alone and comes to whole days. */
export function wholeDays(value: unknown, name: string): number | undefined {
  const inDays = partsOf(value, name).every(([amount, unit]) => amount === 0 || UNIT_LENGTH[unit] >= DAY);
  const days = exactLength(value, name) / DAY;
  return inDays && Number.isInteger(days) ? days : undefined;
}

/** Milliseconds as short text that reads back as the same duration, such as `1h30m`. */
export function formatDuration(length: number): string {
  let rest = Math.abs(length);
  let text = '';
  for (const unit of ['day', 'hour', 'minute', 'second'] as const) {
    const amount = Math.floor(rest / UNIT_LENGTH[unit]);
    rest -= amount * UNIT_LENGTH[unit];
    if (amount) text += `${amount}${unit[0]}`;
  }
  if (rest || !text) text += `${Number(rest.toFixed(3))}ms`;
  return length < 0 ? `-${text}` : text;
}
