import type { DrivenJob } from '../../job/driver.js';
import { MINUTE } from '../../time/civil.js';
import type { Leeway } from '../../trigger/misfire.js';
import type { Notes } from '../backend.js';
import type { StoreClient } from '../client.js';
import { MAX_OWED, triggerOf } from '../durable-trigger.js';
import { unreadable } from '../failure.js';
import { fingerprintOf } from '../fingerprint.js';
import type { JobNotes, JobRecord } from '../format.js';
import { Inbox } from '../sent/inbox.js';
import type { Watcher } from '../watcher.js';
import { JobLease, type LeaseOwner } from './job-lease.js';
import { dueOf, hasOpenRuns, hasRunOut, isForgotten, readRecord, runRecordOf, withNewSchedule } from './job-record.js';
import { ScheduleVersion } from './schedule-version.js';

/** The most by which a clock may be ahead of the last holder's and be allowed for. Beyond it, slots count as missed. */
const MAX_SKEW = MINUTE;
/** Within this many lengths of a lease, the record of a process that died can be claimed again. */
const RECOVERY_LEASES = 3;

/** A durable job's view of the store. It mirrors the record while others have it, and claims it when it is due. */
export class DurableJob extends Inbox implements LeaseOwner {
  lease: JobLease | undefined = undefined;
  /** What the job is declared to be, and then the latest that is known of it. A lost record is made anew from it. */
  private known: JobRecord = this.declaration(undefined);
  /** Whether the job starts afresh, even if the store has the same schedule. */
  private startsAfresh: boolean;
  /** Whether the store has been seen to hold this schedule. */
  private isMirroring = false;
  private mirrored: string | undefined = undefined;
  private readonly version = new ScheduleVersion(Math.max(this.client.lease / 3, 3 * this.client.poll));
  /** The note that `pause()` or `resume()` has yet to write. */
  private pendingPause: string | undefined = undefined;
  private resumedAt = -Infinity;

  constructor(client: StoreClient, watcher: Watcher, job: DrivenJob, startsAfresh: boolean) {
    super(client, watcher, job);
    this.startsAfresh = startsAfresh;
  }

  get declared(): LeaseOwner['declared'] {
    const { schedule, description, forgotten } = this.known;
    return { schedule, description, forgotten };
  }

  get isSuperseded(): boolean {
    return this.version.isStandingBy;
  }

  get isDelivering(): boolean {
    return this.deliveryCount > 0;
  }

  /** What the holder wrote when it last renewed its lease. */
  get blockedElsewhere(): number {
    const { blockedSlots, releasedAt } = this.known;
    return this.lease || releasedAt !== undefined ? 0 : Number(blockedSlots) || 0;
  }

  override get isReady(): boolean {
    return this.hasLooked && this.pendingPause === undefined && !(this.version.isDeclaring && this.isRunning);
  }

  /** Whether there is more to come than the job's trigger shows. */
  get expectsMore(): boolean {
    if (this.lease) return this.lease.hasRetries;
    return !this.isSuperseded && (!this.isMirroring || hasOpenRuns(this.known));
  }

  protected override get hasPendingWrite(): boolean {
    return this.pendingPause !== undefined || super.hasPendingWrite;
  }

  protected override get mayStartRuns(): boolean {
    return super.mayStartRuns && !this.isSuperseded;
  }

  /** Pauses or resumes the job in every process. */
  requestPause(isPaused: boolean): void {
    this.pendingPause = isPaused ? 'true' : String(Math.floor(this.client.now()));
    this.wake();
  }

  /** The job has been given another schedule. */
  declare(): void {
    const { schedule, anchor, forgotten } = this.known;
    this.known = this.declaration(forgotten);
    this.startsAfresh ||= schedule === this.known.schedule && anchor !== this.known.anchor;
    this.isMirroring = false;
    this.mirrored = undefined;
    this.version.isDeclaring = true;
    this.version.isStandingBy = false;
    this.wake();
  }

  override review(): void {
    this.lease?.review();
    super.review();
  }

  override jobChanged(): void {
    this.lease?.review();
    super.jobChanged();
  }

