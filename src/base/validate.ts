import { type ErrorCode, EverwhenError } from './errors.js';
import { adviceFor, type Habits } from './habits.js';

const MAX_TEXT_LENGTH = 4096;
const MAX_SHOWN_LENGTH = 80;

/** Renders any value briefly for a message, without ever throwing. */
export function show(value: unknown): string {
  let text: string;
  try {
    if (typeof value === 'function') text = value.name ? `function ${value.name}` : 'a function';
    else if (isThenable(value)) text = 'a promise';
    else if (value instanceof Date) text = value.toJSON() ?? 'an invalid Date';
    else if (typeof value === 'string' || isObject(value)) text = JSON.stringify(value) ?? 'an object';
    else text = typeof value === 'bigint' ? `${value}n` : String(value);
  } catch {
    text = 'an object';
  }
  return text.length > MAX_SHOWN_LENGTH ? `${text.slice(0, MAX_SHOWN_LENGTH)}…` : text;
}

/** A property of anything that was thrown. A getter that throws in turn counts as none. */
export function partOf(error: unknown, name: string): unknown {
  try {
    return isObject(error) ? error[name] : undefined;
  } catch {
    return undefined;
  }
}

/** What to say of anything that was thrown. */
export function messageOf(error: unknown): string {
  const message = typeof error === 'string' ? error : partOf(error, 'message');
  return typeof message === 'string' ? message : show(error);
}

/** The error for a bad argument: it names the argument, what it must be, and what it was. */
export function invalid(
  name: string,
  expected: string,
  value: unknown,
  code: ErrorCode = 'INVALID_ARGUMENT',
): EverwhenError {
  return new EverwhenError(code, `${name} must be ${expected}; got ${show(value)}.`);
}

/** Whether properties can be read from the value; functions do not count. */
export function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === 'object' && value !== null;
}

/** Whether `await` would wait for the value. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (isObject(value) || typeof value === 'function') && typeof (value as { then?: unknown }).then === 'function';
}

/** Accepts `undefined` or an object that has only the given keys. `habits` explain the keys of other libraries. */
export function checkOptions<Key extends string>(
  value: unknown,
  name: string,
  keys: readonly Key[],
  habits?: Habits,
): { [K in Key]?: unknown } {
  if (value === undefined) return {};
  if (!isObject(value) || Array.isArray(value)) throw invalid(name, `an object with any of ${keys.join(', ')}`, value);
  for (const key of Object.keys(value)) {
    if (!keys.includes(key as Key)) {
      const advice = habits && adviceFor(key, habits);
      // The advice for `timezone` is the step `.zone(name)`. Where `zone` is one of these options, name that instead.
      const own = keys.find((each) => advice?.startsWith(`.${each}(`));
      const remedy = advice ? `. Write ${own ?? advice}` : `; use ${keys.join(', ')}`;
      throw new EverwhenError('UNKNOWN_OPTION', `Unknown key ${show(key)} in ${name}${remedy}.`);
    }
  }
  return value as { [K in Key]?: unknown };
}

/** Refuses a second argument, which would otherwise turn `after(5, 'seconds')` into 5 ms without a word. */
export function checkNoSecond(extra: unknown, call: string): void {
  if (extra === undefined) return;
  throw new EverwhenError(
    'INVALID_ARGUMENT',
    `${call}() takes one argument; got also ${show(extra)}. Write a duration as one text, such as '5 seconds'.`,
  );
}

/** Accepts one of a few words. `habits` explain the words of other libraries. */
export function checkChoice<const Choice extends string>(
  value: unknown,
  name: string,
  choices: readonly Choice[],
  habits?: Habits,
): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  const advice = habits && adviceFor(value, habits);
  throw invalid(name, advice ?? `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, value);
}

/** Accepts a whole number from `min` to `max`. */
export function checkInteger(value: unknown, name: string, min: number, max = Infinity): number {
  if (Number.isInteger(value) && (value as number) >= min && (value as number) <= max) return value as number;
  throw invalid(name, `a whole number ${max === Infinity ? `of ${min} or more` : `from ${min} to ${max}`}`, value);
}

/** Accepts a whole number of `min` or more, or `Infinity` for no limit. */
export function checkLimit(value: unknown, name: string, min: number): number {
  return value === Infinity ? value : checkInteger(value, name, min);
}

/** Accepts `true` or `false`. */
export function checkBoolean(value: unknown, name: string): boolean {
  if (typeof value === 'boolean') return value;
  throw invalid(name, 'true or false', value);
}

/** A user's function, with arguments and a result of any type. */
export type Callable = (...args: unknown[]) => unknown;

/** Accepts a function. */
export function checkFunction(value: unknown, name: string): Callable {
  if (typeof value === 'function') return value as Callable;
  throw invalid(name, isThenable(value) ? 'a function, such as () => work()' : 'a function', value);
}

/** Accepts a function that is to be run later. `rest` is what has to follow it in the call. */
export function checkWork(value: unknown, call: string, rest = ''): Callable {
  if (typeof value === 'function') return value as Callable;
  // The value is most likely what the function returned, which may be a secret.
  const kind = typeof value === 'string' ? 'text' : isObject(value) && !isThenable(value) ? 'an object' : show(value);
  throw new EverwhenError(
    'INVALID_ARGUMENT',
    `${call}() needs a function; got ${kind}. Write ${call}(() => work()${rest}), not ${call}(work()${rest}).`,
  );
}

/** Accepts an object that has all the given methods. */
export function checkMethods<T>(value: unknown, name: string, methods: readonly (keyof T & string)[]): T {
  const holder = value as Record<string, unknown> | null | undefined;
  if (methods.every((method) => typeof holder?.[method] === 'function')) return value as T;
  throw invalid(name, `an object with the methods ${methods.join(', ')}`, value);
}

/** Refuses oversized text before a parser sees it, and evens out its white space. */
export function tidyText(text: string, name: string, code: ErrorCode): string {
  if (text.length > MAX_TEXT_LENGTH) throw invalid(name, `at most ${MAX_TEXT_LENGTH} characters long`, text, code);
  return text.trim().replace(/\s{2,}|[^\S ]/g, ' ');
}
