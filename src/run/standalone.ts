import type { Attempt, RetryOptions } from '../api/run.js';
import type { Duration } from '../api/values.js';
import { type Callable, checkFunction, checkOptions, isObject } from '../base/validate.js';
import { systemClock } from '../time/clock.js';
import { parsePositive } from '../time/duration.js';
import { RunningAttempt } from './attempt.js';
import { Execution, type ExecutionPolicy, type Outcome } from './execution.js';
import { parseRetry, RETRY_KEYS } from './retry-policy.js';
import { Runtime } from './runtime.js';
import { checkSignal, watchSignal } from './signals.js';

/** One call that belongs to no scheduler, so that stopping a scheduler does not touch it. */
class Call extends Execution {
  private readonly fn: Callable;
  private readonly settle: (outcome: Outcome, value: unknown) => void;

  constructor(fn: Callable, policy: ExecutionPolicy, settle: Call['settle']) {
    super(new Runtime({ clock: systemClock, random: Math.random, keepAlive: true, keepsAsyncContext: true }), policy);
    this.fn = fn;
    this.settle = settle;
  }

  get subject(): undefined {
    return undefined;
  }

  protected createAttempt(attempt: number): RunningAttempt {
    return new RunningAttempt(this, attempt);
  }

  protected call(run: RunningAttempt): unknown {
    const { fn } = this;
    return fn(run);
  }

  protected ended(outcome: Outcome, value: unknown): void {
    this.settle(outcome, value);
  }

  protected override predicateFailed(error: unknown): void {
    this.abort(error);
  }
}

function callUnder<Result>(fn: Callable, policy: ExecutionPolicy, signal?: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const unwatch = signal && watchSignal(signal, () => call.abort(signal.reason));
    const call: Call = new Call(fn, policy, (outcome, value) => {
      unwatch?.();
      if (outcome === 'success') resolve(value as Result);
      else reject(value);
    });
    call.start();
  });
}

/**
 * Calls `fn` until it succeeds or the policy gives up, and then rejects with the last error.
 * @example await retry(({ signal }) => fetch(url, { signal }), { retries: 5, within: '30s' });
 */
export function retry<Result>(
  fn: (attempt: Attempt) => Result,
  options: number | (RetryOptions & { signal?: AbortSignal }) = {},
): Promise<Awaited<Result>> {
  const callable = checkFunction(fn, 'retry(): fn');
  if (!isObject(options)) return callUnder(callable, { retry: parseRetry(options) });
  const { signal, ...rest } = checkOptions(options, 'retry options', [...RETRY_KEYS, 'signal']);
  return callUnder(callable, { retry: parseRetry(rest) }, checkSignal(signal, 'retry: signal'));
}

/**
 * Calls `fn`, and rejects with a `TimeoutError` and aborts its signal if it takes longer than `duration`.
 * @example await timeout(({ signal }) => fetch(url, { signal }), '5s');
 */
export function timeout<Result>(fn: (attempt: Attempt) => Result, duration: Duration): Promise<Awaited<Result>> {
  return callUnder(checkFunction(fn, 'timeout(): fn'), { timeout: parsePositive(duration, 'timeout(): the duration') });
}
