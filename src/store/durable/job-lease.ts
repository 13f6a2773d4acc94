// From claiming a durable job's record to giving it back. Meanwhile the job fires like any other, which is how overlap and
// every other policy hold across processes. The record goes back as soon as no run is going or waiting.

import type { JobId, Run, RunRecord, SkipReason } from '../../api/job.js';
import { EverwhenError } from '../../base/errors.js';
import type { Deferral, DrivenJob, RunView } from '../../job/driver.js';
import { keyOfSlot } from '../../job/job-run.js';
import { runJSON } from '../../job/status.js';
import type { Leeway } from '../../trigger/misfire.js';
import type { StoreClient } from '../client.js';
import { countCrash, isLastTry } from '../crashes.js';
import { MAX_DELAY, MAX_OWED, triggerOf } from '../durable-trigger.js';
import { failRun, fromStoredError, isTooLate, toStoredError } from '../failure.js';
import type { JobRecord, SlotRetry, StoredRun } from '../format.js';
import { type Claimed, type Holder, LEASE_LOST, Lease } from '../lease.js';

/** What a lease needs from the durable job that took it. */
export interface LeaseOwner {
  /** Which schedule the job has. */
  readonly declared: Pick<JobRecord, 'schedule' | 'description' | 'forgotten'>;
  /** Whether another schedule has been declared since. */
  readonly isSuperseded: boolean;
  /** Whether a run that was sent to the job is under way, which no slot in another process may overlap. */
  readonly isDelivering: boolean;
  /** The slot with this key waits in the record for its next attempt. */
  backsOff(key: string, due: number): void;
  /** The record has been given back. `last` is what it said, unless the lease was lost. */
  leaseEnded(last: JobRecord | undefined): void;
}

const ALL_OWED: Leeway = { tolerance: 0, owedFor: Infinity, maxOwed: MAX_OWED };

/** The record is written at every run, so it has to stay small. Further slots back off in this process. */
const MAX_RETRIES = 100;

/** One lease on a durable job's record. */
export class JobLease implements Holder {
  /** For the slots that were due when the record was claimed. */
  private firstLeeway: Leeway | undefined;
  private readonly client: StoreClient;
  private readonly job: DrivenJob;
  private readonly owner: LeaseOwner;
  private readonly lease: Lease;
  /** The slots that this process leaves to the next, and whether each has been counted as run. */
  private readonly handedOn = new Map<number, boolean>();
  /** The retries, by slot. Each stays here until its run is over, so that a crash cannot lose it. */
  private readonly retries = new Map<number, SlotRetry>();
  /** The slot whose retry is under way. They go one at a time. */
  private retrying: number | undefined = undefined;
  private crashes: JobRecord['crashes'];
  /** Whether this lease is only for the last try of a slot whose runs keep being cut off. */
  private isLastTry = false;
  private lastRun: StoredRun | undefined;
  private fired: number | undefined;
  /** How many runs wait for the store to know of their slots. */
  private unrecorded = 0;
  private last: JobRecord | undefined = undefined;
  private isLost = false;
  private isReviewQueued = false;

  constructor(client: StoreClient, job: DrivenJob, owner: LeaseOwner, claimed: Claimed, leeway: Leeway) {
    this.client = client;
    this.job = job;
    this.owner = owner;
    this.firstLeeway = leeway;
    this.lease = new Lease(client, job, claimed, this);
  }

  get leeway(): Leeway | undefined {
    if (this.firstLeeway) return this.firstLeeway;
    return this.client.now() - triggerOf(this.job).dueAt <= MAX_DELAY ? ALL_OWED : undefined;
  }

  /** Whether new runs may start. */
  get isOpen(): boolean {
    return !this.last && !this.isLost && !this.owner.isSuperseded && !this.isLastTry && !this.client.isolation.isOn;
  }

  /** While the store does not answer no more slots fire, so that the misfire policy decides on them afterwards. */
  get mayFire(): boolean {
    return this.isOpen && this.unrecorded === 0 && this.lease.isSure;
  }

  get isRunning(): boolean {
    return this.runs.some(({ origin, state }) => (origin === 'slot' || origin === 'retry') && state !== 'pending');
  }

  /** Whether a slot waits for its next attempt. */
  get hasRetries(): boolean {
    return this.retries.size > Number(this.retrying !== undefined);
  }

  /** When the next retry is due that is still ahead. */
  get nextRetry(): number {
    const now = this.client.now();
    return Math.min(...[...this.retries.values()].map(({ due }) => (due > now ? due : Infinity)));
  }

