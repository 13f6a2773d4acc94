import type { ScheduledJob } from '../job/job.js';
import { createEntry, type Entry } from '../timer/wheel.js';
import type { Claim } from './backend.js';
import type { Party, StoreClient } from './client.js';
import type { StoredRun } from './format.js';
import { slotsChannel } from './format.js';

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
export class Lease implements Party {
  readonly isReady = true;
  isOver = false;
  private readonly link: StoreClient;
  private readonly job: ScheduledJob;
  private readonly claim: Claim;
  private readonly holder: Holder;
  private readonly entry: Entry = createEntry(() => this.save());
  private waiters: (() => void)[] = [];
  private history: StoredRun[] = [];
  private lastWrite: ((claim: Claim) => Promise<boolean>) | undefined = undefined;
  private isWriting = false;
  private isStale = false;

  constructor(link: StoreClient, job: ScheduledJob, claim: Claim, holder: Holder) {
    this.link = link;
    this.job = job;
    this.claim = claim;
    this.holder = holder;
    link.parties.add(this);
    this.saveIn(link.lease / RENEWALS);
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
    if (!this.isWriting) void this.link.call(() => this.write());
  }

  /** Ends the lease with a write that gives the item back or removes it. */
  end(lastWrite: (claim: Claim) => Promise<boolean>): void {
    this.lastWrite ??= lastWrite;
    this.save();
  }

  private async write(): Promise<void> {
    const { link, job } = this;
    this.isWriting = true;
    job.engine.wheel.remove(this.entry);
    try {
      // What happens in the same turn goes into the same write.
      await undefined;
      while (this.isStale && !this.isOver) await this.writeOnce();
      if (!this.isOver) this.saveIn(link.lease / RENEWALS);
      link.succeeded(this);
    } catch (error) {
      link.failed(this, job, error);
      // The lease will run out, and a stop must not wait for the store to come back.
      if (this.lastWrite && job.engine.mode === 'stopped') this.close(false);
      else if (!this.isOver) this.saveIn(Math.min(link.poll, link.lease / RENEWALS));
    }
    this.isWriting = false;
    if (this.isOver) link.leave(this);
  }

  private async writeOnce(): Promise<void> {
    const { lastWrite, claim, job } = this;
    const told = this.waiters.length;
    this.isStale = false;
    // A program that is being ended would overlap with the next holder's.
    if (lastWrite && job.engine.mode === 'stopped') await Promise.all(job.engine.runtime.cleanups);
    const isHeld = await (lastWrite ? lastWrite(claim) : claim.keep(this.holder.snapshot?.()));
    if (lastWrite || !isHeld) this.close(!isHeld);
    else for (const saved of this.waiters.splice(0, told)) saved();
    for (const run of this.history.splice(0))
      await this.link.backend.log(slotsChannel(job.id ?? ''), JSON.stringify(run));
  }

  private close(isLost: boolean): void {
    if (this.isOver) return;
    this.isOver = true;
    this.holder.leaseEnded(isLost);
  }

  private saveIn(delay: number): void {
    const { wheel } = this.job.engine;
    wheel.put(this.entry, wheel.monotonic() + delay);
  }
}
