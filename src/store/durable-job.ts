import type { DrivenJob } from '../job/driver.js';
import { MINUTE } from '../time/civil.js';
import type { Leeway } from '../trigger/misfire.js';
import type { Notes } from './backend.js';
import type { StoreClient } from './client.js';
import { MAX_DELAY, MAX_OWED, triggerOf } from './durable-trigger.js';
import { fingerprintOf } from './fingerprint.js';
import { type JobNotes, type JobRecord, type Message, RECORD_ID, slotsChannel } from './format.js';
import { Inbox } from './inbox.js';
import { JobLease, type LeaseOwner } from './job-lease.js';
import { hasRunOut, runRecordOf, withNewSchedule } from './job-record.js';
import { ScheduleVersion } from './schedule-version.js';

/** Clocks that differ by more are taken at their word. */
const MAX_SKEW = MINUTE;
/** Within this many leases a dead holder's record has come back. */
const RECOVERY = 3;

/** A durable job's view of the store. It mirrors the record while others have it, and claims it when it is due. */
export class DurableJob extends Inbox implements LeaseOwner {
  lease: JobLease | undefined = undefined;
  /** What the job is declared to be, and then the latest that is known of it. A lost record is made anew from it. */
  private known: JobRecord = this.declaration();
  /** Whether the job starts afresh, even if the store has the same schedule. */
  private startsAfresh: boolean;
  /** Whether the store has been seen to hold this schedule. */
  private isMirroring = false;
  private mirrored: string | undefined = undefined;
  private readonly version = new ScheduleVersion(Math.max(this.client.lease / 3, 3 * this.client.poll));
  /** The note that `pause()` or `resume()` has yet to write. */
  private pauseWish: string | undefined = undefined;
  private resumedAt = -Infinity;
  /** Since when it has been ready to take the record, without a gap. */
  private waitingSince: number = this.client.now();

  constructor(client: StoreClient, job: DrivenJob, startsAfresh: boolean) {
    super(client, job);
    this.startsAfresh = startsAfresh;
  }

  get declared(): LeaseOwner['declared'] {
    return { schedule: this.known.schedule, description: this.known.description };
  }

  get isSuperseded(): boolean {
    return this.version.isStandingBy;
  }

  override get isReady(): boolean {
    return this.hasLooked && this.pauseWish === undefined && !(this.version.isDeclaring && this.isRunning);
  }

  /** Whether there is more to come than the job's trigger shows. */
  get expectsMore(): boolean {
    return !this.lease && !this.isSuperseded && (!this.isMirroring || this.known.open.length > 0);
  }

  protected override get hasPendingWrite(): boolean {
    return this.pauseWish !== undefined || super.hasPendingWrite;
  }

  private get isRunning(): boolean {
    return this.client.context.mode === 'running' && !this.job.hasEnded;
  }

  /** Pauses or resumes the job in every process. */
  requestPause(isPaused: boolean): void {
    this.pauseWish = isPaused ? 'true' : String(Math.floor(this.client.now()));
    this.wake();
  }

  /** The job has been given another schedule. */
  declare(): void {
    const { schedule, anchor } = this.known;
    this.known = this.declaration();
    this.startsAfresh ||= schedule === this.known.schedule && anchor !== this.known.anchor;
    this.isMirroring = false;
    this.mirrored = undefined;
    this.version.isDeclaring = true;
    this.version.isStandingBy = false;
    this.wake();
  }

  override review(): void {
    this.waitingSince = Infinity;
    this.lease?.review();
    super.review();
  }

  leaseEnded(last: JobRecord | undefined): void {
    this.lease = undefined;
    if (last && this.isOwn(last)) this.known = last;
    this.mirrored = undefined;
    // After a lost lease another process may have moved the job on, so the record has to be read again.
    this.isMirroring &&= last !== undefined;
    this.job.commit();
    this.wake();
  }

  protected override pollFailed(): void {
    this.waitingSince = Infinity;
  }

  protected override async poll(): Promise<number> {
    const { job } = this;
    const { backend } = this.client;
    const channel = slotsChannel(this.id);
    await this.followNotes(channel);
    const { lease } = this;
    if (!lease && !(await this.followRecord(channel))) return Infinity;

    const now = this.client.now();
    const isWaiting = !job.isHeld && !job.hasEnded && !this.isSuperseded;
    const isUnbroken = Math.abs(now - this.plannedAt) <= MAX_DELAY;
    this.waitingSince = isWaiting ? Math.min(now, isUnbroken ? this.waitingSince : now) : Infinity;
    this.lease?.review();
    if (!isWaiting) return Infinity;
    const due = lease ? Infinity : await this.claimRecord(channel);
    const message = await this.claimMessage();
    if (typeof message === 'number') return Math.min(due, message);
    // A sent run needs the lease on the record too, so that it cannot overlap with a slot in another process.
    let isDelivered = false;
    const deliver = (): void => {
      isDelivered = this.lease?.isOpen === true;
      if (isDelivered) this.deliver(message);
    };
    if (this.lease) deliver();
    else await backend.hasten(channel, RECORD_ID).then(() => this.claimRecord(channel, deliver));
    if (!isDelivered) await message.release((JSON.parse(message.data) as Message).at);
    return Infinity;
  }

