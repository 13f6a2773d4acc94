import type { Job, Run, RunRecord } from '../api/job.js';
import { RunningAttempt } from '../run/attempt.js';
import { Execution, type ExecutionPolicy, type Outcome } from '../run/execution.js';
import { callThrough } from '../run/middleware.js';
import type { Callable } from '../validate.js';
import type { ScheduledJob } from './job.js';
import type { Runner } from './runner.js';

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

  // A getter, so that it can be destructured.
  get mark(): () => void {
    return () => {
      const { job } = this.#execution;
      (job.runner as Runner).markedAt = job.engine.wheel.monotonic();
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

  constructor(runner: Runner, policy: ExecutionPolicy, scheduledAt: number, lineage: object | undefined) {
    super(runner.job.engine.runtime, policy);
    this.runner = runner;
    this.job = runner.job;
    this.scheduledAt = scheduledAt;
    this.lineage = lineage;
    this.order = runner.created++;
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
  /** Settles the promise of `runNow`. */
  resolve: ((record: RunRecord) => void) | undefined = undefined;

  constructor(runner: Runner, scheduledAt: number, lineage: object | undefined) {
    const { policies, args } = runner.job.setup;
    super(runner, policies, scheduledAt, lineage);
    this.args = args;
  }

  protected call(run: JobAttempt): unknown {
    const { job } = this;
    const { events, middleware } = job.engine;
    if (this.attempts === 1 && events.mayHear(job, 'start'))
      events.emit(job, 'start', { scheduledAt: run.scheduledAt });
    return middleware.length === 0 ? this.callFunction(run) : this.callWrapped(run);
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
    return callThrough<Run>(this.job.engine.middleware, run, () => this.callFunction(run));
  }

  private callFunction(run: JobAttempt): unknown {
    // A start listener or a middleware may have cancelled the job on the way here.
    const abort = RunningAttempt.abortOf(run);
    if (abort) throw abort.reason;
    const { fn } = this.job;
    return this.args ? fn(...this.args) : fn(run);
  }
}

/** Asks a job's guard whether a run may start. It holds the run's place meanwhile, under the job's timeout. */
export class GuardCheck extends JobExecution {
  private readonly run: JobRun;
  private readonly guard: Callable;

  constructor(run: JobRun, guard: Callable) {
    super(run.runner, { timeout: run.job.setup.policies.timeout }, run.scheduledAt, run.lineage);
    this.isReplay = run.isReplay;
    this.order = run.order;
    this.run = run;
    this.guard = guard;
  }

  protected call(run: JobAttempt): unknown {
    const { guard } = this;
    return guard(run);
  }

  protected ended(outcome: Outcome, value: unknown): void {
    this.runner.guardEnded(this, this.run, outcome, value);
  }
}