  /** Runs what the record left open, and then what is due. The job has been put where the record says. */
  begin({ open, retries = [], crashes, fired, lastRun }: JobRecord, hasLapsed: boolean): void {
    const { job, client } = this;
    const hasEnded = (slot: number): boolean => client.ended.has(this.keyOf(slot));
    this.lastRun = lastRun;
    this.fired = fired;
    this.crashes = crashes;
    for (const retry of retries) if (!hasEnded(retry.slot)) this.retries.set(retry.slot, retry);
    for (const slot of open) {
      if (hasEnded(slot)) job.trigger.countRun();
      else this.handedOn.set(slot, false);
    }
    if (hasLapsed) this.countCrash();
    this.replay();
    if (this.mayFire && !job.isHeld && !job.hasEnded && triggerOf(job).dueAt <= client.now()) job.fire();
    this.firstLeeway = undefined;
    this.startRetry();
    job.commit();
  }

  /** Resolves once the store knows of every slot that has fired. */
  async recorded({ sleep }: Run, isRetry = false): Promise<true> {
    const { job, crashes } = this;
    if (this.isLastTry && crashes) {
      await this.client.isolation.isolate(this, sleep);
      this.crashes = { ...crashes, isAlone: true };
    }
    // Under `overlap('cancel')` a new slot takes over from the older ones, also from those that are backing off.
    if (!isRetry && job.overlap.ifBusy === 'cancel') this.retries.clear();
    this.unrecorded++;
    job.reconcile();
    return new Promise((resolve) =>
      this.lease.save(() => {
        resolve(true);
        this.unrecorded--;
        job.commit();
      }),
    );
  }

  /** What keeps the slot's next attempt in the record, if there is room for it there. */
  deferralOf(slot: number): Deferral | undefined {
    if (this.retries.size >= MAX_RETRIES && !this.retries.has(slot)) return undefined;
    return (backOff, error) => {
      this.retries.set(slot, { ...backOff, slot, error: toStoredError(error) });
      this.owner.backsOff(this.keyOf(slot), backOff.due);
      this.attemptEnded(slot, true);
    };
  }

  /** The run of a slot has ended or, without a record, been skipped. */
  slotEnded({ scheduledAt: slot, attempts }: RunView, record: RunRecord | undefined, skipReason?: SkipReason): void {
    const isCutOff = this.isCutOff(record, skipReason);
    if (isCutOff) this.handedOn.set(slot, attempts > 0);
    this.noteFired(slot);
    if (record) this.runEnded(slot, record, isCutOff);
  }

  /** Starts a retry that is due, and gives the record back if there is nothing left to do with it. */
  review(): void {
    if (this.isReviewQueued || this.last) return;
    this.isReviewQueued = true;
    // It waits until the current work has returned.
    void this.client.call(async () => {
      await undefined;
      this.isReviewQueued = false;
      if (this.isLost) return;
      this.startRetry();
      if (this.isDone) this.release();
    });
  }

  snapshot(): string {
    return JSON.stringify(this.record());
  }

  renewed(): void {
    this.job.commit();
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
    if (this.isRunning || this.retrying !== undefined || this.owner.isDelivering) return false;
    const hasSlotWaiting = runs.some(({ origin }) => origin === 'slot');
    if (job.isHeld || job.hasEnded) return true;
    if (this.isLastTry) return !hasSlotWaiting;
    if (!this.isOpen || this.handedOn.size > 0) return true;
    // A retry that is due and has not started waits for a `runNow()` to end.
    return !hasSlotWaiting && !this.dueRetry && triggerOf(job).dueAt > this.client.now();
  }

  private get dueRetry(): SlotRetry | undefined {
    const now = this.client.now();
    return [...this.retries.values()].find(({ due }) => due <= now);
  }

  private keyOf(slot: number): string {
    return keyOfSlot(this.job.id as JobId, slot);
  }

  /**
   * The last holder fell silent. That counts as a crash of the oldest slot that it may have been running, and further
   * crashes count against the same slot until its run has ended.
   */
  private countCrash(): void {
    const { client, job, crashes: before } = this;
    const [slot = this.dueRetry?.slot] = before && this.isLeft(before.slot) ? [before.slot] : this.handedOn.keys();
    if (slot === undefined) return;
    const crashes = countCrash(before?.slot === slot ? before : undefined, client.maxCrashes);
    if (crashes instanceof EverwhenError) {
      if (this.handedOn.delete(slot)) job.trigger.countRun();
      this.failUncalled(slot, (this.retries.get(slot)?.attempts ?? 0) + 1, crashes);
    } else this.crashes = { ...crashes, slot };
  }

