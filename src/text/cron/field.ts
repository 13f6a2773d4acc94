// One field of a cron expression: its lists, ranges, steps and hashes.

import { BoundedCache } from '../../base/cache.js';
import { EverwhenError } from '../../base/errors.js';
import { hash } from '../../base/hash.js';
import { show } from '../../base/validate.js';
import { MONTH_NAMES, WEEKDAY_NAMES } from '../../time/names.js';

/** What a field allows. */
export interface FieldKind {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  /** After this many values the field comes round again. Years do not. */
  readonly cycle?: number;
  /** Where `*` starts, if not at `min`. */
  readonly start?: number;
  /** The highest value that a bare `H` takes, if not `max`. */
  readonly maxHashed?: number;
  /** Names for the values from `min` on. */
  readonly names?: readonly string[];
  /** What it allows besides numbers and names. */
  readonly extras?: string;
  /** The unit of `every` that does what too wide a step cannot. */
  readonly unit: string;
}

const WEEKDAY = { name: 'day of the week', cycle: 7, names: WEEKDAY_NAMES, unit: 'days' };
const WEEKDAY_EXTRAS = 'SUN to SAT, or forms such as 5L and FRI#2';

/** The fields. Quartz and AWS number weekdays from Sunday = 1. */
export const KINDS = {
  second: { name: 'second', min: 0, max: 59, cycle: 60, unit: 'seconds' },
  minute: { name: 'minute', min: 0, max: 59, cycle: 60, unit: 'minutes' },
  hour: { name: 'hour', min: 0, max: 23, cycle: 24, unit: 'hours' },
  day: {
    name: 'day of the month',
    min: 1,
    max: 31,
    cycle: 31,
    maxHashed: 28,
    extras: 'or forms such as L, L-3, 25-L, LW and 15W',
    unit: 'days',
  },
  month: { name: 'month', min: 1, max: 12, cycle: 12, names: MONTH_NAMES, extras: 'or JAN to DEC', unit: 'months' },
  weekday: { ...WEEKDAY, min: 0, max: 7, maxHashed: 6, extras: WEEKDAY_EXTRAS },
  quartzWeekday: { ...WEEKDAY, min: 1, max: 7, extras: WEEKDAY_EXTRAS },
  year: { name: 'year', min: 1900, max: 9999, start: 1970, unit: 'years' },
} as const satisfies Record<string, FieldKind>;

/** The error for a cron expression. */
export function cronError(expression: string, problem: string): EverwhenError {
  return new EverwhenError('INVALID_CRON', `Cannot read the cron expression ${show(expression)}: ${problem}.`);
}

const ITEM = /^(?:([*?])|(h)(?:\((\w+)-(\w+)\))?|(\w+)(?:-(\w+))?)?(?:\/(\d+))?$/i;

/** Reads the items of one field, and notes what kinds of item it met. */
export class FieldReader {
  /** Whether it met a wildcard, range or step. */
  hasRhythm = false;
  /** Whether it met a plain wildcard, which restricts nothing. */
  hasWildcard = false;
  hasHash = false;
  readonly kind: FieldKind;
  private readonly expression: string;
  private readonly seed: string;
  private readonly allowsWideSteps: boolean;

  constructor(kind: FieldKind, expression: string, seed: string, allowsWideSteps: boolean) {
    this.allowsWideSteps = allowsWideSteps;
    this.kind = kind;
    this.expression = expression;
    this.seed = seed;
  }

  /** The error for an item: it names the field, the value and what is allowed. */
  refuse(item: string, problem?: string): EverwhenError {
    const { name, min, max, extras } = this.kind;
    const allowed = `it takes ${[`${min} to ${max}`, extras].filter(Boolean).join(', ')}, with lists, ranges and steps`;
    const hint = /^\d{4}$/.test(item) && name !== 'year' ? '; a year needs all seven fields, seconds first' : '';
    return cronError(this.expression, `the ${name} field has ${show(item)}, but ${problem ?? allowed}${hint}`);
  }

