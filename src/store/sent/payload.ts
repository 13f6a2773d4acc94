import { EverwhenError } from '../../base/errors.js';
import { isObject, show } from '../../base/validate.js';

const MAX_BYTES = 1_000_000;
const TOO_LARGE = 'is larger than 1 MB. Store the data elsewhere, and send its key';

function refuse(problem: string): never {
  throw new EverwhenError('INVALID_PAYLOAD', `send(): the payload ${problem}.`);
}

/** What a value is, if JSON would drop or change it. */
function unfit(value: unknown, isInArray: boolean): string | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : String(value);
  if (value === undefined) return isInArray ? 'undefined' : undefined;
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return undefined;
  if (!isObject(value)) return `a ${typeof value}`;
  const prototype = Object.getPrototypeOf(value);
  // Plain values of another realm, such as a test runner's, have prototypes of their own that look the same.
  const parent = prototype && Object.getPrototypeOf(prototype);
  const isPlain = Array.isArray(value) ? !Array.isArray(parent) : parent === null;
  if (!isPlain) return `a ${prototype.constructor?.name || 'class instance'}`;
  if (Object.getOwnPropertySymbols(value).some((key) => Object.getOwnPropertyDescriptor(value, key)?.enumerable))
    return 'an object with a symbol as a key';
  if (Array.isArray(value) && Object.keys(value).length > value.length) return 'an array with named properties';
  return typeof value.toJSON === 'function' ? 'an object with toJSON' : undefined;
}

/** Refuses JSON that is too large to store. */
export function checkSize(json: string, part: 'payload' | 'schedule'): void {
  // No character takes more than three bytes for each of its code units.
  if (json.length <= MAX_BYTES / 3 || new TextEncoder().encode(json).length <= MAX_BYTES) return;
  if (part === 'payload') refuse(TOO_LARGE);
  throw new EverwhenError('INVALID_ARGUMENT', 'send(): the schedule is larger than 1 MB as JSON. Send it in parts.');
}

/** A payload as JSON. One that would not come back the same is refused. */
export function payloadJSON(payload: unknown): string | undefined {
  let json: string | undefined;
  let minBytes = 0;
  /** `JSON.stringify` writes -0 as 0, although JSON can carry it. This text holds its place meanwhile. */
  let minusZero: string | undefined;
  try {
    json = JSON.stringify(payload, function (this: Record<string, unknown>, key, converted: unknown) {
      const what = unfit(this[key], Array.isArray(this));
      // An object that is reached by many paths is written once for each, so a small value can be endless as JSON.
      minBytes += 1 + (typeof converted === 'string' ? converted.length : 0);
      if (converted !== undefined && !Array.isArray(this)) minBytes += key.length;
      if (minBytes > MAX_BYTES) refuse(TOO_LARGE);
      if (Object.is(converted, -0)) minusZero ??= crypto.randomUUID();
      if (!what) return Object.is(converted, -0) ? minusZero : converted;
      const fix = 'Use text, numbers, arrays and plain objects';
      return refuse(`holds ${what}${key && ` at ${show(key)}`}, which JSON cannot carry. ${fix}`);
    });
  } catch (error) {
    if (error instanceof EverwhenError) throw error;
    refuse(`cannot be written as JSON: ${String((error as Error).message).split('\n')[0]}`);
  }
  if (minusZero) json = json?.replaceAll(`"${minusZero}"`, '-0');
  if (json) checkSize(json, 'payload');
  return json;
}
