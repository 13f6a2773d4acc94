import type { TaskRun } from '../api/queue.js';
import type { Callable } from '../base/validate.js';
import { RunningAttempt } from '../run/attempt.js';
import { Execution, type ExecutionPolicy, type Outcome } from '../run/execution.js';
import { callThrough } from '../run/middleware.js';
import type { QueueContext } from './context.js';

/** What a task's execution belongs to. */
export interface TaskOwner {
  readonly fn: Callable;
  /** A batch leaves the middleware to its steps. */
  readonly isWrapped: boolean;
  markedAt: number | undefined;
  /** Calls a function with the `AsyncLocalStorage` values of the task's caller. */
  inContext(fn: () => unknown): unknown;
  ended(outcome: Outcome, value: unknown): void;
}

class TaskAttempt extends RunningAttempt implements TaskRun {
  readonly #execution: TaskExecution;

  constructor(execution: TaskExecution, attempt: number) {
    super(execution, attempt);
    this.#execution = execution;
  }

  get job(): undefined {
    return undefined;
  }

  get scheduledAt(): Date {
    const { context, startedAt } = this.#execution;
    const { time } = context.runtime;
    return new Date(time.now() - (time.lastRead - startedAt));
  }

  // This is a getter and no method, so that it still works when `run` is destructured.
  get mark(): () => void {
    return () => {
      const { context, owner } = this.#execution;
      if (!RunningAttempt.hasEnded(this)) owner.markedAt = context.runtime.time.monotonic();
    };
  }
}

/** The attempts of a task. */
export class TaskExecution extends Execution<TaskAttempt> {
  readonly context: QueueContext;
  readonly owner: TaskOwner;

  constructor(context: QueueContext, owner: TaskOwner, policy: ExecutionPolicy) {
    super(context.runtime, policy);
    this.context = context;
    this.owner = owner;
  }

  get subject(): object | undefined {
    return this.queue;
  }

  protected createAttempt(attempt: number): TaskAttempt {
    return new TaskAttempt(this, attempt);
  }

  protected call(run: TaskAttempt): unknown {
    // The retries of a batch's step take no turn, and so come straight from the timer.
    return this.attempts > 1 && !this.turn ? this.owner.inContext(() => this.callWrapped(run)) : this.callWrapped(run);
  }

  private callWrapped(run: TaskAttempt): unknown {
    const { fn, isWrapped } = this.owner;
    const { middleware } = this.context;
    if (middleware.length === 0 || !isWrapped) return fn(run);
    return callThrough(middleware, run, fn, (error) => this.failedLate(error));
  }

  protected ended(outcome: Outcome, value: unknown): void {
    this.owner.ended(outcome, value);
  }

  protected override predicateFailed(error: unknown): void {
    this.context.events.log('error', 'The retry predicate of a task failed.', error);
  }

  protected override failedLate(error: unknown): void {
    this.context.events.log('warn', 'An aborted task failed afterwards.', error);
  }
}
