import type { Attempt, RetryOptions } from '../api/run.js';
import type { Duration } from '../api/values.js';
import { AbortError } from '../base/errors.js';
import { RETRY_HABITS } from '../base/habits.js';
import { type Callable, checkOptions, checkWork, isObject } from '../base/validate.js';
import { hostClock } from '../time/clock.js';
import { parsePositive } from '../time/duration.js';
import { Call } from './call.js';
import { callRuntime } from './call-runtime.js';
import type { ExecutionPolicy } from './execution.js';
import { parseRetry, RETRY_KEYS } from './retry-policy.js';
import { checkSignal, watchSignal } from './signals.js';
import type { RunRuntime } from './work.js';

// These three put advice into the compiler's messages. `api/advice.ts` says how, and why they cannot be shared.
/** No real value has this type. Its text says what to write instead. */
type Write<Text> = { readonly 'write instead': Text };
/** The function to try. The text is only there to be shown when something else is given. */
type AttemptFunction<Result, _Advice> = (attempt: Attempt) => Result;
/** No real value fits this. It says what to write for p-retry's options, and for a function in their place. */
type MistakenOptions = RetryOptions & { signal?: AbortSignal } & Write<'retry(fn, options)'> &
  (() => unknown) & {
    minTimeout?: Write<'delay'>;
    maxTimeout?: Write<'maxDelay'>;
    maxRetryTime?: Write<'within'>;
    randomize?: Write<'jitter: true'>;
    onFailedAttempt?: Write<'onRetry'>;
    shouldRetry?: Write<'when'>;
  };

let sharedRuntime: RunRuntime | undefined;

/** Makes `retry()` and `timeout()` use this runtime, and so its clock. Without one, each call has its own. */
export function shareRuntime(runtime: RunRuntime | undefined): void {
  sharedRuntime = runtime;
}

function callUnder<Result>(fn: Callable, policy: ExecutionPolicy, signal?: AbortSignal): Promise<Result> {
  const promise = new Promise<Result>((resolve, reject) => {
    signal?.throwIfAborted();
    const unwatch = signal && watchSignal(signal, () => call.abort(signal.reason));
    // It belongs to no scheduler, so that stopping one does not touch it.
    const call: Call = new Call(sharedRuntime ?? callRuntime(hostClock()), fn, policy, (outcome, value) => {
      unwatch?.();
      release?.();
      // The end of a test stops the calls that it has left, and that must not fail the next one.
      if (outcome === 'aborted' && value instanceof AbortError && value.code === 'STOPPED')
        void Promise.resolve().then(() => promise.catch(() => {}));
      if (outcome === 'success') resolve(value as Result);
      else reject(value);
    });
    const release = call.runtime.loop.handOut({ obstacles: () => [call] });
    call.start();
  });
  return promise;
}

/**
 * Calls `fn` until it succeeds or the policy gives up, and then rejects with the last error.
 * @example
 * await retry(({ signal }) => fetch(url, { signal }), { retries: 5, within: '30s' });
 */
export function retry<Result>(
  fn: AttemptFunction<Result, 'Write retry(() => fn())'>,
  options: number | (RetryOptions & { signal?: AbortSignal }) | MistakenOptions = {},
): Promise<Awaited<Result>> {
  const callable = checkWork(fn, 'retry');
  if (!isObject(options)) return callUnder(callable, { retry: parseRetry(options) });
  const { signal, ...rest } = checkOptions(options, 'retry options', [...RETRY_KEYS, 'signal'], RETRY_HABITS);
  return callUnder(callable, { retry: parseRetry(rest) }, checkSignal(signal, 'retry: signal'));
}

/**
 * Calls `fn`, and rejects with a `TimeoutError` and aborts its signal if it takes longer than `duration`.
 * @example
 * await timeout(({ signal }) => fetch(url, { signal }), '5s');
 */
export function timeout<Result>(
  fn: AttemptFunction<Result, 'Write timeout(() => fn(), duration)'>,
  duration: Duration,
): Promise<Awaited<Result>> {
  return callUnder(checkWork(fn, 'timeout', ', ms'), {
    timeout: parsePositive(duration, 'timeout(): the duration'),
  });
}
