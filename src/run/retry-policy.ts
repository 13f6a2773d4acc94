import type { Duration } from '../api/values.js';
import { EverwhenError } from '../base/errors.js';
import { checkLimit, checkOptions, invalid, isObject, isThenable } from '../base/validate.js';
import { MINUTE, SECOND } from '../time/civil.js';
import { parseDelay, parsePositive } from '../time/duration.js';

// Global, because `instanceof` fails between the ESM and CommonJS builds.
const RETRY_ERROR = Symbol.for('everwhen.RetryError');

/** Throw this to ask for another attempt whatever `retry({ when })` says, perhaps after a wait of your own. */
export class RetryError extends EverwhenError {
  override name = 'RetryError';
  /** Milliseconds until the next attempt, instead of the policy's back-off. */
  readonly delay: number | undefined;

  constructor(message = 'Another attempt was asked for.', options?: { delay?: Duration; cause?: unknown }) {
    if (typeof message !== 'string') throw invalid('RetryError: the message', 'text, with options after it', message);
    super('RETRY', message, options);
    const { delay } = checkOptions(options, 'the options of RetryError', ['delay', 'cause']);
    this.delay = delay === undefined ? undefined : parseDelay(delay, 'RetryError: delay');
    Object.defineProperty(this, RETRY_ERROR, { value: true });
  }
}

/** Retry options, checked and complete. */
export interface RetryPolicy {
  readonly retries: number;
  readonly delay: number;
  readonly factor: number;
  readonly maxDelay: number;
  readonly jitter: number | 'full';
  readonly within: number;
  readonly when: ((error: unknown) => unknown) | undefined;
}

/** The keys of `RetryOptions`. */
export const RETRY_KEYS = ['retries', 'delay', 'factor', 'maxDelay', 'jitter', 'within', 'when'] as const;

function isErrorClass(value: unknown): value is new () => Error {
  if (typeof value !== 'function') return false;
  // Under some test runners Node's own error classes come from another realm.
  return value.prototype instanceof Error || typeof value.prototype?.message === 'string';
}

function parseWhen(when: unknown): RetryPolicy['when'] {
  if (when === undefined) return undefined;
  if (typeof when === 'function' && !isErrorClass(when)) return when as RetryPolicy['when'];
  const classes: unknown[] = [when].flat();
  if (!classes.every(isErrorClass)) throw invalid('retry: when', 'a predicate, or one or more error classes', when);
  return (error) => classes.some((errorClass) => error instanceof errorClass);
}

function parseJitter(jitter: unknown): RetryPolicy['jitter'] {
  if (typeof jitter === 'boolean') return jitter ? 'full' : 0;
  if (typeof jitter === 'number' && jitter > 0 && jitter < 1) {
    throw invalid('retry: jitter', `a duration such as '500ms', or true, and not a fraction`, jitter);
  }
  return parseDelay(jitter, 'retry: jitter');
}

/** Reads a number of retries, or retry options. */
export function parseRetry(value: unknown): RetryPolicy {
  if (typeof value !== 'number' && !isObject(value)) throw invalid('retry', 'a number of retries, or options', value);
  const options = checkOptions(typeof value === 'number' ? { retries: value } : value, 'retry options', RETRY_KEYS);
  const { within, retries = within === undefined ? 3 : Infinity, factor = 2, jitter = 0, maxDelay } = options;
  if (typeof factor !== 'number' || !(factor >= 1 && factor < Infinity)) {
    throw invalid('retry: factor', 'a number of 1 or more', factor);
  }
  const delay = options.delay === undefined ? SECOND : parseDelay(options.delay, 'retry: delay');
  return {
    retries: checkLimit(retries, 'retry: retries', 0),
    delay,
    factor,
    maxDelay: maxDelay === undefined ? Math.max(MINUTE, delay) : parseDelay(maxDelay, 'retry: maxDelay'),
    jitter: parseJitter(jitter),
    within: within === undefined ? Infinity : parsePositive(within, 'retry: within'),
    when: parseWhen(options.when),
  };
}

function qualifies({ when }: RetryPolicy, error: unknown): boolean {
  const answer = when ? when(error) : true;
  if (!isThenable(answer)) return Boolean(answer);
  answer.then(undefined, () => {});
  throw invalid('retry: when', 'synchronous', when);
}

/** The wait after attempt number `attempt` failed, or `undefined` to give up. Throws if `when` does. */
export function retryDelay(
  policy: RetryPolicy,
  attempt: number,
  error: unknown,
  random: () => number,
): number | undefined {
  if (attempt > policy.retries) return undefined;
  if (isObject(error) && error[RETRY_ERROR]) {
    if (typeof error.delay === 'number') return error.delay;
  } else if (!qualifies(policy, error)) {
    return undefined;
  }
  const { delay, factor, maxDelay, jitter } = policy;
  const wait = delay === 0 ? 0 : Math.min(delay * factor ** (attempt - 1), maxDelay);
  if (jitter === 0) return Math.round(wait);
  const [min, max] = jitter === 'full' ? [0, wait] : [Math.max(0, wait - jitter), Math.min(wait + jitter, maxDelay)];
  return Math.round(min + random() * (max - min));
}
