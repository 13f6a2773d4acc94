import type { Attempt } from '../api/run.js';
import type { Duration } from '../api/values.js';
import { AbortError } from '../base/errors.js';
import { checkNoSecond } from '../base/validate.js';
import { parseDelay } from '../time/duration.js';
import { Timer } from '../timer/entry.js';
import type { RunRuntime, Work } from './work.js';

/** The key of the method that makes `stop()` wait for a cleanup. It is global so that the ESM and CommonJS builds can be mixed. */
export const CLEAN_UP: unique symbol = Symbol.for('everwhen.cleanUp');

/** The work that an attempt is part of. */
export interface AttemptOwner extends Work {
  readonly runtime: RunRuntime;
}

/** The `run` that one attempt is given. Its signal and its sleeps cost nothing until they are used. */
export class RunningAttempt implements Attempt {
  readonly attempt: number;
  readonly #owner: AttemptOwner;
  #controller: AbortController | undefined;
  #sleeps: Map<Timer, (reason: unknown) => void> | undefined;
  /** How it ended: `null` if its function returned or threw, and the reason if it was aborted. */
  #end: { readonly reason: unknown } | null | undefined;

  constructor(owner: AttemptOwner, attempt: number) {
    this.attempt = attempt;
    this.#owner = owner;
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.#end) this.#controller.abort(this.#end.reason);
    }
    return this.#controller.signal;
  }

  // This is a getter and no method, so that it still works when `run` is destructured.
  get sleep(): (duration: Duration) => Promise<void> {
    return (duration, extra?: unknown) => {
      checkNoSecond(extra, 'sleep');
      return this.#sleep(parseDelay(duration, 'sleep(): the duration'));
    };
  }

  /** Makes `stop()` wait for something that outlasts the attempt. The promise must not reject. */
  [CLEAN_UP](done: Promise<void>): void {
    const { cleanups } = this.#owner.runtime;
    cleanups.add(done);
    void done.then(() => cleanups.delete(done));
  }

  /** Whether the attempt waits in `sleep`. */
  static isAsleep(attempt: RunningAttempt): boolean {
    return (attempt.#sleeps?.size ?? 0) > 0;
  }

  /** Whether the attempt is over, one way or another. */
  static hasEnded(attempt: RunningAttempt): boolean {
    return attempt.#end !== undefined;
  }

  /** Why the attempt was aborted, if it was. */
  static abortOf(attempt: RunningAttempt): { readonly reason: unknown } | undefined {
    return attempt.#end ?? undefined;
  }

  /** Ends the attempt. Sleeps that nobody waited for, such as the loser of a race, are dropped. */
  static close(attempt: RunningAttempt): void {
    attempt.#end ??= null;
    if (!attempt.#sleeps) return;
    for (const timer of attempt.#sleeps.keys()) attempt.#owner.runtime.wheel.remove(timer);
    attempt.#sleeps = undefined;
  }

  /** Ends the attempt from outside. */
  static abort(attempt: RunningAttempt, reason: unknown): void {
    if (attempt.#end !== undefined) return;
    attempt.#end = { reason };
    for (const reject of attempt.#sleeps?.values() ?? []) reject(reason);
    RunningAttempt.close(attempt);
    attempt.#controller?.abort(reason);
  }

  #sleep(length: number): Promise<void> {
    const sleep = new Promise<void>((resolve, reject) => {
      if (this.#end !== undefined) {
        reject(this.#end ? this.#end.reason : new AbortError('sleep() was called after its run had ended.'));
        return;
      }
      const owner = this.#owner;
      const timer = new Timer(() => {
        this.#sleeps?.delete(timer);
        owner.runtime.workChanged(owner);
        resolve();
      });
      this.#sleeps ??= new Map();
      this.#sleeps.set(timer, reject);
      owner.runtime.wheel.putAfter(timer, length);
      owner.runtime.workChanged(owner);
    });
    // An abort is the scheduler's doing, and must not crash a caller who ignored the promise.
    sleep.catch(() => {});
    return sleep;
  }
}
