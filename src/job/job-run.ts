import type { Job, Run, RunRecord, SkipReason } from '../api/job.js';
import type { Callable } from '../base/validate.js';
import type { Dispatcher } from '../queue/dispatcher.js';
import { Ticket } from '../queue/ticket.js';
import { RunningAttempt } from '../run/attempt.js';
import { Execution, type ExecutionPolicy, type Outcome } from '../run/execution.js';
import { callThrough } from '../run/middleware.js';
import type { ScheduledJob } from './job.js';
import type { Runner } from './runner.js';

/** The `run.key` of a slot. */
export function keyOfSlot(job: ScheduledJob, slot: number): string {
  return `${job.id ?? job.fn.name}@${new Date(slot).toISOString()}`;
}

class JobAttempt extends RunningAttempt implements Run {
  readonly job: Job;
  readonly #execution: JobExecution;

  constructor(execution: JobExecution, attempt: number) {
    super(execution.job.engine.runtime, attempt);
    this.job = execution.job;
    this.#execution = execution;
  }

  get scheduledAt(): Date {
    return new Date(this.#execution.scheduledAt);
  }

  get key(): string {
    const { job, sent, scheduledAt } = this.#execution;
    return sent?.key ?? keyOfSlot(job, scheduledAt);
  }

  get payload(): unknown {
    return this.#execution.sent?.payload;
  }

  // A getter, so that it can be destructured.
  get mark(): () => void {
    return () => {
      const { job, runner, turn } = this.#execution;
      if (RunningAttempt.hasEnded(this)) return;
      runner.markedAt = job.engine.wheel.monotonic();
      if (turn instanceof Ticket) turn.markedAt = runner.markedAt;
    };
  }
}

/** Something that a job has going for one slot, or for one call of `runNow`. */
export abstract class JobExecution extends Execution<JobAttempt> {
  readonly runner: Runner;
  readonly job: ScheduledJob;
  readonly scheduledAt: number;
  /** Which of the job's schedules the slot is of. `runNow` has none. */
  readonly lineage: object | undefined;
  /** Counts up within the job. Slots cannot tell which is newer, as the clock may jump. */
  order: number;
  /** Whether it makes up for a missed slot, and so waits for its turn. */
  isReplay = false;
  /** How many slots it has kept from running. */
  blocked = 0;
  /** What the store knows it by, and carries for it, if it was sent. */
  sent: { readonly key: string; readonly payload: unknown } | undefined = undefined;

  constructor(runner: Runner, policy: ExecutionPolicy, scheduledAt: number, lineage: object | undefined) {
    super(runner.job.engine.runtime, policy);
    this.runner = runner;
    this.job = runner.job;
    this.scheduledAt = scheduledAt;
    this.lineage = lineage;
    this.order = runner.created++;
  }

  /** Whether it waits in a paused queue. */
  get isHeld(): boolean {
    return false;
  }

  protected createAttempt(attempt: number): JobAttempt {
    return new JobAttempt(this, attempt);
  }

  protected override failedLate(error: unknown): void {
    this.job.engine.events.log('warn', `An aborted run of ${this.job.title} failed afterwards.`, error);
  }
}

/** A run of a job's function. It may wait, or be skipped, before it starts. */
export class JobRun extends JobExecution {
  args: readonly unknown[] | undefined;
  /** Tells whoever asked for the run how it went. */
  resolve: ((record: RunRecord, skipReason?: SkipReason) => void) | undefined = undefined;

  constructor(runner: Runner, scheduledAt: number, lineage: object | undefined) {
    const { policies, args } = runner.job.setup;
    super(runner, policies, scheduledAt, lineage);
    this.args = args;
  }

  /** Whether it waits in a queue for its first attempt. */
  get isQueued(): boolean {
    return this.attempts === 0 && this.waitsIn !== undefined;
  }

  override get isHeld(): boolean {
    return this.waitsIn?.isHeld === true;
  }

  override get waitsForTime(): boolean {
    return this.isQueued ? !this.isHeld && this.waitsIn?.waitsForTime === true : super.waitsForTime;
  }

  private get waitsIn(): Dispatcher | undefined {
    const { turn } = this;
    const isWaiting = turn instanceof Ticket && (turn.state === 'queued' || turn.state === 'overflow');
    return isWaiting ? turn.dispatcher : undefined;
  }

  override abort(reason: unknown): void {
    if (this.isQueued) this.runner.withdraw(this);
    else super.abort(reason);
  }

  protected call(run: JobAttempt): unknown {
    const { job } = this;
    const { events, middleware } = job.engine;
    const isAnnounced = this.attempts === 1 && events.mayHear(job, 'start');
    if (isAnnounced) events.emit(job, 'start', { scheduledAt: run.scheduledAt });
    // A start listener may have cancelled the job, which the way through the middleware looks out for.
    return isAnnounced || middleware.length > 0 ? this.callWrapped(run) : this.callFunction(run);
  }

  protected ended(outcome: Outcome, value: unknown, duration: number): void {
    this.runner.runEnded(this, outcome, value, duration);
  }

  protected override retrying(error: unknown, delay: number): void {
    this.job.engine.events.emit(this.job, 'retry', { error, attempt: this.attempts, delay });
  }

  protected override predicateFailed(error: unknown): void {
    this.job.engine.events.fail(this.job, error, 'The retry predicate of');
  }

  private callWrapped(run: JobAttempt): unknown {
    return callThrough(this.job.engine.middleware, run, () => this.callFunction(run));
  }

  private callFunction(run: JobAttempt): unknown {
    const { fn } = this.job;
    return this.args ? fn(...this.args) : fn(run);
  }
}

/** Finds out whether a run may start, and holds its place meanwhile. */
export class GuardCheck extends JobExecution {
  readonly run: JobRun;
  /** Whether it asks the job's guard, under the job's timeout, and does not just wait for the store. */
  readonly isGuard: boolean;
  private readonly guard: Callable;

  constructor(run: JobRun, guard: Callable, isGuard: boolean) {
    super(run.runner, { timeout: isGuard ? run.job.setup.policies.timeout : undefined }, run.scheduledAt, run.lineage);
    this.isReplay = run.isReplay;
    this.order = run.order;
    this.sent = run.sent;
    this.run = run;
    this.isGuard = isGuard;
    this.guard = guard;
  }

  protected call(run: JobAttempt): unknown {
    const { guard } = this;
    return guard(run);
  }

  protected ended(outcome: Outcome, value: unknown): void {
    this.runner.guardEnded(this, outcome, value);
  }
}