  override delivered(notBefore: number): void {
    super.delivered(notBefore);
    this.lease?.review();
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

  protected override async look(): Promise<number> {
    const { client } = this;
    const heldBefore = this.lease;
    const { notes, record } = await client.backend.readJob(this.id);
    await this.followNotes(notes);
    // What was read during a lease of this process is out of date, and the end of that lease brings another poll.
    if (heldBefore && !this.lease) return Infinity;
    let due = heldBefore ? heldBefore.nextRetry : await this.followRecord(record);
    this.hasLooked = true;
    // The store announces no change when the process with the newer schedule exits, so this one has to keep polling.
    if (this.isSuperseded) return this.version.isOver ? triggerOf(this.job).dueAt : client.now() + client.poll;
    this.lease?.review();
    if (!this.mayStartRuns) return Infinity;
    this.upSince = Math.min(this.upSince, client.now());
    if (!heldBefore && due <= client.now()) due = await this.claimRecord();
    return Math.min(due, await this.takeMessage());
  }

  /** A sent run needs the lease on the record too, so that it cannot overlap with a slot in another process. */
  private async takeMessage(): Promise<number> {
    const message = await this.claimMessage();
    if (typeof message === 'number') return message;
    let isDelivered = false;
    const deliver = (): void => {
      isDelivered = true;
      this.deliver(message, this.lease?.isOpen === true);
    };
    try {
      if (!this.lease) await this.claimRecord(deliver);
    } finally {
      if (!isDelivered) deliver();
    }
    return Infinity;
  }

  /** Whether a record is about the schedule that the job has here. */
  private isOwn(record: JobRecord): boolean {
    const { schedule, anchor, forgotten } = this.known;
    return (
      record.schedule === schedule &&
      (!this.startsAfresh || record.anchor === anchor) &&
      !isForgotten(record, forgotten)
    );
  }

  private declaration(forgotten: number | undefined): JobRecord {
    const { job } = this;
    const schedule = fingerprintOf(job.trigger.spec, job.scheduleContext, { withHolidays: false });
    return { schedule, description: job.description, forgotten, ...triggerOf(job).toStored(), open: [], lead: 0 };
  }

  private async followNotes(stored: JobNotes): Promise<void> {
    this.followForgetting(Number(stored.forgotten) || 0);
    const { version, known, pendingPause, client } = this;
    const wasStandingBy = version.isStandingBy;
    const answer = this.isRunning ? version.answer(known.schedule, stored, client.context.time.monotonic()) : undefined;
    // A resume that ends no pause must not drop the slots that were missed.
    const changesPause = pendingPause !== undefined && (pendingPause === 'true') !== (stored.paused === 'true');
    const wanted: JobNotes = {
      ...answer,
      ...(answer?.schedule && { kind: '' }),
      ...(changesPause && { paused: pendingPause }),
    };
    // A restart with the same schedule writes nothing. One that starts afresh has to, so that the others look again.
    const isNews = ([name, value]: [string, string]): boolean =>
      this.startsAfresh || value !== ((stored as Notes)[name] ?? '');
    const changes = Object.entries(wanted).filter(isNews);
    if (changes.length > 0) await client.backend.note(this.id, Object.fromEntries(changes));
    if (answer?.schedule) {
      if (wasStandingBy) this.known = { ...this.known, cursor: Math.floor(client.now()) };
      if (this.known === known || wasStandingBy) version.isDeclaring = false;
    }
    if (this.pendingPause === pendingPause) this.pendingPause = undefined;
    if (this.pendingPause === undefined) this.mirrorPause(wanted.paused ?? stored.paused);
  }

  /** A job that is forgotten while it is live starts afresh, as if it were declared now. */
  private followForgetting(forgotten: number): void {
    const { job, known } = this;
    const isFirstLook = known.forgotten === undefined;
    if (forgotten <= (known.forgotten ?? -1)) return;
    this.known = { ...known, forgotten };
    if (isFirstLook || job.hasEnded) return;
    job.setTrigger(triggerOf(job).afresh());
    this.declare();
    job.commit();
  }

  private mirrorPause(paused: string | undefined): void {
    const isPaused = paused === 'true';
    if (!isPaused && paused) this.resumedAt = Number(paused);
    this.job.setPaused(isPaused);
  }

  /** Brings the job in line with the record, and gives the instant at which to claim that. */
  private async followRecord(text: string | undefined): Promise<number> {
    const { job, client } = this;
    if (text === undefined) {
      if (!this.isRunning || this.isSuperseded) return Infinity;
      await client.backend.addRecord(this.id, JSON.stringify({ ...this.known, lead: client.lead }));
      if (!triggerOf(job).hasOwnSlotLeft) job.warnIfNoSlot();
      // Another process may have been first.
      const { record: added } = await client.backend.readJob(this.id);
      return added === undefined ? client.now() + client.poll : this.followRecord(added);
    }
    const record = readRecord(text);
    const isOwn = record !== undefined && this.isOwn(record);
    this.version.isOver = record !== undefined && !isOwn && hasRunOut(record);
    if (isOwn && text !== this.mirrored) this.mirror(record);
    else if (!isOwn && this.isSuperseded) triggerOf(job).skipTo(client.now());
    this.mirrored = isOwn ? text : undefined;
    job.commit();
    // A function of the schedule may have changed, which no fingerprint shows, so the job's own plan counts too.
    return isOwn ? Math.min(dueOf(record), triggerOf(job).dueAt) : -Infinity;
  }

  private mirror(record: JobRecord): void {
    const { job } = this;
    const { lastRun, lastSuccess, failuresInARow } = record;
    const { description, forgotten = 0 } = this.known;
    const isNewRun = lastRun !== undefined && lastRun.startedAt !== this.known.lastRun?.startedAt;
    if (isNewRun) job.adoptRun(runRecordOf(lastRun));
    // A record that says nothing new must not undo what a `runNow()` here has added.
    const isNews = isNewRun || lastSuccess !== this.known.lastSuccess || failuresInARow !== this.known.failuresInARow;
    if (isNews && Number.isInteger(failuresInARow))
      job.adoptStanding({ lastSuccess: Number(lastSuccess), failuresInARow: failuresInARow as number });
    this.known = { ...record, description, forgotten: Math.max(forgotten, record.forgotten ?? 0) };
    this.isMirroring = true;
    this.startsAfresh = false;
    job.setTrigger(triggerOf(job).restored(record, this.resumedAt));
  }

  /** Takes the record, and calls back while it surely has it. Gives when to try again otherwise. */
  private async claimRecord(taken?: () => void): Promise<number> {
    const { client, job } = this;
    if (client.isolation.isOn) return Infinity;
    const claimed = await this.claim(() => client.backend.claimRecord(this.id));
    if (typeof claimed === 'number') return claimed;
    const { claim } = claimed;
    const text = claim.progress ?? claim.data;
    const stored = readRecord(text);
    // A newer schedule may have been declared, and have had the record, since the notes were read.
    if (!stored || !this.isOwn(stored) || (stored.forgotten ?? 0) !== this.known.forgotten) {
      await this.followNotes((await client.backend.readJob(this.id)).notes);
    }
    if (this.isSuperseded) {
      await claim.settle({ kind: 'release', due: Math.floor(client.now()), progress: text });
      return client.now();
    }
    const record = this.continuing(stored);
    this.mirror(record);
    this.lease = new JobLease(client, job, this, claimed, this.leewayFor(record));
    this.lease.begin(record, claim.hasLapsed);
    taken?.();
    return this.lease?.nextRetry ?? Infinity;
  }

  /** The record to go on from, given the one that was claimed. */
  private continuing(stored: JobRecord | undefined): JobRecord {
    const { known } = this;
    if (!stored) this.client.context.events.fail(this.job, unreadable('The record of the job'), 'The store of');
    if (!stored || isForgotten(stored, known.forgotten)) return known;
    return this.isOwn(stored) ? stored : withNewSchedule(stored, known);
  }

  /**
   * How late a slot may be without counting as missed. It allows for this process's clock being ahead of the last
   * holder's, and for the time that this process waited for the record.
   */
  private leewayFor({ lead, releasedAt = -Infinity }: JobRecord): Leeway {
    const { client } = this;
    const ahead = client.lead - lead;
    const skew = ahead > 0 && ahead <= MAX_SKEW ? ahead : 0;
    // Slots that came while a live process kept the record for a run are not owed.
    const waited = client.now() - Math.max(this.upSince, releasedAt + skew);
    const owedFor = Math.max(0, Math.min(waited, RECOVERY_LEASES * client.lease + client.poll));
    return { tolerance: skew, owedFor, maxOwed: skew + owedFor > 0 ? MAX_OWED : 0 };
  }
}
