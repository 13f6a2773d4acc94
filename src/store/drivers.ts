// How a store joins a job: see `JobDriver`.

import type { JobId, RunRecord, SkipReason } from '../api/job.js';
import type { DrivenJob, JobDriver, RunView } from '../job/driver.js';
import { Check, type Gate } from '../job/gate.js';
import type { Spec } from '../schedule/spec.js';
import type { TriggerOwner } from '../trigger/compiled.js';
import { checkPlanned, planTrigger } from '../trigger/plan.js';
import type { Trigger } from '../trigger/trigger.js';
import type { StoreClient } from './client.js';
import { DurableJob } from './durable-job.js';
import { checkStorable, DurableTrigger, MAX_OWED, type SlotAuthority } from './durable-trigger.js';
import { Inbox } from './inbox.js';

/** For a job made with `define()`: its schedule is its own, and the store brings it the runs that were sent. */
export class DefinedDriver implements JobDriver {
  readonly gate: Gate | undefined = undefined;
  readonly extraBacklog: number = 0;
  protected readonly client: StoreClient;
  private readonly drivers: Map<JobId, DefinedDriver>;
  private job: DrivenJob | undefined = undefined;
  private inbox: Inbox | undefined = undefined;

  /** It is in `drivers` for as long as its job is live. */
  constructor(client: StoreClient, drivers: Map<JobId, DefinedDriver>) {
    this.client = client;
    this.drivers = drivers;
  }

  planTrigger(spec: Spec, owner: TriggerOwner, previous?: Trigger): Trigger {
    return planTrigger(spec, owner, previous);
  }

  start(job: DrivenJob): void {
    this.job = job;
    this.drivers.set(job.id as JobId, this);
    this.inbox = this.createInbox(job);
    this.inbox.start();
  }

  /** There may be something to run at this instant. */
  expect(due: number): void {
    this.inbox?.wake(due);
  }

  changed(): void {
    const { job } = this;
    if (!job?.hasEnded) return;
    this.job = undefined;
    if (this.drivers.get(job.id as JobId) === this) this.drivers.delete(job.id as JobId);
    this.inbox?.wake();
  }

  released(): void {
    this.inbox?.wake();
  }

  slotEnded(_run: RunView, _record: RunRecord | undefined, _skipReason?: SkipReason): void {}

  pauseRequested(_isPaused: boolean): void {}

  rescheduled(): void {}

  protected createInbox(job: DrivenJob): Inbox {
    return new Inbox(this.client, job);
  }
}

/** For a durable job: its slots fire only while this process has the lease on its record. */
export class DurableDriver extends DefinedDriver implements SlotAuthority {
  /** A slot waits until the store knows of it, so that a crash cannot lose it. */
  override readonly gate: Gate = (run) => {
    const lease = run.origin === 'slot' ? this.durable?.lease : undefined;
    if (lease) Check.hold(run, () => lease.recorded());
    else run.pass();
  };
  override readonly extraBacklog = MAX_OWED;
  private readonly startsAfresh: boolean;
  private durable: DurableJob | undefined = undefined;

  constructor(client: StoreClient, drivers: Map<JobId, DefinedDriver>, startsAfresh: boolean) {
    super(client, drivers);
    this.startsAfresh = startsAfresh;
  }

  get mayFire(): boolean {
    return this.durable?.lease?.mayFire === true;
  }

  get expectsMore(): boolean {
    return this.durable?.expectsMore ?? true;
  }

  get leeway(): SlotAuthority['leeway'] {
    return this.durable?.lease?.leeway;
  }

  /** Unlike for other jobs, an instant in the past is no error: only the store can tell whether it has had its run. */
  override planTrigger(spec: Spec, owner: TriggerOwner, previous?: Trigger): Trigger {
    checkStorable(spec);
    return checkPlanned(new DurableTrigger(spec, owner, owner.context.time.now(), this, previous));
  }

  override changed(): void {
    this.durable?.lease?.review();
    super.changed();
  }

  override slotEnded(run: RunView, record: RunRecord | undefined, skipReason?: SkipReason): void {
    this.durable?.lease?.slotEnded(run, record, skipReason);
  }

  override pauseRequested(isPaused: boolean): void {
    this.durable?.requestPause(isPaused);
  }

  override rescheduled(): void {
    this.durable?.declare();
  }

  protected override createInbox(job: DrivenJob): Inbox {
    this.durable = new DurableJob(this.client, job, this.startsAfresh);
    return this.durable;
  }
}
