import type { Duration } from '../api/values.js';
import { EverwhenError } from '../base/errors.js';
import { RETRY_HABITS } from '../base/habits.js';
import {
  type Callable,
  checkFunction,
  checkLimit,
  checkOptions,
  invalid,
  isObject,
  isThenable,
  messageOf,
} from '../base/validate.js';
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
  readonly delay: number | readonly number[] | Callable;
  readonly factor: number;
  readonly maxDelay: number;
  readonly jitter: number | 'full';
  readonly within: number;
  readonly when: ((error: unknown) => unknown) | undefined;
  readonly onRetry: Callable | undefined;
}

/** The keys of `RetryOptions`. */
export const RETRY_KEYS = ['retries', 'delay', 'factor', 'maxDelay', 'jitter', 'within', 'when', 'onRetry'] as const;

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

function parseDelays(delay: unknown): RetryPolicy['delay'] {
  if (typeof delay === 'function') return delay as Callable;
  if (!Array.isArray(delay)) return parseDelay(delay, 'retry: delay');
  if (delay.length === 0) throw invalid('retry: delay', 'a duration, a list of at least one, or a function', delay);
  return Array.from(delay, (each) => parseDelay(each, 'retry: each delay'));
}

/** Reads a number of retries, or retry options. */
export function parseRetry(value: unknown): RetryPolicy {
  if (typeof value !== 'number' && !isObject(value)) throw invalid('retry', 'a number of retries, or options', value);
  const options = checkOptions(
    typeof value === 'number' ? { retries: value } : value,
    'retry options',
    RETRY_KEYS,
    RETRY_HABITS,
  );
  const delay = options.delay === undefined ? SECOND : parseDelays(options.delay);
  const usualRetries = Math.max(3, Array.isArray(delay) ? delay.length : 0);
  const usualMax = typeof delay === 'number' ? Math.max(MINUTE, delay) : Infinity;
  const {
    within,
    retries = within === undefined ? usualRetries : Infinity,
    factor = 2,
    jitter = 0,
    maxDelay,
    onRetry,
  } = options;
  if (typeof delay !== 'number' && options.factor !== undefined) {
    throw invalid('retry: factor', 'left out when delay is a list or a function', factor);
  }
  if (typeof factor !== 'number' || !(factor >= 1 && factor < Infinity)) {
    throw invalid('retry: factor', 'a number of 1 or more', factor);
  }
  return {
    retries: checkLimit(retries, 'retry: retries', 0),
    delay,
    factor,
    maxDelay: maxDelay === undefined ? usualMax : parseDelay(maxDelay, 'retry: maxDelay'),
    jitter: parseJitter(jitter),
    within: within === undefined ? Infinity : parsePositive(within, 'retry: within'),
    when: parseWhen(options.when),
    onRetry: onRetry === undefined ? onRetry : checkFunction(onRetry, 'retry: onRetry'),
  };
}

function isRetryError(error: unknown): error is RetryError {
  return isObject(error) && error[RETRY_ERROR] === true;
}

/** Whether the failure of attempt number `attempt` is worth another, or a promise of that. Throws if `when` does. */
export function qualifies({ retries, when }: RetryPolicy, attempt: number, error: unknown): unknown {
  return attempt <= retries && (isRetryError(error) || !when || when(error));
}

function plainDelay({ delay, factor }: RetryPolicy, attempt: number, error: unknown): number {
  if (typeof delay === 'number') return delay === 0 ? 0 : delay * factor ** (attempt - 1);
  if (typeof delay !== 'function') return delay[Math.min(attempt, delay.length) - 1] as number;
  const answer = delay(attempt, error);
  if (!isThenable(answer)) return parseDelay(answer, 'retry: the result of delay');
  answer.then(undefined, () => {});
  throw invalid('retry: delay', 'synchronous (onRetry may be async)', delay);
}

/** The wait after attempt number `attempt` has failed. Throws if a `delay` function does. */
export function retryDelay(policy: RetryPolicy, attempt: number, error: unknown, random: () => number): number {
  if (isRetryError(error) && typeof error.delay === 'number') return error.delay;
  const { maxDelay, jitter } = policy;
  const wait = Math.min(plainDelay(policy, attempt, error), maxDelay);
  if (jitter === 0) return Math.round(wait);
  const [min, max] = jitter === 'full' ? [0, wait] : [Math.max(0, wait - jitter), Math.min(wait + jitter, maxDelay)];
  return Math.round(min + random() * (max - min));
}

/** What a function of the policy threw, with the attempt's error as its cause so that this is not lost. */
export function causedBy(failure: unknown, cause: unknown): unknown {
  if (failure === cause || (isObject(failure) && failure.cause === cause)) return failure;
  const property = { value: cause, configurable: true, writable: true };
  if (isObject(failure) && !('cause' in failure) && Reflect.defineProperty(failure, 'cause', property)) return failure;
  return Object.assign(new EverwhenError('HOOK_FAILED', messageOf(failure), { cause }), { errors: [failure] });
}
