// The shapes of single values.

import { record, refuse, type Shape, shortOrLong } from './shapes.js';
import type { Scalar } from './tree.js';
import { fillIn } from './variables.js';

const NUMERAL = /^[-+]?(?:\d+\.?\d*|\.\d+)$/;
const TRUTHS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));
const WITH_VARIABLE = { type: 'string', pattern: '\\$\\{' };

/** A single value. `convert` gets its text, with variables filled in. */
function scalar<Result>(
  expected: string,
  schema: Shape<Result>['schema'],
  convert: (text: string, scalar: Scalar) => Result | undefined,
): Shape<Result> {
  return {
    schema,
    read(value, name, reading) {
      if (value.kind !== 'scalar') return refuse(value, name, expected, reading);
      const { problems, processVariables, fromEnvFiles } = reading;
      const before = problems.count;
      let isFilled = false;
      const lookUp = (variable: string): string | undefined => {
        let found = fromEnvFiles.get(variable);
        if (found === undefined) processVariables.add(variable);
        if (Object.hasOwn(process.env, variable)) found ??= process.env[variable];
        if (found) problems.secrets.add(variable, found);
        isFilled ||= Boolean(found);
        return found;
      };
      const filled = fillIn(value.text, lookUp, (message) => problems.add(value.place, message));
      if (problems.count > before) return undefined;
      if (isFilled) reading.filled.push(value.text);
      const result = convert(filled, value);
      return result === undefined ? refuse({ ...value, value: value.text }, name, expected, reading) : result;
    },
  };
}

const numberIn = (written: string, { value }: Scalar): number | undefined =>
  typeof value === 'number' ? value : NUMERAL.test(written.trim()) ? Number(written) : undefined;

/** Text to the letter, also where YAML would make a number of it. */
export const literal: Shape<string> = scalar('text', { type: ['string', 'number', 'boolean'] }, (written) => written);

/** Text in which no variable is filled in. */
export const verbatim: Shape<string> = {
  schema: { type: ['string', 'number', 'boolean'] },
  read: (value, name, reading) => (value.kind === 'scalar' ? value.text : refuse(value, name, 'text', reading)),
};

/** Warns of a duration such as `30`, which is milliseconds but was most likely meant as seconds. */
function inMilliseconds<Result>(shape: Shape<Result>): Shape<Result> {
  return {
    ...shape,
    read(value, name, reading) {
      const amount = value.kind === 'scalar' && typeof value.value === 'number' ? value.value : 0;
      if (amount % 1000 !== 0)
        reading.problems.warn(value.place, `${name}: ${amount} is in milliseconds. Write ${amount}s or ${amount}ms.`);
      return shape.read(value, name, reading);
    },
  };
}

/** Text without the spaces around it. */
export const text: Shape<string> = scalar('text', { type: 'string' }, (written) => written.trim() || undefined);

/** A number, also in quotes or from a variable. */
export const number: Shape<number> = scalar('a number', { anyOf: [{ type: 'number' }, WITH_VARIABLE] }, numberIn);

/** A number, or else text. */
export const numberOrText: Shape<number | string> = scalar(
  'a name or a number',
  { type: ['string', 'number'] },
  (written, value) => numberIn(written, value) ?? written.trim(),
);

/** Text with units, milliseconds, or parts. A numeral in quotes or from a variable stays text, and is refused later. */
export const duration = shortOrLong(
  inMilliseconds(
    scalar('a duration such as 90s', { type: ['string', 'number'] }, (written, { value }) =>
      typeof value === 'number' ? value : written,
    ),
  ),
  record({ weeks: number, days: number, hours: number, minutes: number, seconds: number, milliseconds: number }),
);

/** True or false, also as yes and no. */
export const truth: Shape<boolean> = scalar(
  'true or false',
  { anyOf: [{ type: 'boolean' }, WITH_VARIABLE] },
  (written) => TRUTHS.get(written.trim().toLowerCase()),
);

/** A duration, or true or false. */
export const durationOrTruth: Shape<number | string | boolean> = inMilliseconds(
  scalar('a duration such as 90s, true or false', { type: ['string', 'number', 'boolean'] }, (written, { value }) =>
    typeof value === 'number' ? value : (TRUTHS.get(written.trim().toLowerCase()) ?? written),
  ),
);

/** One of some words, in any letter case. */
export function choice<const Word extends string>(words: readonly Word[]): Shape<Word> {
  return scalar(`one of ${words.join(', ')}`, { anyOf: [{ enum: words }, WITH_VARIABLE] }, (written) =>
    words.find((word) => word === written.trim().toLowerCase()),
  );
}

const anyScalar = scalar('a value', {}, (written, { value }) => (typeof value === 'string' ? written : value));

/** Whatever is written, for a job's function. */
export const data: Shape<unknown> = {
  schema: {},
  read(value, name, reading) {
    if (value.kind === 'scalar') return anyScalar.read(value, name, reading);
    if (value.kind === 'list') return value.items.map((item) => data.read(item, name, reading));
    return Object.fromEntries([...value.entries].map(([key, entry]) => [key, data.read(entry.value, name, reading)]));
  },
};
