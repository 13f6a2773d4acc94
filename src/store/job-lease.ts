// From claiming a job's baton to giving it back. Meanwhile the job fires like any other, which is how overlap and every
// other policy hold across processes. The baton goes back as soon as no run is going or waiting.

import type { RunRecord } from '../api/job.js';
import { fire } from '../job/firing.js';
import type { ScheduledJob } from '../job/job.js';
import { JobRun, keyOfSlot } from '../job/job-run.js';
import { arm, courseOf } from '../job/planning.js';
import { MAX_DELAY } from '../job/policies.js';
import { runnerOf } from '../job/runner.js';
import type { Leeway } from '../job/setup.js';
import { runJSON } from '../job/status.js';
import { update } from '../job/upkeep.js';
import { DAY } from '../time/civil.js';
import type { Claim } from './backend.js';
import type { StoreClient } from './client.js';
import { LEASE_LOST } from './delivery.js';
import type { JobRecord, StoredRun } from './format.js';
import { positionOf } from './job-record.js';
import { type Holder, Lease } from './lease.js';

/** The baton of a schedule with no slot left still has to be due some time. */
const LONGEST_REST = 365 * DAY;

/** What a tenure needs from the job's follower. */
export interface Office {
  /** Which schedule the job has. */
  readonly declared: Pick<JobRecord, 'schedule' | 'description'>;
  /** Whether another schedule has been declared since. */
  readonly isSuperseded: boolean;
  /** The baton is gone. `last` is what it said, unless it was lost. */
  tenureEnded(last: JobRecord | undefined): void;
}

/** When a baton should next be claimed. */
function dueOf({ open, start, awaitsFinish }: JobRecord, now: number): number {
  return open.length > 0 || awaitsFinish
    ? Math.floor(now)
    : Math.min(start ?? Infinity, Math.floor(now) + LONGEST_REST);
}

/** One spell of holding the baton. */
export class JobLease implements Holder {
  /** For the slots that were due when the baton came. */
  private firstLeeway: Leeway | undefined;
  private readonly link: StoreClient;
  private readonly job: ScheduledJob;
  private readonly office: Office;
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

  constructor(link: StoreClient, job: ScheduledJob, office: Office, claim: Claim, leeway: Leeway) {
    this.link = link;
    this.job = job;
    this.office = office;
    this.firstLeeway = leeway;
    this.lease = new Lease(link, job, claim, this);
  }

  get leeway(): Leeway | undefined {
    const isSlightlyLate = this.job.engine.wheel.now() - courseOf(this.job).start <= MAX_DELAY;
    return this.firstLeeway ?? (isSlightlyLate ? { skew: 0, watched: Infinity } : undefined);
  }

  /** Whether new runs may start. */
  get isOpen(): boolean {
    return !this.last && !this.isLost && !this.office.isSuperseded;
  }

  /** While the store does not answer no more slots fire, so that the misfire policy decides on them afterwards. */
  get mayFire(): boolean {
    return this.isOpen && this.unrecorded === 0;
  }

  /** Runs what the baton left open, and then what is due. The job has been put where the baton says. */
  begin({ open, fired, lastRun }: JobRecord): void {
    const { job } = this;
    const course = courseOf(job);
    const runner = runnerOf(job);
    this.lastRun = lastRun;
    this.fired = fired;
    const replays: JobRun[] = [];
    for (const slot of open) {
      if (this.link.ended.has(keyOfSlot(job, slot))) course.countRun();
      else replays.push(Object.assign(new JobRun(runner, slot, course.lineage), { isReplay: true }));
    }
    if (replays.length > 0) runner.catchUp([], replays);
    if (!job.isHeld && !job.end && course.start <= job.engine.wheel.now()) fire(job);
    this.firstLeeway = undefined;
    update(job);
    this.review();
  }

