import { isObject } from './validate.js';

/** The same text for the same data, whatever order its keys were set in. Functions all look alike. */
export function canonical(value: unknown): string {
  if (typeof value === 'function') return 'fn';
  if (Array.isArray(value)) return `[${value.map(canonical)}]`;
  if (!isObject(value)) return JSON.stringify(value);
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  return `{${keys.sort().map((key) => `${key}:${canonical(value[key])}`)}}`;
}

/** FNV-1a with a final mix. Cron's `H` and stored fingerprints rest on it, so it must never change. */
export function hash(text: string): number {
  let state = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) state = Math.imul(state ^ text.charCodeAt(index), 0x01000193);
  state = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
  return (state ^ (state >>> 13)) >>> 0;
}
