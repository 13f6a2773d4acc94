import { EverwhenError, TimeoutError } from '../base/errors.js';
import { isObject, isThenable } from '../base/validate.js';
import { formatDuration } from '../time/duration.js';
import { Timer } from '../timer/entry.js';
import { RunningAttempt } from './attempt.js';
import { causedBy, qualifies, type RetryPolicy, retryDelay } from './retry-policy.js';
import type { RunRuntime, Work } from './work.js';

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
      `Leave one out; null removes a default, as in .timeout(null) or { timeout: null }.`,
  );
}

/** A run's place in a queue, which it holds for one attempt at a time. */
export interface Turn {
  readonly queue: object;
  /** Whether it waits in a queue that is paused. */
  readonly isHeld: boolean;
  /** Makes this monotonic time, and not the end of the attempt, the one that the queue's cooldown counts from. */
  mark(time: number): void;
  /** The attempt is over, or the wait for the next is called off. */
  leave(): void;
  /** Asks for a place for the next attempt. */
  again(resume: () => void): void;
  /** The run is over. */
  finish(): void;
}

/** How a run can end. */
export type Outcome = 'success' | 'error' | 'aborted';

/** In `calling` the function is on the stack; in `awaiting` its promise is pending, and in `deciding` that of `when` or `onRetry`. */
type Stage = 'calling' | 'awaiting' | 'deciding' | 'backing off' | 'queued' | 'ended';

