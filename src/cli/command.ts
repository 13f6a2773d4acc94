// What the commands have in common: their options, and the help that is made from them.

import { parseArgs } from 'node:util';
import { nearest } from '../base/spelling.js';
import { checkInteger, messageOf, show } from '../base/validate.js';

/** The command line is wrong, as opposed to what it points at. */
export class UsageError extends Error {}

/** An option. One without `value`, which names its argument in the help, is a flag. */
export interface Option {
  readonly help: string;
  readonly value?: string;
  readonly short?: string;
}

/** What the user gave. */
export class Given {
  readonly positionals: readonly string[];
  private readonly values: Readonly<Record<string, unknown>>;

  constructor(positionals: readonly string[], values: Readonly<Record<string, unknown>>) {
    this.positionals = positionals;
    this.values = values;
  }

  has(option: string): boolean {
    return this.values[option] !== undefined;
  }

  /** An option's value, read by a function whose complaints are the user's to mend. */
  read<Value>(option: string, parse: (text: string, name: string) => Value): Value | undefined {
    try {
      return this.has(option) ? parse(String(this.values[option]), `--${option}`) : undefined;
    } catch (error) {
      throw new UsageError(messageOf(error));
    }
  }
}

/** One of the things that `everwhen` does. */
export interface Command {
  readonly summary: string;
  /** Its arguments, as the help shows them. */
  readonly usage: string;
  readonly options: Readonly<Record<string, Option>>;
  /** Gives the code to exit with, if that is not simply 0. */
  run(given: Given): Promise<unknown>;
}

/** The error for a word that is none of those known. */
export function unknown(what: string, word: string, known: readonly string[]): UsageError {
  const match = nearest(word, known, 1);
  return new UsageError(`Unknown ${what} ${show(word)}.${match ? ` Did you mean "${match}"?` : ''}`);
}

/** Digits as a number. Other text stays as it is, so that the check which refuses it can quote it. */
export function numberIfDigits(text: string): number | string {
  return /^\d+$/.test(text) ? Number(text) : text;
}

/** Reads an option that is a whole number from 1 to `max`. */
export function countUpTo(max: number): (text: string, name: string) => number {
  return (text, name) => checkInteger(numberIfDigits(text), name, 1, max);
}

/** Lines of a term and its meaning, in two columns. */
export function columns(rows: readonly (readonly [term: string, meaning: string])[]): string[] {
  const width = rows.reduce((most, [term]) => Math.max(most, term.length), 0);
  return rows.map(([term, meaning]) => `  ${term.padEnd(width)}  ${meaning}`);
}

const optionsOf = ({ options }: Command): [string, Option][] =>
  Object.entries({ ...options, help: { short: 'h', help: 'Show this help.' } });

/** The help of one command. */
export function helpOf(name: string, command: Command): string[] {
  const rows = optionsOf(command).map(
    ([option, { short, value, help }]) =>
      [`${short ? `-${short},` : '   '} --${option}${value ? ` ${value}` : ''}`, help] as const,
  );
  return [`Usage: everwhen ${name} ${command.usage} [options]`, '', command.summary, '', ...columns(rows)];
}

/** Reads a command's arguments. */
export function parseGiven(command: Command, args: string[]): Given {
  const options = Object.fromEntries(
    optionsOf(command).map(([name, { short, value }]) => [
      name,
      { type: value ? ('string' as const) : ('boolean' as const), ...(short && { short }) },
    ]),
  );
  // Strict parsing would take a value such as -33.9,151.2 for an option, and refuse it.
  const { values, positionals, tokens } = parseArgs({ args, options, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, rawName, value } = token;
    const known = Object.keys(options).map((option) => `--${option}`);
    if (!Object.hasOwn(options, name)) throw unknown('option', rawName, known);
    const needsValue = options[name]?.type === 'string';
    if (needsValue && (value === undefined || known.includes(value))) throw new UsageError(`${rawName} needs a value.`);
    if (!needsValue && value !== undefined) throw new UsageError(`${rawName} takes no value.`);
  }
  return new Given(positionals, values);
}
