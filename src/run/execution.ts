import { EverwhenError, TimeoutError } from '../base/errors.js';
import { isObject, isThenable } from '../base/validate.js';
import { formatDuration } from '../time/duration.js';
import { createEntry, type Entry } from '../timer/wheel.js';
import { RunningAttempt } from './attempt.js';
import { type RetryPolicy, retryDelay } from './retry-policy.js';
import { currentWork, type Runtime, type Work } from './runtime.js';

/** The policies that govern one run. */
export interface ExecutionPolicy {
  readonly timeout?: number;
  readonly retry?: RetryPolicy;
  readonly shield?: boolean;
}

/** Refuses a shield together with something that would abort the run. */
export function checkShield({ shield, timeout }: ExecutionPolicy, otherConflict?: string): void {
  const conflict = timeout ? 'a timeout' : otherConflict;
  if (!shield || !conflict) return;
  throw new EverwhenError(
    'CONFLICTING_POLICIES',
    `A shield promises not to abort a run, which ${conflict} would do. ` +
      `Leave one out; null removes one of the scheduler's defaults, as in .timeout(null).`,
  );
}

/** A run's place in a queue, which it holds for one attempt at a time. */
export interface Turn {
  /** The attempt is over, or the wait for the next is called off. */
  leave(): void;
  /** Asks for a place for the next attempt. */
  again(resume: () => void): void;
  /** The run is over. */
  finish(): void;
}

/** How a run can end. */
export type Outcome = 'success' | 'error' | 'aborted';

/** In `calling` the function is on the stack; in `awaiting` its promise is pending. */
type Phase = 'calling' | 'awaiting' | 'backing off' | 'queued' | 'ended';

const ONLY_TIME = new Set([() => true]);

function isEchoOf(reason: unknown, error: unknown): boolean {
  return error === reason || (isObject(error) && (error.cause === reason || error.name === 'AbortError'));
}

/**
 * The one way to run a function under abort, timeout and retry. A run that is aborted or times out
 * ends there and then, whether or not its function heeds the signal.
 */
export abstract class Execution<Run extends RunningAttempt = RunningAttempt> implements Work {
  /** On the monotonic clock. */
  startedAt = Number.NaN;
  attempts = 0;
  /** Set before `start` if the run has its place in a queue. */
  turn: Turn | undefined = undefined;
  protected readonly runtime: Runtime;
  private readonly policy: ExecutionPolicy;
  private phase: Phase = 'calling';
  private current: Run | undefined = undefined;
  /** The timeout of the current attempt, or the back-off before the next. */
  private timer: Entry | undefined = undefined;
  private dependencies: Set<() => boolean> | undefined = undefined;
  private isPending = false;

  constructor(runtime: Runtime, policy: ExecutionPolicy) {
    this.runtime = runtime;
    this.policy = policy;
  }

  /** Makes what the function is given. */
  protected abstract createAttempt(attempt: number): Run;
  /** Calls the function. */
  protected abstract call(run: Run): unknown;
  /** Called once, with the result, the error or the reason of the abort. */
  protected abstract ended(outcome: Outcome, value: unknown, duration: number): void;
  /** Called before each back-off. */
  protected retrying?(error: unknown, delay: number): void;
  /** The retry predicate threw. */
  protected predicateFailed?(error: unknown): void;
  /** An attempt that had been given up failed later, for a reason of its own. */
  protected failedLate?(error: unknown): void;

  get waitsForTime(): boolean {
    if (this.phase === 'backing off' || this.phase === 'queued') return true;
    if (this.current && RunningAttempt.isAsleep(this.current)) return true;
    const { dependencies } = this;
    if (!dependencies?.size) return false;
    // A run may depend on its own job or queue, and is then no reason for either not to wait for time.
    this.dependencies = ONLY_TIME;
    const allWait = [...dependencies].every((test) => test());
    this.dependencies = dependencies;
    return allWait;
  }

  dependOn(test: () => boolean): () => void {
    this.dependencies ??= new Set();
    const dependencies = this.dependencies.add(test);
    this.runtime.changed();
    return () => dependencies.delete(test);
  }

  /** Makes the first attempt. A synchronous run has ended when this returns. */
  start(now: number = this.runtime.wheel.monotonic()): void {
    this.runtime.started();
    this.startedAt = now;
    this.attempt(now);
  }

  abort(reason: unknown): void {
    const { phase, current } = this;
    if (phase === 'ended' || this.policy.shield) return;
    if (phase !== 'calling') this.phase = 'ended';
    if (current) RunningAttempt.abort(current, reason);
    // A function that is on the stack gets to return first.
    if (phase !== 'calling') this.end('aborted', reason);
  }

