// From claiming a durable job's record to giving it back. Meanwhile the job fires like any other, which is how overlap and
// every other policy hold across processes. The record goes back as soon as no run is going or waiting.

import type { JobId, RunRecord } from '../api/job.js';
import type { DrivenJob, RunView } from '../job/driver.js';
import { keyOfSlot } from '../job/job-run.js';
import { runJSON } from '../job/status.js';
import type { Leeway } from '../trigger/misfire.js';
import type { Claim } from './backend.js';
import type { StoreClient } from './client.js';
import { MAX_DELAY, MAX_OWED, triggerOf } from './durable-trigger.js';
import type { JobRecord, StoredRun } from './format.js';
import { dueOf } from './job-record.js';
import { type Holder, LEASE_LOST, Lease } from './lease.js';

/** What a lease needs from the durable job that took it. */
export interface LeaseOwner {
  /** Which schedule the job has. */
  readonly declared: Pick<JobRecord, 'schedule' | 'description'>;
  /** Whether another schedule has been declared since. */
  readonly isSuperseded: boolean;
  /** The record has been given back. `last` is what it said, unless the lease was lost. */
  leaseEnded(last: JobRecord | undefined): void;
}

const ALL_OWED: Leeway = { tolerance: 0, owedFor: Infinity, maxOwed: MAX_OWED };

/** One spell of holding a durable job's record. */
export class JobLease implements Holder {
  /** For the slots that were due when the record was claimed. */
  private firstLeeway: Leeway | undefined;
  private readonly client: StoreClient;
  private readonly job: DrivenJob;
  private readonly owner: LeaseOwner;
  private readonly lease: Lease;
  /** The slots that this process leaves to the next, and whether each has been counted as run. */
  private readonly handedOn = new Map<number, boolean>();
  private lastRun: StoredRun | undefined;
  private fired: number | undefined;
  /** How many runs wait for the store to know of their slots. */
  private unrecorded = 0;
  private last: JobRecord | undefined = undefined;
  private isLost = false;
  private isReviewQueued = false;

  constructor(client: StoreClient, job: DrivenJob, owner: LeaseOwner, claim: Claim, leeway: Leeway) {
    this.client = client;
    this.job = job;
    this.owner = owner;
    this.firstLeeway = leeway;
    this.lease = new Lease(client, job, claim, this);
  }

  get leeway(): Leeway | undefined {
    if (this.firstLeeway) return this.firstLeeway;
    return this.client.now() - triggerOf(this.job).dueAt <= MAX_DELAY ? ALL_OWED : undefined;
  }

  /** Whether new runs may start. */
  get isOpen(): boolean {
    return !this.last && !this.isLost && !this.owner.isSuperseded;
  }

  /** While the store does not answer no more slots fire, so that the misfire policy decides on them afterwards. */
  get mayFire(): boolean {
    return this.isOpen && this.unrecorded === 0;
  }

  /** Runs what the record left open, and then what is due. The job has been put where the record says. */
  begin({ open, fired, lastRun }: JobRecord): void {
    const { job, client } = this;
    this.lastRun = lastRun;
    this.fired = fired;
    const replays: number[] = [];
    for (const slot of open) {
      if (client.ended.has(keyOfSlot(job.id as JobId, slot))) job.trigger.countRun();
      else replays.push(slot);
    }
    if (replays.length > 0) job.runs.replay(replays);
    if (!job.isHeld && !job.hasEnded && triggerOf(job).dueAt <= client.now()) job.fire();
    this.firstLeeway = undefined;
    job.commit();
  }

  /** Resolves once the store knows of every slot that has fired. */
  recorded(): Promise<true> {
    this.unrecorded++;
    this.job.reconcile();
    return new Promise((resolve) =>
      this.lease.save(() => {
        resolve(true);
        this.unrecorded--;
        this.job.commit();
      }),
    );
  }

  /** The run of a slot has ended or, without a record, been skipped. */
  slotEnded(run: RunView, record: RunRecord | undefined, skipReason?: string): void {
    const { job, client } = this;
    const isStopped = client.context.mode === 'stopped';
    const isCutOff = record
      ? record.status === 'aborted' && isStopped
      : skipReason === 'cancelled' && (isStopped || job.hasEnded);
    if (isCutOff) this.handedOn.set(run.scheduledAt, run.attempts > 0);
    this.noteFired(run.scheduledAt);
    if (!record) return;
    if (record.status !== 'aborted') client.ended.keep(keyOfSlot(job.id as JobId, run.scheduledAt), true);
    this.lastRun = runJSON(record);
    this.lease.record(this.lastRun);
    this.lease.save();
    this.review();
  }

  /** Gives the record back if there is nothing left to do with it, once the current work has returned. */
  review(): void {
    if (this.isReviewQueued || this.last) return;
    this.isReviewQueued = true;
    void this.client.call(async () => {
      await undefined;
      this.isReviewQueued = false;
      if (!this.isLost && this.isDone) this.release();
    });
  }

  snapshot(): string {
    return JSON.stringify(this.record());
  }

  leaseEnded(isLost: boolean): void {
    const { job } = this;
    if (isLost) {
      this.isLost = true;
      job.openRuns?.handOver();
      job.abortRuns(LEASE_LOST);
    }
    this.owner.leaseEnded(isLost ? undefined : this.last);
  }

  private get runs(): RunView[] {
    return this.job.openRuns?.all() ?? [];
  }

  private get isDone(): boolean {
    const { job, runs } = this;
    if (runs.some(({ origin, state }) => origin === 'sent' || (origin === 'slot' && state !== 'pending'))) return false;
    if (job.isHeld || job.hasEnded || !this.isOpen || this.handedOn.size > 0) return true;
    return !runs.some(({ origin }) => origin === 'slot') && triggerOf(job).dueAt > this.client.now();
  }

  private record(): JobRecord {
    const open = new Map(this.handedOn);
    for (const { origin, scheduledAt, attempts } of this.runs)
      if (origin === 'slot') open.set(scheduledAt, attempts > 0);
    for (const slot of open.keys()) this.noteFired(slot);
    const position = triggerOf(this.job).toStored();
    const counted = [...open.values()].filter(Boolean).length;
    return {
      ...this.owner.declared,
      ...position,
      open: [...open.keys()].sort((a, b) => a - b),
      slotsRun: Math.max(0, position.slotsRun - counted),
      lead: this.client.lead,
      fired: this.fired,
      lastRun: this.lastRun,
    };
  }

  private noteFired(slot: number): void {
    this.fired = Math.max(this.fired ?? slot, slot);
  }

  private release(): void {
    const { job, client } = this;
    const last = { ...this.record(), releasedAt: Math.floor(client.now()) };
    this.last = last;
    job.openRuns?.handOver();
    job.updateWheel();
    // Whoever has the new schedule should plan by it at once.
    const due = (now: number): number => (this.owner.isSuperseded ? Math.floor(now) : dueOf(last, now));
    this.lease.end((claim) => claim.release(due(client.now()), JSON.stringify(last)));
  }
}
