import type { Job, JobId, SkipReason } from '../api/job.js';
import type { Linked } from '../base/list.js';
import type { Callable } from '../base/validate.js';
import { Execution, type Outcome } from '../run/execution.js';
import { callThrough } from '../run/middleware.js';
import { JobAttempt } from './attempt.js';
import type { JobConfig } from './config.js';
import type { Deferral, RunRequest, RunView } from './driver.js';
import { identityOf, type Subject } from './events.js';
import type { GatedRun, GateWait, Origin } from './gate.js';

/** The job that a run is of. */
export interface RunSubject extends Subject {
  readonly config: JobConfig;
  readonly fn: Callable;
}

/** The `run.key` of a slot, for a job with this id or function name. */
export function keyOfSlot(name: JobId, slot: number): string {
  return `${name}@${new Date(slot).toISOString()}`;
}

/** The machine that moves a run from state to state. */
export interface RunMachine {
  readonly job: RunSubject;
  wait(run: JobRun, wait: GateWait): void;
  pass(run: JobRun): void;
  refuse(run: JobRun, reason: SkipReason): void;
  takeOver(run: JobRun): boolean;
  mark(run: JobRun): void;
  ended(run: JobRun, outcome: Outcome, value: unknown, duration: number): void;
  deferred(run: JobRun, error: unknown, delay: number): void;
}

/** One run of a job's function, from when its slot fires or it is asked for. Only its machine writes these fields. */
export class JobRun extends Execution<JobAttempt> implements GatedRun, RunView, Linked<JobRun> {
  older: JobRun | undefined = undefined;
  newer: JobRun | undefined = undefined;
  state: RunView['state'] = 'pending';
  gatesEntered = 0;
  gateWait: GateWait | undefined = undefined;
  /** Whether it makes up for a missed slot, and so waits for its turn under any overlap policy. */
  isReplay = false;
  /** How many slots in a row it has kept from running. */
  blocked = 0;
  readonly scheduledAt: number;
  /** For a slot, its trigger's `generation`. */
  readonly generation: object | undefined;
  readonly request: RunRequest | undefined;
  /** Counts up within the job. Slots cannot tell which run is newer, as the clock may jump. */
  readonly order: number;
  /** The `depth` of the listener that asked for it, or 0. */
  readonly depth: number;
  private readonly machine: RunMachine;
  /** The job's config when the run was made. */
  private readonly config: JobConfig;

  constructor(
    machine: RunMachine,
    order: number,
    scheduledAt: number,
    generation: object | undefined,
    request: RunRequest | undefined,
    depth: number,
  ) {
    const { config } = machine.job;
    super(config.context.runtime, config.policies);
    this.scheduledAt = scheduledAt;
    this.generation = generation;
    this.request = request;
    this.order = order;
    this.depth = depth;
    this.machine = machine;
    this.config = config;
    if (request?.resumes) this.attempts = request.resumes.attempts;
  }

  get origin(): Origin {
    return this.request?.origin ?? 'slot';
  }

  get subject(): RunSubject {
    return this.machine.job;
  }

  get handle(): Job {
    return this.subject.handle;
  }

  get key(): string {
    return this.request?.key ?? keyOfSlot(this.config.id ?? this.subject.fn.name, this.scheduledAt);
  }

  get payload(): unknown {
    return this.request?.payload;
  }

  get deferral(): Deferral | undefined {
    return this.request ? this.request.defer : this.config.driver?.deferralOf(this);
  }

  mark(): void {
    this.machine.mark(this);
    this.request?.marked?.();
  }

  wait(wait: GateWait): void {
    this.machine.wait(this, wait);
  }

  pass(): void {
    this.machine.pass(this);
  }

  refuse(reason: SkipReason): void {
    this.machine.refuse(this, reason);
  }

  takeOver(): boolean {
    return this.machine.takeOver(this);
  }

  report(error: unknown, part: string): void {
    this.config.context.events.fail(this.subject, error, part, this.depth);
  }

  warnOfLateFailure(error: unknown): void {
    this.config.context.events.log('warn', `An aborted run of ${this.subject.title} failed afterwards.`, error);
  }

  override abort(reason: unknown): void {
    if (this.state === 'running') super.abort(reason);
    else this.gateWait?.abort(reason);
  }

  protected createAttempt(attempt: number): JobAttempt {
    return new JobAttempt(this, this, attempt);
  }

  protected call(attempt: JobAttempt): unknown {
    return this.config.context.middleware.length > 0 ? this.callWrapped(attempt) : this.callBare(attempt);
  }

  protected ended(outcome: Outcome, value: unknown, duration: number): void {
    this.machine.ended(this, outcome, value, duration);
  }

  protected override mayDefer(): boolean {
    return this.deferral !== undefined;
  }

  protected override deferred(error: unknown, delay: number): void {
    this.machine.deferred(this, error, delay);
  }

  protected override retrying(error: unknown, delay: number): void {
    const { events } = this.config.context;
    events.emit(this.subject, 'retry', { error, attempt: this.attempts, delay, ...identityOf(this) });
    events.flush();
  }

  protected override predicateFailed(error: unknown): void {
    this.report(error, 'The retry predicate of');
    this.config.context.events.flush();
  }

  protected override failedLate(error: unknown): void {
    this.warnOfLateFailure(error);
  }

  private callWrapped(attempt: JobAttempt): unknown {
    const { middleware, events } = this.config.context;
    const unawaited = (error: unknown): void =>
      events.log('warn', `A run of ${this.subject.title} failed after a middleware had stopped waiting for it.`, error);
    return callThrough(middleware, attempt, () => this.callBare(attempt), unawaited);
  }

  private callBare(attempt: JobAttempt): unknown {
    const { fn } = this.machine.job;
    const args = this.request?.args ?? this.config.args;
    return args ? fn(...args) : fn(attempt);
  }
}
