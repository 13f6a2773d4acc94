// How a store joins a job: see `JobDriver`.

import type { Run, RunRecord, SkipReason } from '../api/job.js';
import type { Deferral, DrivenJob, JobDriver, RunView } from '../job/driver.js';
import { Check, type Gate, type GatedRun } from '../job/gate.js';
import type { Spec } from '../schedule/spec.js';
import type { TriggerOwner } from '../trigger/compiled.js';
import { checkPlanned, planTrigger } from '../trigger/plan.js';
import type { Trigger } from '../trigger/trigger.js';
import type { StoreClient } from './client.js';
import { DurableJob } from './durable/durable-job.js';
import { checkStorable, DurableTrigger, MAX_OWED, type SlotAuthority } from './durable-trigger.js';
import { Inbox } from './sent/inbox.js';
import type { Watcher } from './watcher.js';

/** What the drivers of one scheduler share. */
export interface SharedByDrivers {
  readonly client: StoreClient;
  readonly watcher: Watcher;
  /** The inboxes of the live jobs, by id. */
  readonly inboxes: Map<string, Inbox>;
}

/** For a job made with `define()`: its schedule is its own, and the store brings it the runs that were sent. */
export class DefinedDriver implements JobDriver {
  /** A run waits until the store knows of it, so that a crash cannot lose it. */
  readonly gate: Gate = (run) => {
    const whenReady = this.whenReady(run);
    if (whenReady) Check.hold(run, whenReady);
    else run.pass();
  };
  readonly extraBacklog: number = 0;
  protected readonly shared: SharedByDrivers;
  private inbox: Inbox | undefined = undefined;
  private hasLeft = false;

  constructor(shared: SharedByDrivers) {
    this.shared = shared;
  }

  get blockedElsewhere(): number {
    return this.inbox instanceof DurableJob ? this.inbox.blockedElsewhere : 0;
  }

  get isBackingOff(): boolean {
    return this.inbox?.isBusy === true;
  }

  planTrigger(spec: Spec, owner: TriggerOwner, previous?: Trigger): Trigger {
    return planTrigger(spec, owner, previous);
  }

  start(job: DrivenJob): void {
    this.inbox = this.createInbox(job);
    this.shared.inboxes.set(String(job.id), this.inbox);
    this.inbox.start();
  }

  changed(): void {
    const { inbox, shared } = this;
    inbox?.jobChanged();
    if (this.hasLeft || !inbox?.job.hasEnded) return;
    this.hasLeft = true;
    if (shared.inboxes.get(String(inbox.job.id)) === inbox) shared.inboxes.delete(String(inbox.job.id));
    inbox.wake();
  }

  released(): void {
    this.inbox?.released();
  }

  slotEnded(_run: RunView, _record: RunRecord | undefined, _skipReason?: SkipReason): void {}

  deferralOf(_run: RunView): Deferral | undefined {
    return undefined;
  }

  pauseRequested(_isPaused: boolean): void {}

  rescheduled(): void {}

  protected whenReady({ request }: GatedRun): ((attempt: unknown) => unknown) | undefined {
    return request?.whenReady;
  }

  protected createInbox(job: DrivenJob): Inbox {
    return new Inbox(this.shared.client, this.shared.watcher, job);
  }
}

/** For a durable job: its slots fire only while this process has the lease on its record. */
export class DurableDriver extends DefinedDriver implements SlotAuthority {
  override readonly extraBacklog = MAX_OWED;
  private readonly startsAfresh: boolean;
  private durable: DurableJob | undefined = undefined;

  constructor(shared: SharedByDrivers, startsAfresh: boolean) {
    super(shared);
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

  override slotEnded(run: RunView, record: RunRecord | undefined, skipReason?: SkipReason): void {
    this.durable?.lease?.slotEnded(run, record, skipReason);
  }

  override deferralOf(run: RunView): Deferral | undefined {
    return this.durable?.lease?.deferralOf(run.scheduledAt);
  }

  override pauseRequested(isPaused: boolean): void {
    this.durable?.requestPause(isPaused);
  }

  override rescheduled(): void {
    this.durable?.declare();
  }

  protected override whenReady(run: GatedRun): ((attempt: unknown) => unknown) | undefined {
    const lease = run.origin === 'slot' ? this.durable?.lease : undefined;
    return lease ? (attempt) => lease.recorded(attempt as Run) : super.whenReady(run);
  }

  protected override createInbox(job: DrivenJob): Inbox {
    this.durable = new DurableJob(this.shared.client, this.shared.watcher, job, this.startsAfresh);
    return this.durable;
  }
}