  /** A number or a name, as a number. */
  value(text: string, item: string): number {
    const { min, max, names = [] } = this.kind;
    const word = text.toLowerCase();
    const index = names.findIndex((name) => name === word || name.slice(0, 3) === word);
    const value = /^\d+$/.test(text) ? Number(text) : index < 0 ? Number.NaN : min + index;
    if (value >= min && value <= max) return value;
    throw this.refuse(item);
  }

  /** The values of a whole field, ascending. */
  values(field: string): number[] {
    const values = field.split(',').flatMap((item) => this.item(item));
    return field.includes(',') || field.includes('-') ? [...new Set(values)].sort((a, b) => a - b) : values;
  }

  /** The values of one item of a list. */
  item(item: string): number[] {
    const match = item === '' ? null : ITEM.exec(item);
    if (!match) throw this.refuse(item);
    const [, wildcard, hashed, hashFrom, hashTo, from = hashFrom, to = hashTo, stepText] = match;
    const { min, max, cycle, start = min, maxHashed = max } = this.kind;
    const step = this.stepOf(stepText, item);
    let first = from ? this.value(from, item) : start;
    const endsWithMonth = this.kind === KINDS.day && !hashed && /^l$/i.test(to ?? '');
    let last = endsWithMonth ? max : to ? this.value(to, item) : hashed ? maxHashed : from && !stepText ? first : max;
    if (last < first) {
      if (!cycle) throw this.refuse(item, 'a range of years has to ascend');
      last += cycle;
    }
    if (hashed) {
      const width = last - first + 1;
      first += hash(`${this.kind.name} ${this.seed}`) % (stepText ? Math.min(step, width) : width);
      if (!stepText) last = first;
      this.hasHash = true;
    }
    this.hasRhythm ||= Boolean(wildcard || stepText || (to && !hashed));
    this.hasWildcard ||= Boolean(wildcard) && step === 1;

    const values: number[] = [];
    for (let value = first; value <= last; value += step) values.push(cycle ? min + ((value - min) % cycle) : value);
    return values;
  }

  private stepOf(text: string | undefined, item: string): number {
    const { cycle = Infinity, unit } = this.kind;
    const step = Number(text ?? 1);
    if (step === 0) throw this.refuse(item, 'a step has to be 1 or more');
    if (step <= cycle) return step;
    // Vixie cron takes the first value of the range and no other.
    if (this.allowsWideSteps) return cycle + 1;
    throw this.refuse(
      item,
      `a step starts over with its field and can be at most ${cycle}; use every(${step}).${unit}`,
    );
  }
}

/** A field that has been read. */
export interface Field<Values> {
  readonly values: Values;
  /** The values, unless the field is a wildcard. */
  readonly restriction: Values | undefined;
  readonly hasRhythm: boolean;
  readonly hasHash: boolean;
}

/** Reads a field of an expression. */
export type FieldParser<Values> = (
  field: string | undefined,
  expression: string,
  seed: string,
  allowsWideSteps: boolean,
) => Field<Values>;

/** A parser for one kind of field. Expressions differ far more than their fields do, so those are shared. */
export function fieldParser<Values>(
  kind: FieldKind,
  read: (field: string, reader: FieldReader) => Values,
): FieldParser<Values> {
  const cache = new BoundedCache<string, Field<Values>>(200);
  return (field = '*', expression, seed, allowsWideSteps) => {
    const key = allowsWideSteps ? ` ${field}` : field;
    const known = cache.get(key);
    if (known) return known;
    const reader = new FieldReader(kind, expression, seed, allowsWideSteps);
    const values = read(field, reader);
    const { hasRhythm, hasHash, hasWildcard } = reader;
    const result = { values, restriction: hasWildcard ? undefined : values, hasRhythm, hasHash };
    return hasHash ? result : cache.keep(key, result);
  };
}
