import { fileURLToPath } from 'node:url';
import { checkFunction, invalid, isObject } from '../../base/validate.js';
import type { LineListener } from './output.js';

/** Variables to add to the process's own. `undefined` removes one. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** Accepts text that the operating system can pass on. */
export function checkText(value: unknown, name: string): string {
  if (typeof value === 'string' && !value.includes('\0')) return value;
  throw invalid(name, 'text without a null character', value);
}

/** Accepts a path or a `file:` URL. */
export function parsePath(value: unknown, name: string): string {
  if (value === '' || !(typeof value === 'string' || value instanceof URL)) {
    throw invalid(name, 'a path or a file: URL', value);
  }
  const text = checkText(String(value), name);
  if (text.startsWith('file:')) return fileURLToPath(text);
  if (value instanceof URL) throw invalid(name, 'a path or a file: URL', text);
  return text;
}

/** Accepts variables or `undefined`. */
export function parseEnvironment(value: unknown, name: string): Environment {
  if (value === undefined) return {};
  if (!isObject(value) || Array.isArray(value)) throw invalid(name, 'an object of variables', value);
  for (const [key, text] of Object.entries(value)) {
    if (!/^[^=\0]+$/.test(key)) throw invalid(`${name}: each name`, 'text without "="', key);
    if (text !== undefined) checkText(text, `${name}: ${key}`);
  }
  return { ...value } as Environment;
}

/** The process's variables as they are now, with some changed. */
export function environmentWith(changes: Environment): Record<string, string> {
  const entries = Object.entries({ ...process.env, ...changes });
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

/** Accepts a listener or `undefined`. */
export function checkLineListener(value: unknown, name: string): LineListener | undefined {
  return value === undefined ? value : checkFunction(value, name);
}
