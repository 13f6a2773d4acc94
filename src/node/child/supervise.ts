// What programs and threads have in common: they take a moment to end, while an aborted run ends at once.

import type { JobId } from '../../api/job.js';
import { invalid, isObject } from '../../base/validate.js';
import { CLEAN_UP, type RunningAttempt } from '../../run/attempt.js';
import { checkSignal, watchSignal } from '../../run/signals.js';

/** A function for `.do()`, `queue.add()` or `retry()`. Called by hand, it takes a signal or nothing. */
export type Runnable<Result> = (run?: { readonly signal?: AbortSignal }) => Promise<Result>;

/** A program or thread that has been started. */
export interface Child<Result> {
  readonly outcome: Promise<Result>;
  /** Ends it, and resolves when it is gone. Never rejects. */
  end(): Promise<void>;
}

/** Starts a child, which calls `fail` if its run is to end early with an error. */
export type Launch<Result> = (fail: (error: unknown) => void) => Child<Result>;

type Caller = Partial<Pick<RunningAttempt, 'signal' | typeof CLEAN_UP>> & { readonly job?: { readonly id?: JobId } };

/** The children that are being ended, by job. A successor waits for them, as they may hold its port or lock. */
const ending = new Map<unknown, Promise<unknown>>();

function remember(key: unknown, ended: Promise<void>): void {
  const all: Promise<unknown> = Promise.all([ending.get(key), ended]).then(
    () => ending.get(key) === all && ending.delete(key),
  );
  ending.set(key, all);
}

function oversee<Result>(launch: Launch<Result>, run: Caller, key: unknown): Promise<Result> {
  const { signal } = run;
  return new Promise((resolve, reject) => {
    let isOver = false;
    const cutOff = (reason: unknown): void => {
      if (isOver) return;
      isOver = true;
      const ended = child.end();
      remember(key, ended);
      run[CLEAN_UP]?.(ended);
      void ended.then(() => reject(reason));
    };
    const child = launch(cutOff);
    const unwatch = signal && watchSignal(signal, () => cutOff(signal.reason));
    const settle = (): void => {
      unwatch?.();
      if (!isOver) resolve(child.outcome);
      isOver = true;
    };
    child.outcome.then(settle, settle);
  });
}

/** Makes a function that starts a child for each run, and ends it when the run is aborted. */
export function supervise<Result>(name: string, launch: Launch<Result>): Runnable<Result> {
  const runnable = async (run: unknown = {}): Promise<Result> => {
    if (!isObject(run)) throw invalid(`The argument of ${name}`, 'a run; give its own arguments when making it', run);
    const caller = run as Caller;
    const signal = checkSignal(caller.signal, 'signal');
    const key = caller.job?.id ?? launch;
    while (ending.has(key)) await ending.get(key);
    signal?.throwIfAborted();
    return oversee(launch, caller, key);
  };
  return Object.defineProperty(runnable, 'name', { value: name });
}