  /** Whether a record is about the schedule that the job has here. */
  private isOwn({ schedule, anchor }: JobRecord): boolean {
    return schedule === this.known.schedule && (!this.startsAfresh || anchor === this.known.anchor);
  }

  private declaration(): JobRecord {
    const { job } = this;
    const schedule = fingerprintOf(job.trigger.spec, job.scheduleContext);
    return { schedule, description: job.description, ...triggerOf(job).toStored(), open: [], lead: 0 };
  }

  private async followNotes(channel: string): Promise<void> {
    const { version, known, pauseWish } = this;
    const { backend } = this.client;
    let notes: JobNotes = await backend.notes(channel);
    const wasStandingBy = version.isStandingBy;
    const answer = this.isRunning
      ? version.answer(known.schedule, notes, this.client.context.time.monotonic())
      : undefined;
    // A resume that ends no pause must not drop the slots that were missed.
    const changesPause = pauseWish !== undefined && (pauseWish === 'true') !== (notes.paused === 'true');
    if (answer || changesPause) {
      const changes = { ...answer, ...(changesPause && { paused: pauseWish }) };
      notes = { ...notes, ...changes };
      await backend.note(channel, changes as Notes);
    }
    if (answer?.schedule) {
      await this.register('durable');
      // A function of the schedule may have changed, which no fingerprint shows.
      await backend.hasten(channel, RECORD_ID);
      if (wasStandingBy) this.known = { ...this.known, cursor: Math.floor(this.client.now()) };
      if (this.known.schedule === answer.schedule) version.isDeclaring = false;
    }
    if (this.pauseWish === pauseWish) this.pauseWish = undefined;
    if (this.pauseWish === undefined) this.mirrorPause(notes.paused);
    this.hasLooked = true;
  }

  private mirrorPause(paused: string | undefined): void {
    const { job } = this;
    const isPaused = paused === 'true';
    if (!isPaused && paused) this.resumedAt = Number(paused);
    job.setPaused(isPaused);
  }

  /** Returns whether there is a record. */
  private async followRecord(channel: string): Promise<boolean> {
    const { job, client } = this;
    const data = await client.backend.read(channel, RECORD_ID);
    if (data === undefined) {
      if (!this.isRunning || this.isSuperseded) return false;
      const now = this.client.now();
      await client.backend.add(
        channel,
        RECORD_ID,
        Math.floor(now),
        JSON.stringify({ ...this.known, lead: client.lead }),
      );
      if (!triggerOf(job).hasOwnSlotLeft) job.warnIfNoSlot();
      return true;
    }
    const record: JobRecord = JSON.parse(data);
    this.version.isOver = !this.isOwn(record) && hasRunOut(record);
    if (this.isOwn(record)) {
      if (data !== this.mirrored) this.mirror(record);
      this.mirrored = data;
    } else if (this.isSuperseded) triggerOf(job).skipTo(this.client.now());
    else if (this.isRunning) await client.backend.hasten(channel, RECORD_ID);
    job.commit();
    return true;
  }

  private mirror(record: JobRecord): void {
    const { job } = this;
    const { lastRun } = record;
    if (lastRun && lastRun.startedAt !== this.known.lastRun?.startedAt) job.adoptRun(runRecordOf(lastRun));
    this.known = { ...record, description: this.known.description };
    this.isMirroring = true;
    this.startsAfresh = false;
    job.setTrigger(triggerOf(job).restored(record, this.resumedAt));
  }

  /** Takes the record if it is due, and calls back while it surely has it. Gives when it may be due otherwise. */
  private async claimRecord(channel: string, taken?: () => void): Promise<number> {
    const claim = await this.client.backend.claim(channel);
    if (typeof claim === 'number') return claim;
    const stored: JobRecord = JSON.parse(claim.data);
    // A newer schedule may have been declared, and have had the record, since the notes were read.
    if (stored.schedule !== this.known.schedule) await this.followNotes(channel);
    if (this.isSuperseded) {
      await claim.release(Math.floor(this.client.now()));
      return Infinity;
    }
    const record = this.isOwn(stored) ? stored : withNewSchedule(stored, this.known);
    this.mirror(record);
    this.lease = new JobLease(this.client, this.job, this, claim, this.leewayFor(record));
    this.lease.begin(record);
    taken?.();
    return Infinity;
  }

  /** Slots are not missed by this process's clock being ahead of the last holder's, nor while it waited for the record. */
  private leewayFor({ lead, releasedAt = -Infinity }: JobRecord): Leeway {
    const { client } = this;
    const ahead = client.lead - lead;
    const skew = ahead > 0 && ahead <= MAX_SKEW ? ahead : 0;
    // Slots that came while a live process kept the record for a run are not owed.
    const waited = this.client.now() - Math.max(this.waitingSince, releasedAt + skew);
    const owedFor = Math.max(0, Math.min(waited, RECOVERY * client.lease + client.poll));
    return { tolerance: skew, owedFor, maxOwed: skew + owedFor > 0 ? MAX_OWED : 0 };
  }
}
