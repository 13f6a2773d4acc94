import { BoundedCache } from '../../base/cache.js';
import type { DrivenJob, JobDriver } from '../../job/driver.js';
import type { Activity } from '../../run/runtime.js';
import { planTrigger } from '../../trigger/plan.js';
import type { Edit, StoredJob } from '../backend.js';
import { Poller } from '../worker/poller.js';
import { Delivery, type Recipient } from './delivery.js';
import { readMessage } from './message.js';

/** Under `overlap('allow')`, a backlog of a million must not all be claimed at once. */
const MAX_AT_ONCE = 100;
/** `idle()` waits for the retries that were put off here, but a million of them must not fill the memory. */
const RETRIES_KNOWN = 1000;
/** A backlog that is worked off within this many milliseconds makes no slot late enough to count as missed. */
const NOTED_AFTER = 500;

/** The driver of a job made with `define()`. It claims the runs that were sent to the job, as far as that has room. */
export class Inbox extends Poller implements JobDriver, Recipient, Activity {
  readonly planTrigger: JobDriver['planTrigger'] = planTrigger;
  blockedElsewhere = 0;
  protected hasLooked = false;
  protected readonly deliveries = new Set<Delivery>();
  /** When the next sent run is due, as far as is known. */
  protected sentDue = -Infinity;
  private status: DrivenJob['status'] = 'active';
  private isWaitingForRoom = false;
  /** When each run that was put off here has its next attempt, by key. */
  private retries: BoundedCache<string, number> | undefined = undefined;
  /** The note of this process's uptime that it wrote last, and when the next is due if the backlog lasts. */
  private uptime: string | undefined = undefined;
  private uptimeDue = Infinity;

  get isReady(): boolean {
    return this.hasLooked;
  }

  get isBusy(): boolean {
    return Boolean(this.retries?.size) && this.job.status === 'active';
  }

  get mayDeliver(): boolean {
    return this.job.status === 'active';
  }

  protected get hasPendingWrite(): boolean {
    return !this.hasLooked && this.job.status !== 'ended' && this.worker.context.mode === 'paused';
  }

  /** How many more sent runs to claim. */
  private get room(): number {
    const isOpen = this.job.status === 'active' && this.worker.isolation.suspects.size === 0;
    const room = isOpen ? Math.min(this.job.room, MAX_AT_ONCE - this.deliveries.size) : 0;
    return room > 0 ? room - [...this.deliveries].filter(({ isPinned }) => isPinned).length : 0;
  }

  changed(): void {
    if (this.job.status !== this.status) {
      this.status = this.job.status;
      this.wakeClaims();
      this.review();
    } else if (this.isWaitingForRoom && this.room > 0) {
      this.isWaitingForRoom = false;
      this.wake();
    }
  }

  edited(edit?: Edit): void {
    const { key, expected = [], put } = edit ?? {};
    const old = expected.find(({ job }) => job === this.id);
    const own = put?.job === this.id ? put : undefined;
    const isOver = old && !(own && readMessage(own.data)?.revision === readMessage(old.data)?.revision);
    if (!edit) [this.retries, this.hasLooked] = [undefined, false];
    // `idle()` may be waiting for the retry that is over.
    if (!edit || (isOver && this.retries?.delete(key as string))) this.job.adopt({});
    // A run that waits at a gate is given back. One that has started goes on.
    for (const each of old || !edit ? this.deliveries : [])
      if (!edit || (each.key === key && !(put && each.isStarting))) each.claim.apply({ kind: 'close' });
    if (own) this.expect(own.due);
    if (!edit) this.nudge(true);
  }

  delivered(delivery: Delivery, due: number, isRetry: boolean): void {
    this.deliveries.delete(delivery);
    if (isRetry) {
      this.retries ??= new BoundedCache(RETRIES_KNOWN);
      this.retries.keep(delivery.key, due);
      this.worker.context.runtime.activities.add(this);
    }
    this.expect(due);
    this.changed();
  }

  protected wakeClaims(): void {
    for (const { claim } of this.deliveries) claim.wake();
  }

  protected async poll(): Promise<number> {
    const began = this.worker.now();
    this.upSince = this.job.status === 'active' ? Math.min(began, this.upSince) : Infinity;
    let due = Math.min(await this.look(), await this.noteUptime());
    for (const [key, instant] of this.retries ?? []) {
      if (instant > began) due = Math.min(due, instant);
      else if (this.retries?.delete(key) && this.retries.size === 0) this.job.adopt({});
    }
    if (this.isBusy) this.worker.context.runtime.activities.add(this);
    return due;
  }

  /** Takes what there is to take, and gives the instant at which to look again. */
  protected async look(): Promise<number> {
    if (this.isStale && (await this.read()).notes.kind !== 'defined')
      await this.worker.jobWrites.add({ job: this.id, notes: { kind: 'defined' } });
    this.hasLooked = true;
    return this.takeSent();
  }

  protected async read(): Promise<StoredJob> {
    const { worker } = this;
    [this.isStale, this.sentDue] = [false, Infinity];
    const stored = await (this.isUrgent ? worker.urgentReads : worker.reads).add(this.id);
    const { uptime } = stored.notes;
    const [from = Infinity, until = 0] = uptime && uptime !== this.uptime ? uptime.split(' ').map(Number) : [];
    if (from < this.upSince && this.upSince <= until + worker.settings.lease / 2) this.upSince = from;
    this.sentDue = Math.min(this.sentDue, stored.due);
    return stored;
  }

  /** Claims and starts the sent runs that are due, and gives the instant at which more may be. */
  protected async takeSent(): Promise<number> {
    const { worker, room, deliveries } = this;
    const isDue = this.sentDue <= worker.now();
    this.isWaitingForRoom = isDue && room <= 0;
    if (!isDue) this.uptimeDue = Infinity;
    if (!isDue || room <= 0) return isDue ? Infinity : this.sentDue;
    // After a stall its own leases have to be renewed first, or it would take over its own runs.
    if ([...deliveries].some(({ claim }) => !claim.isSure)) return worker.now() + worker.settings.poll;
    this.sentDue = Infinity;
    const askedAt = worker.context.time.monotonic();
    const { leases, due } = await worker.sendClaims.add([this.id, room]);
    this.sentDue = Math.min(this.sentDue, due);
    if (leases.length === 0) return this.sentDue;
    // The runs whose places these take are heard of once the store knows of their ends, and that has to come first.
    if ([...deliveries].some(({ claim }) => claim.item.phase === 'released')) await worker.commits.caughtUp;
    const since = Math.min(this.upSince, worker.now());
    for (const lease of leases) deliveries.add(new Delivery(this, lease, askedAt, since));
    await worker.soon();
    this.wake(this.sentDue);
    return Infinity;
  }

  private expect(due: number): void {
    this.sentDue = Math.min(this.sentDue, due);
    this.wake(due);
  }

  /**
   * A slot that waits its turn behind other runs is late, but was not missed. A replica that joins during such a backlog
   * cannot tell that from a time when all were down, so those that are busy note how long they have been up.
   */
  private async noteUptime(): Promise<number> {
    const now = this.worker.now();
    if (this.upSince === Infinity || this.deliveries.size === 0) return Infinity;
    if (this.uptimeDue === Infinity) this.uptimeDue = now + NOTED_AFTER;
    if (now < this.uptimeDue) return this.uptimeDue;
    [this.uptime, this.uptimeDue] = [`${this.upSince} ${now}`, now + this.worker.settings.lease / 3];
    await this.worker.jobWrites.add({ job: this.id, notes: { uptime: this.uptime } });
    return this.uptimeDue;
  }
}
