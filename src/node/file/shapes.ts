// The pieces that the format is put together from. Each both reads a value and gives its JSON Schema, so the two agree.

import { nearest } from '../../base/spelling.js';
import { invalid, show } from '../../base/validate.js';
import type { Place, Problems } from '../problems.js';
import type { Entry, Scalar, Value } from './tree.js';
import type { Variables } from './variables.js';

/** What reading needs, and what it leaves behind. */
export interface Reading {
  readonly problems: Problems;
  /** What paths are relative to. */
  readonly folder: string;
  /** The env files that have been read, by their paths. */
  readonly envFiles: Map<string, ReadonlyMap<string, string> | undefined>;
  /** The variables of the env files that apply here. They hide those of the process. */
  readonly fromEnvFiles: Variables;
  /** The names of the process's variables that were asked for. */
  readonly processVariables: Set<string>;
  /** Each text that a variable has been filled into, as it was written. */
  readonly filled: string[];
}

/** A kind of value. `read` gives `undefined` for one that it has found a problem with. */
export interface Shape<Result> {
  readonly schema: Readonly<Record<string, unknown>>;
  /** Whether `null` means something to it, and is not the same as leaving the key out. */
  readonly takesNull?: boolean;
  read(value: Value, name: string, reading: Reading): Result | undefined;
}

/** What a shape reads. */
export type Read<S> = S extends Shape<infer Result> ? Result : never;

/** A value and where it stands. */
export interface Placed<Result> {
  readonly value: Result;
  readonly place: Place;
}

/** A value as a message may quote it. */
export function shown({ value, place }: Placed<unknown>): string {
  return show(place.written ?? value);
}

/** Reads a value, and notes in its place whether variables went into it. */
function readPlaced<Result>(
  shape: Shape<Result>,
  value: Value,
  name: string,
  reading: Reading,
): Placed<Result> | undefined {
  const before = reading.filled.length;
  const result = shape.read(value, name, reading);
  const written = reading.filled.slice(before).join(' ');
  return result === undefined
    ? undefined
    : { value: result, place: written ? { ...value.place, written } : value.place };
}

/** Whether nothing was written, or `null`. */
export function isEmpty(value: Value): boolean {
  return value.kind === 'scalar' && value.value === null;
}

/** Notes that a value is of the wrong kind. */
export function refuse(value: Value, name: string, expected: string, { problems }: Reading): undefined {
  const got = value.kind === 'scalar' ? show(value.value) : value.kind === 'list' ? 'a list' : 'keys and values';
  return problems.add(value.place, `${name} must be ${expected}; got ${got}.`);
}

/** A list, for which a single value will do. */
export function list<Item>(item: Shape<Item>): Shape<Item[]> {
  return {
    schema: { anyOf: [{ type: 'array', items: item.schema }, item.schema] },
    read(value, name, reading) {
      const items = (value.kind === 'list' ? value.items : [value]).map((each) => item.read(each, name, reading));
      return items.includes(undefined) ? undefined : (items as Item[]);
    },
  };
}

/** The entries of a map, of which an empty section has none. */
export function entriesOf(value: Value, name: string, reading: Reading): Entry[] | undefined {
  if (value.kind === 'map') return [...value.entries.values()];
  const isBlank = isEmpty(value) || (value.kind === 'list' && value.items.length === 0);
  return isBlank ? [] : refuse(value, name, 'keys and values', reading);
}

/** Values under names that the user chooses. The place of each is that of its name. */
export function dictionary<Item>(item: Shape<Item>): Shape<Map<string, Placed<Item>>> {
  return {
    schema: { type: 'object', additionalProperties: item.schema },
    read(value, name, reading) {
      const found = new Map<string, Placed<Item>>();
      for (const entry of entriesOf(value, name, reading) ?? []) {
        if (entry.key === '') reading.problems.add(entry.place, `A name in ${name} is empty.`);
        const result = item.read({ ...entry.value, place: entry.place }, show(entry.key), reading);
        if (result !== undefined) found.set(entry.key, { value: result, place: entry.place });
      }
      return found;
    },
  };
}

function unknownKey(key: string, name: string, keys: readonly string[]): string {
  const bare = (word: string): string => word.toLowerCase().replace(/[-_ ]/g, '');
  const match = keys.find((known) => bare(known) === bare(key)) ?? nearest(key.toLowerCase(), keys, 1);
  return `Unknown key ${show(key)} in ${name}. ${match ? `Did you mean "${match}"?` : `Use ${keys.join(', ')}.`}`;
}

