import { checkOptions } from '../base/validate.js';
import { SECOND } from '../time/civil.js';
import { parseDelay } from '../time/duration.js';

const DEFAULT_GRACE = 5 * SECOND;

/** Reads the options of a call that stops a scheduler. */
export function parseGrace(options: unknown, call: string): number {
  const { grace = DEFAULT_GRACE } = checkOptions(options, `the options of ${call}`, ['grace']);
  return grace === Infinity ? grace : parseDelay(grace, `${call}: grace`);
}