  private isLeft(slot: number): boolean {
    return this.handedOn.has(slot) || this.retries.has(slot);
  }

  private replay(): void {
    const { handedOn, crashes, job } = this;
    this.isLastTry = crashes !== undefined && this.isLeft(crashes.slot) && isLastTry(crashes, this.client.maxCrashes);
    const slots = [...handedOn.keys()].filter((slot) => !this.isLastTry || slot === crashes?.slot);
    for (const slot of slots) handedOn.delete(slot);
    if (slots.length > 0) job.runs.replay(slots);
  }

  private startRetry(): void {
    const { job, client, crashes } = this;
    const retry = this.isLastTry ? crashes && this.retries.get(crashes.slot) : this.isOpen && this.dueRetry;
    if (!retry || this.last || this.retrying !== undefined || !job.hasRoom || job.isHeld || job.hasEnded) return;
    const { slot, attempts, error } = retry;
    if (isTooLate(retry, job, client.now(), MAX_DELAY)) {
      this.failUncalled(slot, attempts, fromStoredError(error));
      job.commit();
      return;
    }
    this.retrying = slot;
    job.runs.request({
      origin: 'retry',
      scheduledAt: slot,
      resumes: retry,
      whenReady: (attempt) => this.recorded(attempt as Run, true),
      defer: this.deferralOf(slot) as Deferral,
      settle: (record) => this.retryEnded(retry, record),
    });
  }

  private retryEnded(retry: SlotRetry, record: RunRecord): void {
    const { slot } = retry;
    if (record.status !== 'skipped') {
      this.runEnded(slot, record, this.isCutOff(record, undefined));
      return;
    }
    // What could not start here, as in a full queue, is not offered again at once.
    const due = Math.floor(this.client.now()) + this.client.poll;
    if (this.retries.has(slot)) this.retries.set(slot, { ...retry, due });
    this.owner.backsOff(this.keyOf(slot), due);
    this.attemptEnded(slot, false);
  }

  /** Whether a run is to be left to another process. */
  private isCutOff(record: RunRecord | undefined, skipReason: SkipReason | undefined): boolean {
    const isStopped = this.client.context.mode === 'stopped';
    if (record) return record.status === 'aborted' && isStopped;
    return skipReason === 'cancelled' && (isStopped || this.job.hasEnded);
  }

  private failUncalled(slot: number, attempts: number, error: unknown): void {
    this.retries.delete(slot);
    this.log(failRun(this.client.context, this.job, { scheduledAt: slot, key: this.keyOf(slot) }, attempts, error));
    this.attemptEnded(slot, true);
  }

  private runEnded(slot: number, record: RunRecord, isCutOff: boolean): void {
    if (record.status !== 'aborted') this.client.ended.keep(this.keyOf(slot), 'over');
    if (!isCutOff) this.retries.delete(slot);
    this.log(runJSON(record));
    this.attemptEnded(slot, !isCutOff);
  }

  private attemptEnded(slot: number, isComplete: boolean): void {
    if (slot === this.retrying) this.retrying = undefined;
    if (slot === this.crashes?.slot && isComplete) this.crashes = undefined;
    this.noteFired(slot);
    this.lease.save();
    this.review();
  }

  private log(run: StoredRun): void {
    this.lastRun = run;
    this.lease.record(run);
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
      retries: this.retries.size > 0 ? [...this.retries.values()] : undefined,
      crashes: this.crashes,
      lead: this.client.lead,
      fired: this.fired,
      lastRun: this.lastRun,
      lastSuccess: this.job.lastSuccess?.getTime(),
      failuresInARow: this.job.failuresInARow,
      blockedSlots: this.job.blockedSlots || undefined,
    };
  }

  private noteFired(slot: number): void {
    this.fired = Math.max(this.fired ?? slot, slot);
  }

  private release(): void {
    const { job, client, crashes } = this;
    this.crashes = crashes && { slot: crashes.slot, count: crashes.count };
    const last = { ...this.record(), releasedAt: Math.floor(client.now()) };
    this.last = last;
    job.openRuns?.handOver();
    job.updateWheel();
    this.lease.end((claim) => claim.settle({ kind: 'release', due: last.releasedAt, progress: JSON.stringify(last) }));
  }
}
