import { changeHold } from '../job/controls.js';
import type { ScheduledJob } from '../job/job.js';
import { courseOf } from '../job/planning.js';
import { MAX_DELAY } from '../job/policies.js';
import type { Leeway } from '../job/setup.js';
import { update, warnIfNoSlot } from '../job/upkeep.js';
import { MINUTE } from '../time/civil.js';
import type { Notes } from './backend.js';
import type { StoreClient } from './client.js';
import { fingerprintOf } from './fingerprint.js';
import { type JobNotes, type JobRecord, type Message, RECORD_ID, slotsChannel } from './format.js';
import { Inbox } from './inbox.js';
import { JobLease, type Office } from './job-lease.js';
import { adoptRun, hasRunOut, positionOf, restore, succeeding } from './job-record.js';
import { ScheduleVersion } from './schedule-version.js';

/** Clocks that differ by more are taken at their word. */
const MAX_SKEW = MINUTE;
/** Within this many leases a dead holder's baton has come back. */
const RECOVERY = 3;

/** A durable job's view of the store. It mirrors the baton while others have it, and claims it when it is due. */
export class DurableJob extends Inbox implements Office {
  tenure: JobLease | undefined = undefined;
  /** What the job is declared to be, and then the latest that is known of it. A lost baton is made anew from it. */
  private known: JobRecord = this.declaration();
  /** Whether the job starts afresh, even if the store has the same schedule. */
  private startsAfresh: boolean;
  /** Whether the store has been seen to hold this schedule. */
  private isMirroring = false;
  private mirrored: string | undefined = undefined;
  private readonly succession = new ScheduleVersion(Math.max(this.link.lease / 3, 3 * this.link.poll));
  /** The note that `pause()` or `resume()` has yet to write. */
  private pauseWish: string | undefined = undefined;
  private resumedAt = -Infinity;
  /** Since when it has been ready to take the baton, without a gap. */
  private watchingSince: number = this.job.engine.wheel.now();

  constructor(link: StoreClient, job: ScheduledJob, startsAfresh: boolean) {
    super(link, job);
    this.startsAfresh = startsAfresh;
  }

  get declared(): Office['declared'] {
    return { schedule: this.known.schedule, description: this.known.description };
  }

  get isSuperseded(): boolean {
    return this.succession.isStandingBy;
  }

  override get isReady(): boolean {
    return this.hasLooked && this.pauseWish === undefined && !(this.succession.isDeclaring && this.isRunning);
  }

  /** Whether there is more to come than the job's course shows. */
  get expectsMore(): boolean {
    return !this.tenure && !this.isSuperseded && (!this.isMirroring || this.known.open.length > 0);
  }

  protected override get hasErrand(): boolean {
    return this.pauseWish !== undefined || super.hasErrand;
  }

  private get isRunning(): boolean {
    return this.job.engine.mode === 'running' && !this.job.end;
  }

  /** Pauses or resumes the job in every process. */
  setPaused(isPaused: boolean): void {
    this.pauseWish = isPaused ? 'true' : String(Math.floor(this.job.engine.wheel.now()));
    this.wake();
  }

  /** The job has been given another schedule. */
  declare(): void {
    const { schedule, anchor } = this.known;
    this.known = this.declaration();
    this.startsAfresh ||= schedule === this.known.schedule && anchor !== this.known.anchor;
    this.isMirroring = false;
    this.mirrored = undefined;
    this.succession.isDeclaring = true;
    this.succession.isStandingBy = false;
    this.wake();
  }

  override review(): void {
    this.watchingSince = Infinity;
    this.tenure?.review();
    super.review();
  }

  tenureEnded(last: JobRecord | undefined): void {
    this.tenure = undefined;
    if (last && this.isOwn(last)) this.known = last;
    this.mirrored = undefined;
    // What this process saw of a lost tenure counts for nothing.
    this.isMirroring &&= last !== undefined;
    update(this.job);
    this.wake();
  }

  protected override visitFailed(): void {
    this.watchingSince = Infinity;
  }

  protected override async visit(): Promise<number> {
    const { job } = this;
    const { backend } = this.link;
    const channel = slotsChannel(this.id);
    await this.followNotes(channel);
    const { tenure } = this;
    if (!tenure && !(await this.followBaton(channel))) return Infinity;

    const now = job.engine.wheel.now();
    const isWatching = !job.isHeld && !job.end && !this.isSuperseded;
    const isUnbroken = Math.abs(now - this.plannedAt) <= MAX_DELAY;
    this.watchingSince = isWatching ? Math.min(now, isUnbroken ? this.watchingSince : now) : Infinity;
    this.tenure?.review();
    if (!isWatching) return Infinity;
    const due = tenure ? Infinity : await this.claimBaton(channel);
    const message = await this.claimMessage();
    if (typeof message === 'number') return Math.min(due, message);
    // A sent run goes under the baton too, which is how overlap holds for it.
    let isDelivered = false;
    const deliver = (): void => {
      isDelivered = this.tenure?.isOpen === true;
      if (isDelivered) this.deliver(message);
    };
    if (this.tenure) deliver();
    else await backend.hasten(channel, RECORD_ID).then(() => this.claimBaton(channel, deliver));
    if (!isDelivered) await message.release((JSON.parse(message.data) as Message).at);
    return Infinity;
  }

