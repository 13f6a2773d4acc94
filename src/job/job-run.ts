import type { Job, JobId, RunRecord, SkipReason } from '../api/job.js';
import type { Linked } from '../base/list.js';
import type { Callable } from '../base/validate.js';
import { Execution, type Outcome } from '../run/execution.js';
import { callThrough } from '../run/middleware.js';
import { JobAttempt } from './attempt.js';
import type { JobConfig } from './config.js';
import type { Offer } from './driver.js';
import type { Subject } from './events.js';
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

/** A call of `runNow()`. */
export interface ManualRequest {
  readonly scheduledAt: number;
  /** What the function is called with, instead of the job's own arguments. */
  readonly args: readonly unknown[] | undefined;
  /** Called once, when the run has ended or been skipped. */
  settle(record: RunRecord): void;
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
  backsOff(run: JobRun, error: unknown, delay: number): void;
  /** The back-off of a stored slot is over. */
  wake(run: JobRun, resume: () => void): void;
}

/** One run of a job's function, from when its slot fires or it is asked for. Only its machine writes these fields. */
export class JobRun extends Execution<JobAttempt> implements GatedRun, Linked<JobRun> {
  older: JobRun | undefined = undefined;
  newer: JobRun | undefined = undefined;
  state: 'pending' | 'gated' | 'running' | 'ended' | 'skipped' = 'pending';
  gatesEntered = 0;
  gateWait: GateWait | undefined = undefined;
  /** Whether it makes up for a missed slot, and so waits for its turn under any overlap policy. */
  isReplay = false;
  /** How many slots in a row it has kept from running. */
  blocked = 0;
  readonly scheduledAt: number;
  /** For a slot, its trigger's `generation`. */
  readonly generation: object | undefined;
  /** Who has asked for it, unless it is a slot of the job's own trigger. */
  readonly request: ManualRequest | Offer | undefined;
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
    request: ManualRequest | Offer | undefined,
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
  }

  get origin(): Origin {
    return this.request ? (this.offer?.origin ?? 'manual') : 'slot';
  }

  get offer(): Offer | undefined {
    return this.request && 'tell' in this.request ? this.request : undefined;
  }

  get subject(): RunSubject {
    return this.machine.job;
  }

  get handle(): Job {
    return this.subject.handle;
  }

  get key(): string {
    return this.offer?.key ?? keyOfSlot(this.config.id ?? this.subject.fn.name, this.scheduledAt);
  }

  get payload(): unknown {
    return this.offer?.payload;
  }

  mark(): void {
    this.machine.mark(this);
    this.offer?.tell({ kind: 'marked' });
  }

  /** Tells whoever asked for the run how it went. */
  settle(record: RunRecord, skipReason?: SkipReason): void {
    const { request } = this;
    if (request && 'tell' in request) request.tell({ kind: 'ended', record, skipReason });
    else request?.settle(record);
  }

  askStore(proceed: () => void): void {
    this.offer?.tell({ kind: 'ready', proceed });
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
    return this.origin === 'sent';
  }

  protected override deferred(error: unknown, delay: number): void {
    this.machine.backsOff(this, error, delay);
  }

  protected override retrying(error: unknown, delay: number): void {
    this.machine.backsOff(this, error, delay);
  }

  protected override holdRetry(before: 'queue' | 'call', goOn: () => void): void {
    const { offer } = this;
    if (!offer) goOn();
    else if (before === 'queue') this.machine.wake(this, goOn);
    else {
      this.askStore(() => {
        offer.tell({ kind: 'started' });
        goOn();
      });
    }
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
    const { request } = this;
    const args = (request && 'args' in request && request.args) || this.config.args;
    return args ? fn(...args) : fn(attempt);
  }
}
