// The values of variables are often passwords and tokens, so messages show their names instead.

import { type Callable, isObject, isThenable } from '../base/validate.js';

/** Takes secrets out of a text. */
export type Conceal = (text: string) => string;

/** Values such as `1` or `on` occur in any text, and hide nothing. */
const SHORTEST_SECRET = 4;

/** The variables that have been filled into some files. With env files, one name can have several values. */
export class Secrets {
  private readonly namesByValue = new Map<string, string>();

  get isEmpty(): boolean {
    return this.namesByValue.size === 0;
  }

  add(name: string, value: string): void {
    this.namesByValue.set(value, name);
  }

  all(): [name: string, value: string][] {
    return [...this.namesByValue].map(([value, name]) => [name, value]);
  }
}

/** Gives a function that replaces each of these values with `${NAME}`. */
export function concealing(variables: Iterable<readonly [name: string, value: string]>): Conceal {
  const names = new Map<string, string>();
  for (const [name, value] of variables) {
    // A message may have the value in quotes, or only one line of it.
    for (const form of [value, JSON.stringify(value).slice(1, -1), ...value.split('\n').map((line) => line.trim())])
      if (form.length >= SHORTEST_SECRET) names.set(form, name);
  }
  const longestFirst = [...names.keys()].sort((a, b) => b.length - a.length);
  return (text) => {
    const found = longestFirst.filter((form) => text.includes(form));
    // The text is split at each value, and only the parts are searched for the next. Otherwise a value such as "TOKEN"
    // would be found in the name that has just been put in for another.
    const replace = (piece: string, index: number): string => {
      const form = found.slice(index).find((each) => piece.includes(each));
      if (form === undefined) return piece;
      const parts = piece.split(form).map((part) => replace(part, found.indexOf(form) + 1));
      return parts.join(`\${${names.get(form)}}`);
    };
    return replace(text, 0);
  };
}

/** Takes secrets out of the message and stack of anything that was thrown. */
export function concealIn(error: unknown, conceal: Conceal): unknown {
  if (typeof error === 'string') return conceal(error);
  for (const key of ['stack', 'message']) {
    const text = isObject(error) ? error[key] : undefined;
    if (typeof text === 'string' && conceal(text) !== text) Reflect.set(error as object, key, conceal(text));
  }
  return error;
}

/** The same function, with secrets taken out of the message and stack of what it throws. */
export function withConcealedErrors(fn: Callable, conceal: Conceal): Callable {
  const rethrow = (error: unknown): never => {
    throw concealIn(error, conceal);
  };
  const wrapped = (...args: unknown[]): unknown => {
    try {
      const result = fn(...args);
      return isThenable(result) ? Promise.resolve(result).catch(rethrow) : result;
    } catch (error) {
      return rethrow(error);
    }
  };
  return Object.defineProperty(wrapped, 'name', { value: fn.name });
}