  private attempt(now: number): void {
    const run = this.createAttempt(++this.attempts);
    this.current = run;
    this.phase = 'calling';
    let result: unknown;
    let isAsync: boolean;
    try {
      result = this.runtime.virtual ? this.callTracked(run) : this.call(run);
      isAsync = isThenable(result);
    } catch (error) {
      this.fail(run, error);
      return;
    }
    if (isAsync) this.await(run, result, now);
    else this.end('success', result);
  }

  /** Lets a virtual clock tell that this run waits for another, which in turn waits for time. */
  private callTracked(run: Run): unknown {
    return currentWork ? currentWork.run(this, () => this.call(run)) : this.call(run);
  }

  private await(run: Run, promise: unknown, attemptStart: number): void {
    Promise.resolve(promise).then(
      (result) => {
        if (this.current === run) this.end('success', result);
      },
      (error) => {
        if (this.current === run) this.fail(run, error);
        else if (!isEchoOf(RunningAttempt.abortOf(run)?.reason, error)) this.failedLate?.(error);
      },
    );
    const abort = RunningAttempt.abortOf(run);
    if (abort) {
      this.end('aborted', abort.reason);
      return;
    }
    this.suspend('awaiting');

    const { timeout = Infinity, retry, shield } = this.policy;
    const within = retry && !shield ? retry.within : Infinity;
    const deadline = Math.min(attemptStart + timeout, this.startedAt + within);
    const limit = deadline === attemptStart + timeout ? timeout : within;
    if (deadline !== Infinity) this.setTimer(deadline, () => this.timeOut(run, limit));
  }

  private timeOut(run: Run, limit: number): void {
    const error = new TimeoutError(`Timed out after ${formatDuration(limit)}.`);
    RunningAttempt.abort(run, error);
    // A listener on the signal may have ended the run.
    if (this.current === run) this.retryOrEnd(error);
  }

  private fail(run: Run, error: unknown): void {
    const abort = RunningAttempt.abortOf(run);
    if (!abort) this.retryOrEnd(error);
    else if (isEchoOf(abort.reason, error)) this.end('aborted', abort.reason);
    else this.end('error', error);
  }

  private retryOrEnd(error: unknown): void {
    this.closeAttempt();
    this.suspend('backing off');
    const delay = this.delayAfter(error);
    // The predicate, or whoever heard of its failure, may have ended the run.
    if (this.phase === 'ended') return;
    const { wheel } = this.runtime;
    const resumeAt = wheel.monotonic() + (delay ?? 0);
    if (delay === undefined || resumeAt > this.startedAt + (this.policy.retry as RetryPolicy).within) {
      this.end('error', error);
      return;
    }
    this.setTimer(resumeAt, () => this.retry(error));
    this.runtime.changed();
    this.retrying?.(error, delay);
  }

  private retry(lastError: unknown): void {
    const { turn, runtime } = this;
    if (!turn) {
      this.attempt(runtime.wheel.monotonic());
      return;
    }
    this.phase = 'queued';
    runtime.queued.add(this);
    const deadline = this.startedAt + (this.policy.retry as RetryPolicy).within;
    if (deadline !== Infinity) this.setTimer(deadline + 1, () => this.end('error', lastError));
    turn.again(() => {
      runtime.queued.delete(this);
      if (this.timer) runtime.wheel.remove(this.timer);
      this.attempt(runtime.wheel.monotonic());
    });
  }

  private delayAfter(error: unknown): number | undefined {
    try {
      return this.policy.retry && retryDelay(this.policy.retry, this.attempts, error, this.runtime.random);
    } catch (failure) {
      this.predicateFailed?.(failure);
      return undefined;
    }
  }

  private suspend(phase: Phase): void {
    this.phase = phase;
    this.isPending = true;
    this.runtime.pending.add(this);
  }

  private setTimer(deadline: number, fire: () => void): void {
    this.timer = createEntry(fire);
    this.runtime.wheel.put(this.timer, deadline);
  }

  private closeAttempt(): void {
    if (this.current) RunningAttempt.close(this.current);
    if (this.timer) this.runtime.wheel.remove(this.timer);
    this.current = undefined;
    this.timer = undefined;
    this.turn?.leave();
  }

  private end(outcome: Outcome, value: unknown): void {
    this.phase = 'ended';
    this.closeAttempt();
    this.turn?.finish();
    if (this.isPending) this.runtime.pending.delete(this);
    if (this.turn && this.policy.retry) this.runtime.queued.delete(this);
    try {
      this.ended(outcome, value, this.runtime.wheel.monotonic() - this.startedAt);
    } finally {
      // Even a stack overflow must not leave the scheduler busy for ever.
      this.runtime.ended();
    }
  }
}
