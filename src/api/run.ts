import type { Duration } from './values.js';

/** What one attempt can see and do. `retry()` and `timeout()` pass this; a job gets a `Run`. */
export interface Attempt {
  /** Aborted when the attempt times out or the run is cut off. Pass it to `fetch` and the like. */
  readonly signal: AbortSignal;
  /** The number of this attempt, from 1. */
  readonly attempt: number;
  /** Waits on the scheduler's clock. Rejects with the signal's reason if the attempt is aborted. */
  readonly sleep: (duration: Duration) => Promise<void>;
}

/** An error class, for `retry({ when })`. */
type ErrorClass = abstract new (...args: never[]) => Error;

/** When and how often a failed attempt is tried again. */
export interface RetryOptions {
  /** Attempts after the first. Default 3, or as many as a longer list of delays has, or no limit if `within` is given. */
  retries?: number;
  /**
   * The wait before the first retry, 1 s by default. A list gives each wait, and its last entry repeats. A function is
   * given the number of the attempt that has failed, and its error.
   */
  delay?: Duration | readonly Duration[] | ((attempt: number, error: unknown) => Duration);
  /** Each wait is this many times the one before. Default 2. It does not go with a list or function. */
  factor?: number;
  /** The longest wait. Default 1 min, or `delay` if that is longer, and no limit for a list or function. */
  maxDelay?: Duration;
  /** Moves each wait by up to ± this duration; `true` picks any time up to the wait. Default none. */
  jitter?: Duration | boolean;
  /** A limit on all attempts and waits together. */
  within?: Duration;
  /** Which errors are worth another attempt. Default all. A `RetryError` always is. */
  when?: ((error: unknown) => boolean | PromiseLike<boolean>) | ErrorClass | readonly ErrorClass[];
  /** Awaited before each wait, which is `delay` milliseconds long. If it fails, the run fails with its error. */
  onRetry?: (retry: { error: unknown; attempt: number; delay: number }) => unknown;
}
