import type { DrivenJob } from '../job/driver.js';
import { Timer } from '../timer/entry.js';
import type { Claim } from './backend.js';
import type { Caller, StoreClient } from './client.js';
import type { Runner } from './crashes.js';
import type { StoredRun } from './format.js';

/** Why a run is aborted whose item another process may have by now. */
export const LEASE_LOST = 'This process was silent for longer than the lease, so the run is repeated.';

/** A claim, and the monotonic time at which it was asked for. */
export interface Claimed {
  readonly claim: Claim;
  readonly askedAt: number;
}

/** What a lease is held for. */
export interface Holder extends Runner {
  /** The progress to store at a renewal, if it may have changed. */
  snapshot(): string | undefined;
  /** The lease has been renewed, and is sure to hold for a while. */
  renewed?(): void;
  /** The item has been given back or, if `isLost`, taken away. */
  leaseEnded(isLost: boolean): void;
}

/** How often a lease is renewed within its length, so that a renewal or two may fail. */
const RENEWALS = 3;

/** Keeps a claim alive. Its writes go one at a time, and are tried again for as long as the store fails. */
export class Lease implements Caller {
  readonly isReady = true;
  isOver = false;
  private readonly client: StoreClient;
  private readonly job: DrivenJob;
  private readonly claim: Claim;
  private readonly holder: Holder;
  private readonly timer = new Timer(() => this.save());
  private readonly waiters: (() => void)[] = [];
  private readonly history: StoredRun[] = [];
  private lastWrite: ((claim: Claim) => Promise<boolean>) | undefined = undefined;
  /** The monotonic time up to which nobody else can have the item. */
  private sureUntil: number;
  private isWriting = false;
  private needsWrite = false;

  constructor(client: StoreClient, job: DrivenJob, { claim, askedAt }: Claimed, holder: Holder) {
    this.client = client;
    this.job = job;
    this.claim = claim;
    this.holder = holder;
    this.sureUntil = askedAt + client.lease;
    client.callers.add(this);
    client.isolation.add(holder);
    client.context.runtime.wheel.put(this.timer, askedAt + client.lease / RENEWALS);
  }

  /** False after the process was suspended or cut off for so long that another may have taken over unnoticed. */
  get isSure(): boolean {
    return this.client.context.time.monotonic() < this.sureUntil;
  }

  get holdsStop(): boolean {
    return this.lastWrite !== undefined;
  }

  review(): void {
    if (this.lastWrite) this.save();
  }

  /** Adds a run to the job's history, with the next write. */
  record(run: StoredRun): void {
    this.history.push(run);
  }

  /** Stores the holder's progress, and calls back once that has worked and the lease is sure. */
  save(saved?: () => void): void {
    if (this.isOver) return;
    if (saved) this.waiters.push(saved);
    this.needsWrite = true;
    if (!this.isWriting) void this.client.call(() => this.write());
  }

  /** Ends the lease with a write that settles the claim. */
  end(lastWrite: (claim: Claim) => Promise<boolean>): void {
    this.lastWrite ??= lastWrite;
    this.save();
  }

  private async write(): Promise<void> {
    const { client, job } = this;
    this.isWriting = true;
    client.context.runtime.wheel.remove(this.timer);
    try {
      // What happens in the same turn goes into the same write.
      await undefined;
      while (this.needsWrite && !this.isOver) await this.writeOnce();
      if (!this.isOver) this.saveIn(client.lease / RENEWALS);
      client.succeeded(this);
    } catch (error) {
      client.failed(this, job, error);
      // The lease will run out, and a stop must not wait for the store to come back.
      if (this.lastWrite && client.context.mode === 'stopped') this.close(false);
      else if (!this.isOver) this.saveIn(Math.min(client.poll, client.lease / RENEWALS));
    }
    this.isWriting = false;
    if (this.isOver) client.leave(this);
  }

  private async writeOnce(): Promise<void> {
    const { lastWrite, claim, job, client } = this;
    const { context } = client;
    const waiterCount = this.waiters.length;
    this.needsWrite = false;
    // An aborted run's child process may still be exiting, and must not overlap with the next holder's run.
    if (lastWrite && context.mode === 'stopped') await Promise.all(context.runtime.cleanups);
    const askedAt = context.time.monotonic();
    const isHeld = await (lastWrite ? lastWrite(claim) : claim.keep(this.holder.snapshot()));
    if (lastWrite || !isHeld) this.close(!isHeld);
    else this.renewed(askedAt, waiterCount);
    for (const run of this.history.splice(0)) await client.backend.log(String(job.id), JSON.stringify(run));
  }

  private renewed(askedAt: number, waiterCount: number): void {
    const wasSure = this.isSure;
    this.sureUntil = askedAt + this.client.lease;
    // The process may have been suspended while the answer was on its way, and then that says nothing about now.
    if (!this.isSure) this.needsWrite = true;
    else {
      for (const saved of this.waiters.splice(0, waiterCount)) saved();
      if (!wasSure) this.holder.renewed?.();
    }
  }

  private close(isLost: boolean): void {
    if (this.isOver) return;
    this.isOver = true;
    if (isLost) this.client.context.events.log('warn', `A run of ${this.job.title} has lost its lease. ${LEASE_LOST}`);
    this.client.isolation.remove(this.holder);
    this.holder.leaseEnded(isLost);
  }

  private saveIn(delay: number): void {
    this.client.context.runtime.wheel.putAfter(this.timer, delay);
  }
}