/** What a record gives: the keys that were there and could be read. An empty value counts as left out. */
export type Fields<Shapes> = { readonly [Key in keyof Shapes]?: Read<Shapes[Key]> };

/** Values under known keys. Of each group in `needs`, exactly one key has to be there. */
export function record<Shapes extends Record<string, Shape<unknown>>>(
  shapes: Shapes,
  needs: readonly (readonly (keyof Shapes & string)[])[] = [],
): Shape<Fields<Shapes>> {
  const keys = Object.keys(shapes);
  const orEmpty = ({ description, ...schema }: Shape<unknown>['schema']): object => ({
    description,
    anyOf: [schema, { type: 'null' }],
  });
  return {
    schema: {
      type: needs.length > 0 ? 'object' : ['object', 'null'],
      properties: Object.fromEntries(Object.entries(shapes).map(([key, shape]) => [key, orEmpty(shape.schema)])),
      additionalProperties: false,
      ...(needs.length > 0 && { allOf: needs.map((group) => ({ oneOf: group.map((key) => ({ required: [key] })) })) }),
    },
    read(value, name, reading) {
      const entries = entriesOf(value, name, reading);
      if (!entries) return undefined;
      const fields: Record<string, unknown> = {};
      for (const { key, place, value: field } of entries) {
        const shape = keys.includes(key) ? shapes[key] : undefined;
        if (!shape) reading.problems.add(place, unknownKey(key, name, keys));
        else if (!isEmpty(field) || (shape.takesNull && (field as Scalar).text !== ''))
          fields[key] = shape.read(field, key, reading);
      }
      for (const group of needs) {
        const given = group.filter((key) => key in fields);
        if (given.length === 0) reading.problems.add(value.place, `${name} needs ${group.join(' or ')}.`);
        if (given.length > 1) reading.problems.add(value.place, `${name} has ${given.join(' and ')}; keep one.`);
      }
      return Object.fromEntries(Object.entries(fields).filter(([, field]) => field !== undefined)) as Fields<Shapes>;
    },
  };
}

/** A short form, or keys and values. */
export function shortOrLong<Short, Long>(short: Shape<Short>, long: Shape<Long>): Shape<Short | Long> {
  return {
    schema: { anyOf: [short.schema, long.schema] },
    read: (value, name, reading) => (value.kind === 'map' ? long : short).read(value, name, reading),
  };
}

/** Turns what a shape has read without a problem into something else. What `convert` throws is a problem. */
export function converted<From, To>(shape: Shape<From>, convert: (value: From, name: string) => To): Shape<To> {
  return {
    schema: shape.schema,
    read(value, name, reading) {
      const before = reading.problems.count;
      const result = readPlaced(shape, value, name, reading);
      if (result === undefined || reading.problems.count > before) return undefined;
      return reading.problems.attempt(result.place, () => convert(result.value, name));
    },
  };
}

/** Lets the library's own check, which throws, judge a value. */
export function checked<Result>(shape: Shape<Result>, check: (value: Result, name: string) => unknown): Shape<Result> {
  return converted(shape, (value, name) => {
    check(value, name);
    return value;
  });
}

/** Refuses a list without items. */
export function nonEmpty<Item>(shape: Shape<Item[]>): Shape<Item[]> {
  return checked(shape, (items, name) => {
    if (items.length === 0) throw invalid(name, 'given at least one value', items);
  });
}

/** Keeps the place, for a check that comes later. */
export function placed<Result>(shape: Shape<Result>): Shape<Placed<Result>> {
  return { ...shape, read: (value, name, reading) => readPlaced(shape, value, name, reading) };
}

/** Lets `null` or `false` remove a default. */
export function removable<Result>(shape: Shape<Result>): Shape<Result | null> {
  return {
    schema: { anyOf: [shape.schema, { const: false }] },
    takesNull: true,
    read: (value, name, reading) =>
      isEmpty(value) || (value.kind === 'scalar' && value.value === false) ? null : shape.read(value, name, reading),
  };
}

/** Adds what an editor shows beside the key. */
export function described<Result>(description: string, shape: Shape<Result>): Shape<Result> {
  return { ...shape, schema: { description, ...shape.schema } };
}
