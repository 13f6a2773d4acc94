import type { DrivenJob } from '../job/driver.js';
import { Timer } from '../timer/entry.js';
import type { Claim } from './backend.js';
import type { Caller, StoreClient } from './client.js';
import type { StoredRun } from './format.js';
import { slotsChannel } from './format.js';

/** Why a run is aborted whose item another process may have by now. */
export const LEASE_LOST = 'This process was silent for longer than the lease, so the run is repeated.';

/** What a lease is held for. */
export interface Holder {
  /** The data to store at each renewal, if it changes. */
  snapshot?(): string;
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
  private waiters: (() => void)[] = [];
  private history: StoredRun[] = [];
  private lastWrite: ((claim: Claim) => Promise<boolean>) | undefined = undefined;
  private isWriting = false;
  private isStale = false;

  constructor(client: StoreClient, job: DrivenJob, claim: Claim, holder: Holder) {
    this.client = client;
    this.job = job;
    this.claim = claim;
    this.holder = holder;
    client.callers.add(this);
    this.saveIn(client.lease / RENEWALS);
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

  /** Stores the holder's data, and calls back once that has worked. */
  save(saved?: () => void): void {
    if (this.isOver) return;
    if (saved) this.waiters.push(saved);
    this.isStale = true;
    if (!this.isWriting) void this.client.call(() => this.write());
  }

  /** Ends the lease with a write that gives the item back or removes it. */
  end(lastWrite: (claim: Claim) => Promise<boolean>): void {
    this.lastWrite ??= lastWrite;
    this.save();
  }

  private async write(): Promise<void> {
    const { client, job } = this;
    this.isWriting = true;
    this.client.context.runtime.wheel.remove(this.timer);
    try {
      // What happens in the same turn goes into the same write.
      await undefined;
      while (this.isStale && !this.isOver) await this.writeOnce();
      if (!this.isOver) this.saveIn(client.lease / RENEWALS);
      client.succeeded(this);
    } catch (error) {
      client.failed(this, job, error);
      // The lease will run out, and a stop must not wait for the store to come back.
      if (this.lastWrite && this.client.context.mode === 'stopped') this.close(false);
      else if (!this.isOver) this.saveIn(Math.min(client.poll, client.lease / RENEWALS));
    }
    this.isWriting = false;
    if (this.isOver) client.leave(this);
  }

  private async writeOnce(): Promise<void> {
    const { lastWrite, claim, job } = this;
    const told = this.waiters.length;
    this.isStale = false;
    // An aborted run's child process may still be exiting, and must not overlap with the next holder's run.
    if (lastWrite && this.client.context.mode === 'stopped') await Promise.all(this.client.context.runtime.cleanups);
    const isHeld = await (lastWrite ? lastWrite(claim) : claim.keep(this.holder.snapshot?.()));
    if (lastWrite || !isHeld) this.close(!isHeld);
    else for (const saved of this.waiters.splice(0, told)) saved();
    for (const run of this.history.splice(0))
      await this.client.backend.log(slotsChannel(job.id ?? ''), JSON.stringify(run));
  }

  private close(isLost: boolean): void {
    if (this.isOver) return;
    this.isOver = true;
    if (isLost) this.client.context.events.log('warn', `A run of ${this.job.title} has lost its lease. ${LEASE_LOST}`);
    this.holder.leaseEnded(isLost);
  }

  private saveIn(delay: number): void {
    this.client.context.runtime.wheel.putAfter(this.timer, delay);
  }
}