/** Whether an error only passes on the abort, as `fetch` does, and so is no failure of its own. */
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
  isPending = false;
  readonly runtime: RunRuntime;
  private readonly policy: ExecutionPolicy;
  private stage: Stage = 'calling';
  private current: Run | undefined = undefined;
  /** The timeout of the current attempt, or the back-off before the next. */
  private timer: Timer | undefined = undefined;

  constructor(runtime: RunRuntime, policy: ExecutionPolicy) {
    this.runtime = runtime;
    this.policy = policy;
  }

  abstract get subject(): object | undefined;
  /** Makes what the function is given. */
  protected abstract createAttempt(attempt: number): Run;
  /** Calls the function. */
  protected abstract call(run: Run): unknown;
  /** Called once, with the result, the error or the reason of the abort. */
  protected abstract ended(outcome: Outcome, value: unknown, duration: number): void;
  /** Called before each back-off. */
  protected retrying?(error: unknown, delay: number): void;
  /** Whether someone else keeps the wait for the next attempt, as a store does. `deferred` then stands in for `ended`. */
  protected mayDefer?(): boolean;
  protected deferred?(error: unknown, delay: number): void;
  /** May hold a retry back, after its back-off and again right before its call. It calls `goOn` to let it go. */
  protected holdRetry?(before: 'queue' | 'call', goOn: () => void): void;
  /** `when` or `delay` has failed. Unless this ends the run, it ends with the attempt's error. */
  protected predicateFailed?(failure: unknown, error: unknown): void;
  /** Something failed that its attempt no longer waited for. */
  protected failedLate?(error: unknown): void;

  get isAsleep(): boolean {
    if (this.stage === 'backing off' || this.stage === 'queued') return true;
    return this.current !== undefined && RunningAttempt.isAsleep(this.current);
  }

  get queue(): object | undefined {
    return this.turn?.queue;
  }

  /** Makes the first attempt. A synchronous run has ended when this returns. */
  start(): void {
    this.open(this.runtime.time.monotonic());
    this.proceed();
  }

  /** The first half of `start`: from here on the run counts as started and can be aborted, but nothing is called. */
  open(now: number): void {
    this.runtime.started();
    this.startedAt = now;
    this.openAttempt();
  }

  /** The second half: calls the function, unless the attempt has been aborted meanwhile. */
  proceed(attemptStart: number = this.startedAt): void {
    const run = this.current as Run;
    const abort = RunningAttempt.abortOf(run);
    if (abort) {
      this.end('aborted', abort.reason);
      return;
    }
    let result: unknown;
    let isAsync: boolean;
    try {
      result = this.runtime.loop.call(this);
      isAsync = isThenable(result);
    } catch (error) {
      this.fail(run, error);
      return;
    }
    if (isAsync) this.await(run, result, attemptStart);
    else this.end('success', result);
  }

  /** For the event loop, through which every call goes. */
  callFunction(): unknown {
    return this.call(this.current as Run);
  }

  abort(reason: unknown): void {
    if (!this.policy.shield) this.terminate(reason);
  }

  terminate(reason: unknown): void {
    const { stage, current } = this;
    if (stage === 'ended') return;
    if (stage !== 'calling') this.stage = 'ended';
    if (current) RunningAttempt.abort(current, reason);
    // A function that is on the stack gets to return first.
    if (stage !== 'calling') this.end('aborted', reason);
  }

  /** Ends a run that is between two attempts, with no outcome. False if an attempt is under way. */
  abandon(): boolean {
    if (this.stage !== 'backing off' && this.stage !== 'queued') return false;
    this.close();
    this.runtime.ended();
    return true;
  }

  private openAttempt(): void {
    this.current = this.createAttempt(++this.attempts);
    this.stage = 'calling';
  }

  private attemptAgain(): void {
    this.unlessHeld('call', () => {
      this.openAttempt();
      this.proceed(this.runtime.time.monotonic());
    });
  }

  private unlessHeld(before: 'queue' | 'call', goOn: () => void): void {
    if (this.holdRetry) this.holdRetry(before, () => this.stage !== 'ended' && goOn());
    else goOn();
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
    // The next run takes the last reading of the clock for its start, and this function may have been slow.
    this.runtime.time.monotonic();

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
    const { retry } = this.policy;
    this.closeAttempt();
    this.suspend('backing off');
    if (!retry) {
      this.end('error', error);
      return;
    }
    const failed = (failure: unknown): void => {
      this.predicateFailed?.(failure, error);
      // Whoever heard of that may have ended the run.
      if (this.stage !== 'ended') this.end('error', error);
    };
    const backOff = (delay: unknown): void => this.announceRetry(retry, error, delay as number);
    const decide = (isWorthIt: unknown): void => {
      if (isWorthIt)
        this.consult(() => retryDelay(retry, this.attempts, error, this.runtime.random), error, backOff, failed);
      else this.end('error', error);
    };
    this.consult(() => qualifies(retry, this.attempts, error), error, decide, failed);
  }

  /** Calls a function of the retry policy, and goes on once it has answered, unless the run has ended by then. */
  private consult(
    ask: () => unknown,
    error: unknown,
    answered: (answer: unknown) => void,
    failed: (failure: unknown) => void,
  ): void {
    const goOn = (next: (value: unknown) => void, value: unknown): void => {
      if (this.stage === 'ended') return;
      this.closeAttempt();
      if (this.stage === 'deciding') this.suspend('backing off');
      next(value);
    };
    let answer: unknown;
    try {
      answer = ask();
    } catch (failure) {
      goOn(failed, failure);
      return;
    }
    if (!isThenable(answer)) {
      goOn(answered, answer);
      return;
    }
    Promise.resolve(answer).then(
      (value) => goOn(answered, value),
      (failure) => (this.stage === 'ended' ? this.failedLate?.(failure) : goOn(failed, failure)),
    );
    if (this.stage === 'ended') return;
    this.suspend('deciding');
    this.giveUpWhenLate(error);
  }

  private announceRetry({ onRetry }: RetryPolicy, error: unknown, delay: number): void {
    if (!onRetry || this.isTooLong(delay)) this.backOff(error, delay);
    else {
      this.consult(
        () => onRetry({ error, attempt: this.attempts, delay }),
        error,
        () => this.backOff(error, delay),
        (failure) => this.end('error', causedBy(failure, error)),
      );
    }
  }

  /** Whether a wait that began now would end after the retry policy's `within`. */
  private isTooLong(delay: number): boolean {
    return this.runtime.time.monotonic() + delay > this.startedAt + (this.policy.retry as RetryPolicy).within;
  }

  private giveUpWhenLate(lastError: unknown): void {
    const deadline = this.startedAt + (this.policy.retry as RetryPolicy).within;
    if (deadline !== Infinity) this.setTimer(deadline + 1, () => this.end('error', lastError));
  }

  private backOff(error: unknown, delay: number): void {
    if (this.isTooLong(delay)) this.end('error', error);
    else if (this.mayDefer?.()) this.defer(error, delay);
    else {
      this.setTimer(this.runtime.time.lastRead + delay, () => this.unlessHeld('queue', () => this.retry(error)));
      this.retrying?.(error, delay);
    }
  }

  private defer(error: unknown, delay: number): void {
    this.close();
    try {
      this.deferred?.(error, delay);
    } finally {
      this.runtime.ended();
    }
  }

  private retry(lastError: unknown): void {
    const { turn, runtime } = this;
    if (!turn) {
      this.attemptAgain();
      return;
    }
    this.stage = 'queued';
    runtime.queued.add(this);
    this.giveUpWhenLate(lastError);
    turn.again(() => {
      runtime.queued.delete(this);
      if (this.timer) runtime.wheel.remove(this.timer);
      this.attemptAgain();
    });
  }

  private suspend(stage: Stage): void {
    this.stage = stage;
    this.isPending = true;
    this.runtime.workChanged(this);
  }

  private setTimer(deadline: number, fire: () => void): void {
    this.timer = new Timer(fire);
    this.runtime.wheel.put(this.timer, deadline);
  }

  private closeAttempt(): void {
    if (this.current) RunningAttempt.close(this.current);
    if (this.timer) this.runtime.wheel.remove(this.timer);
    this.current = undefined;
    this.timer = undefined;
    this.turn?.leave();
  }

  private close(): void {
    this.stage = 'ended';
    this.closeAttempt();
    this.turn?.finish();
    if (this.isPending) {
      this.isPending = false;
      this.runtime.workChanged(this);
    }
    if (this.turn && this.policy.retry) this.runtime.queued.delete(this);
  }

  private end(outcome: Outcome, value: unknown): void {
    this.close();
    try {
      this.ended(outcome, value, this.runtime.time.monotonic() - this.startedAt);
    } finally {
      // Even a stack overflow must not leave the scheduler busy for ever.
      this.runtime.ended();
    }
  }
}
