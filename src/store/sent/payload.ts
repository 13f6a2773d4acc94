import { EverwhenError } from '../../base/errors.js';
import { isObject, show } from '../../base/validate.js';

const MAX_BYTES = 1_000_000;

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
  const isPlain = Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null;
  if (!isPlain) return `a ${prototype.constructor?.name || 'class instance'}`;
  return typeof value.toJSON === 'function' ? 'an object with toJSON' : undefined;
}

/** Refuses JSON that is too large to store. */
export function checkSize(json: string, part: 'payload' | 'schedule'): void {
  // No character takes more than three bytes for each of its code units.
  if (json.length <= MAX_BYTES / 3 || new TextEncoder().encode(json).length <= MAX_BYTES) return;
  if (part === 'payload') refuse('is larger than 1 MB. Store the data elsewhere, and send its key');
  throw new EverwhenError('INVALID_ARGUMENT', 'send(): the schedule is larger than 1 MB as JSON. Send it in parts.');
}

/** A payload as JSON. One that would not come back the same is refused. */
export function payloadJSON(payload: unknown): string | undefined {
  let json: string | undefined;
  try {
    json = JSON.stringify(payload, function (this: Record<string, unknown>, key, converted: unknown) {
      const what = unfit(this[key], Array.isArray(this));
      if (!what) return converted;
      return refuse(
        `holds ${what}${key && ` at ${show(key)}`}, which JSON cannot carry. Use text, numbers, arrays and plain objects`,
      );
    });
  } catch (error) {
    if (error instanceof EverwhenError) throw error;
    refuse(`cannot be written as JSON: ${String((error as Error).message).split('\n')[0]}`);
  }
  if (json) checkSize(json, 'payload');
  return json;
}