  /** Resolves once the store knows of every slot that has fired. A run waits for that, so that a crash cannot lose it. */
  recorded(): Promise<true> {
    this.unrecorded++;
    arm(this.job);
    return new Promise((resolve) =>
      this.lease.save(() => {
        resolve(true);
        this.unrecorded--;
        arm(this.job);
      }),
    );
  }

  /** The run of a slot has ended or, without a record, been skipped. */
  runEnded(run: JobRun, record: RunRecord | undefined, skipReason?: string): void {
    const { job } = this;
    const isStopped = job.engine.mode === 'stopped';
    const isCutOff = record
      ? record.status === 'aborted' && isStopped
      : skipReason === 'cancelled' && (isStopped || job.end);
    if (isCutOff) this.handedOn.set(run.scheduledAt, run.attempts > 0);
    this.noteFired(run.scheduledAt);
    if (!record) return;
    if (record.status !== 'aborted') this.link.ended.keep(keyOfSlot(job, run.scheduledAt), true);
    this.lastRun = runJSON(record);
    this.lease.record(this.lastRun);
    this.lease.save();
    this.review();
  }

  /** Gives the baton back if there is nothing left to do with it, once the current work has returned. */
  review(): void {
    if (this.isReviewQueued || this.last) return;
    this.isReviewQueued = true;
    void this.link.call(async () => {
      await undefined;
      this.isReviewQueued = false;
      if (!this.isLost && this.isDone) this.release();
    });
  }

  snapshot(): string {
    return JSON.stringify(this.baton());
  }

  leaseEnded(isLost: boolean): void {
    const { job } = this;
    if (isLost) {
      this.isLost = true;
      job.engine.events.log('warn', `A run of ${job.title} has lost its lease. ${LEASE_LOST}`);
      this.withdrawWaiting();
      job.runner?.abort(LEASE_LOST);
    }
    this.office.tenureEnded(isLost ? undefined : this.last);
  }

  private get isDone(): boolean {
    const { job } = this;
    const { active, backlog } = runnerOf(job);
    if (active.some(({ lineage, sent }) => lineage || sent) || backlog?.runs.some(({ sent }) => sent)) return false;
    if (job.isHeld || job.end || !this.isOpen || this.handedOn.size > 0) return true;
    return !backlog?.runs.some(({ lineage }) => lineage) && courseOf(job).start > job.engine.wheel.now();
  }

  private baton(): JobRecord {
    const { job } = this;
    const { active, backlog } = runnerOf(job);
    const open = new Map(this.handedOn);
    for (const each of [...active, ...(backlog?.runs ?? [])]) {
      if (each.lineage) open.set(each.scheduledAt, each instanceof JobRun && each.attempts > 0);
    }
    for (const slot of open.keys()) this.noteFired(slot);
    const position = positionOf(job);
    const counted = [...open.values()].filter(Boolean).length;
    return {
      ...this.office.declared,
      ...position,
      open: [...open.keys()].sort((a, b) => a - b),
      slotsRun: Math.max(0, position.slotsRun - counted),
      lead: this.link.lead,
      fired: this.fired,
      lastRun: this.lastRun,
    };
  }

  private noteFired(slot: number): void {
    this.fired = Math.max(this.fired ?? slot, slot);
  }

  private release(): void {
    const { job } = this;
    const last = { ...this.baton(), releasedAt: Math.floor(job.engine.wheel.now()) };
    this.last = last;
    this.withdrawWaiting();
    arm(job);
    // Whoever has the new schedule should plan by it at once.
    const due = (now: number): number => (this.office.isSuperseded ? Math.floor(now) : dueOf(last, now));
    this.lease.end((claim) => claim.release(due(job.engine.wheel.now()), JSON.stringify(last)));
  }

  /** The slots that wait are the next holder's, and so are not reported as skipped. */
  private withdrawWaiting(): void {
    const backlog = this.job.runner?.backlog;
    backlog?.remove(
      (run) => run.lineage !== undefined,
      () => {},
    );
    backlog?.arm();
  }
}