  /** Whether a baton is about the schedule that the job has here. */
  private isOwn({ schedule, anchor }: JobRecord): boolean {
    return schedule === this.known.schedule && (!this.startsAfresh || anchor === this.known.anchor);
  }

  private declaration(): JobRecord {
    const { job } = this;
    const schedule = fingerprintOf(job.spec, job.context);
    return { schedule, description: job.description, ...positionOf(job), open: [], lead: 0 };
  }

  private async followNotes(channel: string): Promise<void> {
    const { job, succession, known, pauseWish } = this;
    const { backend } = this.link;
    let notes: JobNotes = await backend.notes(channel);
    const wasStandingBy = succession.isStandingBy;
    const answer = this.isRunning ? succession.answer(known.schedule, notes, job.engine.wheel.monotonic()) : undefined;
    // A resume that ends no pause must not drop the slots that were missed.
    const changesPause = pauseWish !== undefined && (pauseWish === 'true') !== (notes.paused === 'true');
    if (answer || changesPause) {
      notes = { ...notes, ...answer, ...(changesPause && { paused: pauseWish }) };
      await backend.note(channel, { ...answer, ...(changesPause && { paused: pauseWish }) } as Notes);
    }
    if (answer?.schedule) {
      await this.register('durable');
      // A function of the schedule may have changed, which no fingerprint shows.
      await backend.hasten(channel, RECORD_ID);
      if (wasStandingBy) this.known = { ...this.known, cursor: Math.floor(job.engine.wheel.now()) };
      if (this.known.schedule === answer.schedule) succession.isDeclaring = false;
    }
    if (this.pauseWish === pauseWish) this.pauseWish = undefined;
    if (this.pauseWish === undefined) this.mirrorPause(notes.paused);
    this.hasLooked = true;
  }

  private mirrorPause(paused: string | undefined): void {
    const { job } = this;
    const isPaused = paused === 'true';
    if (!isPaused && paused) this.resumedAt = Number(paused);
    if (isPaused === job.setup.isPaused) return;
    changeHold([job], job.engine.wheel.now(), () => {
      job.setup = { ...job.setup, isPaused };
    });
  }

  /** Returns whether there is a baton. */
  private async followBaton(channel: string): Promise<boolean> {
    const { job, link } = this;
    const data = await link.backend.read(channel, RECORD_ID);
    if (data === undefined) {
      if (!this.isRunning || this.isSuperseded) return false;
      const now = job.engine.wheel.now();
      await link.backend.add(channel, RECORD_ID, Math.floor(now), JSON.stringify({ ...this.known, lead: link.lead }));
      warnIfNoSlot(job);
      return true;
    }
    const baton: JobRecord = JSON.parse(data);
    this.succession.isOver = !this.isOwn(baton) && hasRunOut(baton);
    if (this.isOwn(baton)) {
      if (data !== this.mirrored) this.mirror(baton);
      this.mirrored = data;
    } else if (this.isSuperseded) courseOf(job).skipTo(job.engine.wheel.now());
    else if (this.isRunning) await link.backend.hasten(channel, RECORD_ID);
    update(job);
    return true;
  }

  private mirror(baton: JobRecord): void {
    const { job } = this;
    const { lastRun } = baton;
    if (lastRun && lastRun.startedAt !== this.known.lastRun?.startedAt) adoptRun(job, lastRun);
    this.known = { ...baton, description: this.known.description };
    this.isMirroring = true;
    this.startsAfresh = false;
    restore(job, baton, this.resumedAt);
  }

  /** Takes the baton if it is due, and calls back while it surely has it. Gives when it may be due otherwise. */
  private async claimBaton(channel: string, taken?: () => void): Promise<number> {
    const claim = await this.link.backend.claim(channel);
    if (typeof claim === 'number') return claim;
    const stored: JobRecord = JSON.parse(claim.data);
    // A newer schedule may have been declared, and have had the baton, since the notes were read.
    if (stored.schedule !== this.known.schedule) await this.followNotes(channel);
    if (this.isSuperseded) {
      await claim.release(Math.floor(this.job.engine.wheel.now()));
      return Infinity;
    }
    const baton = this.isOwn(stored) ? stored : succeeding(stored, this.known);
    this.mirror(baton);
    this.tenure = new JobLease(this.link, this.job, this, claim, this.leewayFor(baton));
    this.tenure.begin(baton);
    taken?.();
    return Infinity;
  }

  private leewayFor({ lead, releasedAt = -Infinity }: JobRecord): Leeway {
    const { link } = this;
    const ahead = link.lead - lead;
    const skew = ahead > 0 && ahead <= MAX_SKEW ? ahead : 0;
    // Slots that came while a live process kept the baton for a run are not owed.
    const watched = this.job.engine.wheel.now() - Math.max(this.watchingSince, releasedAt + skew);
    return { skew, watched: Math.max(0, Math.min(watched, RECOVERY * link.lease + link.poll)) };
  }
}
