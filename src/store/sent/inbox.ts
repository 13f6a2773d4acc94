import { BoundedCache } from '../../base/cache.js';
import type { Activity } from '../../run/runtime.js';
import type { Claim } from '../backend.js';
import type { JobNotes } from '../format.js';
import type { Claimed } from '../lease.js';
import { Poller } from '../poller.js';
import { Delivery, type DeliveryOwner } from './delivery.js';
import { SharedUptime } from './uptime.js';

/** Under `overlap('allow')`, a backlog of a million must not all be claimed at once. */
const MAX_AT_ONCE = 100;
/** `idle()` waits for the retries that were deferred here, but a million of them must not fill the memory. */
const RETRIES_KNOWN = 1000;

/** Takes the runs that were sent to a job, as far as its overlap policy has room for them. */
export class Inbox extends Poller implements DeliveryOwner, Activity {
  protected hasLooked = false;
  /** How many deliveries are under way. */
  protected deliveryCount = 0;
  /** Whether it stopped looking because the job had no room. */
  private isWaitingForRoom = false;
  /** When each run that was deferred here has its next attempt, by key. */
  private retries: BoundedCache<string, number> | undefined = undefined;
  /** Only a job that has been sent something has one. */
  private uptime: SharedUptime | undefined = undefined;
  /** Whether the notes may have changed since they were read, as they do when the job is forgotten. */
  private isStale = true;

  get isReady(): boolean {
    return this.hasLooked;
  }

  /** Whether a run that was deferred here is waiting for its next attempt, and nothing keeps it from that. */
  get isBusy(): boolean {
    return this.retries !== undefined && this.retries.size > 0 && !this.job.isHeld && !this.job.hasEnded;
  }

  protected get hasPendingWrite(): boolean {
    return !this.hasLooked && !this.job.hasEnded && this.client.context.mode === 'paused';
  }

  /** Whether this process may start stored runs of the job at all. */
  protected get mayStartRuns(): boolean {
    return !this.job.isHeld && !this.job.hasEnded;
  }

  override nudge(isUrgent: boolean): void {
    this.isStale = true;
    super.nudge(isUrgent);
  }

  /** Called after any change to the job, which may have made room for another run. */
  jobChanged(): void {
    if (!this.isWaitingForRoom || !this.hasRoom) return;
    this.isWaitingForRoom = false;
    this.wake();
  }

  /** The job is no longer held. What fell due meanwhile was missed. */
  released(): void {
    this.upSince = Infinity;
    this.wake();
  }

  backsOff(key: string, due: number): void {
    this.retries ??= new BoundedCache(RETRIES_KNOWN);
    this.retries.keep(key, due);
    this.client.context.runtime.activities.add(this);
    this.wake(due);
  }

  /** Stops waiting for the next attempt of the run with this key. */
  dropRetry(key: string): void {
    if (this.retries?.delete(key)) this.client.context.runtime.changed(this.job);
  }

  /** `forget()` has been called here for the job. */
  forgotten(): void {
    for (const key of this.retries?.keys() ?? []) this.dropRetry(key);
    this.hasLooked = false;
    this.nudge(true);
  }

  delivered(notBefore: number): void {
    this.deliveryCount--;
    this.wake(notBefore);
  }

  protected async poll(): Promise<number> {
    const began = this.client.now();
    this.upSince = this.mayStartRuns ? Math.min(began, this.upSince) : Infinity;
    let due = await this.look();
    if (this.uptime && this.upSince < Infinity && this.deliveryCount > 0)
      due = Math.min(due, await this.uptime.busy(this.upSince));
    for (const [key, instant] of this.retries ?? []) {
      if (instant <= began) this.dropRetry(key);
      else due = Math.min(due, instant);
    }
    if (this.isBusy) this.client.context.runtime.activities.add(this);
    return due;
  }

  /** Takes what there is to take, and gives the instant at which to look again. */
  protected async look(): Promise<number> {
    if (this.isStale) {
      const { backend } = this.client;
      this.isStale = false;
      const notes: JobNotes = (await backend.readJob(this.id)).notes;
      if (notes.kind !== 'defined') await backend.note(this.id, { kind: 'defined' });
      this.hasLooked = true;
    }
    const message = await this.claimMessage();
    if (typeof message === 'number') return message;
    this.deliver(message, true);
    return Infinity;
  }

  /** Claims a run that is due and could start, or gives the instant at which one may be. */
  protected async claimMessage(): Promise<Claimed | number> {
    this.isWaitingForRoom = !this.job.hasRoom;
    if (!this.hasRoom) return Infinity;
    const message = await this.claim(() => this.client.backend.claim(this.id));
    if (typeof message === 'number') this.uptime?.caughtUp();
    else await this.extendUptime();
    return message;
  }

  protected async claim(ask: () => Promise<Claim | number>): Promise<Claimed | number> {
    const askedAt = this.client.context.time.monotonic();
    const claim = await ask();
    return typeof claim === 'number' ? claim : { claim, askedAt };
  }

  protected deliver(message: Claimed, mayStart: boolean): void {
    const canStart = mayStart && this.hasRoom;
    this.isWaitingForRoom = !this.job.hasRoom;
    this.deliveryCount++;
    new Delivery(this.client, this.job, this, message).begin(canStart, Math.min(this.upSince, this.client.now()));
    if (canStart) this.wake();
  }

  private async extendUptime(): Promise<void> {
    const { upSince } = this;
    this.uptime ??= new SharedUptime(this.client, this.id);
    // What has been claimed must be delivered, also if the store fails just now. The next call reports that.
    const extended = await this.uptime.extend(upSince).catch(() => upSince);
    if (this.upSince === upSince) this.upSince = extended;
  }

  private get hasRoom(): boolean {
    return this.mayStartRuns && this.job.hasRoom && this.deliveryCount < MAX_AT_ONCE && !this.client.isolation.isOn;
  }
}
