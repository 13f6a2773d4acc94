import { changeHold } from '../job/controls.js';
import { courseOf, update } from '../job/planning.js';
import { MAX_DELAY } from '../job/policies.js';
import type { Leeway } from '../job/setup.js';
import { MINUTE } from '../time/civil.js';
import type { Claim, Notes } from './backend.js';
import { adoptRun, positionOf, restore, succeeding } from './baton.js';
import { canTakeMessage, deliver } from './delivery.js';
import { fingerprintOf } from './fingerprint.js';
import { BATON, type Baton, type JobNotes, slotsChannel } from './format.js';
import { Succession } from './succession.js';
import { dueOf, type Office, Tenure } from './tenure.js';
import { Watch } from './watch.js';

/** Clocks that differ by more are taken at their word. */
const MAX_SKEW = MINUTE;
/** Within this many leases a dead holder's baton has come back. */
const RECOVERY = 3;

/** A durable job's view of the store. It mirrors the baton while others have it, and claims it when it is due. */
export class Follower extends Watch implements Office {
  tenure: Tenure | undefined = undefined;
  /** Whether the notes have been read. */
  hasLooked = false;
  /** What the job is declared to be, and then the latest that is known of it. A lost baton is made anew from it. */
  private known: Baton = this.declaration();
  /** Whether the store has been seen to hold this schedule. */
  private isMirroring = false;
  private mirrored: string | undefined = undefined;
  private readonly succession = new Succession(Math.max(this.link.lease / 3, 3 * this.link.poll));
  /** The note that `pause()` or `resume()` has yet to write. */
  private pauseWish: string | undefined = undefined;
  private resumedAt = -Infinity;
  /** Since when it has been ready to take the baton, without a gap. */
  private watchingSince: number = this.job.engine.wheel.now();

  get declared(): Office['declared'] {
    return { schedule: this.known.schedule, description: this.known.description };
  }

  get isSuperseded(): boolean {
    return this.succession.isStandingBy;
  }

  get isReady(): boolean {
    return this.hasLooked && this.pauseWish === undefined && !(this.succession.isDeclaring && this.isRunning);
  }

  /** Whether there is more to come than the job's course shows. */
  get expectsMore(): boolean {
    return !this.tenure && !this.isSuperseded && (!this.isMirroring || this.known.open.length > 0);
  }

  protected get hasErrand(): boolean {
    return this.pauseWish !== undefined || (!this.hasLooked && !this.job.end && this.job.engine.mode === 'paused');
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
    this.known = this.declaration();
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

  tenureEnded(last: Baton | undefined): void {
    this.tenure = undefined;
    if (last?.schedule === this.known.schedule) this.known = last;
    this.mirrored = undefined;
    // What this process saw of a lost tenure counts for nothing.
    this.isMirroring &&= last !== undefined;
    update(this.job);
    this.wake(last && dueOf(last, this.job.engine.wheel.now()));
  }

  protected override visitFailed(): void {
    this.watchingSince = Infinity;
  }

  protected async visit(): Promise<number> {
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
    if (tenure || !isWatching) {
      this.tenure?.review();
      return Infinity;
    }
    const claim = await backend.claim(channel, true);
    if (typeof claim === 'number') return claim;
    if (claim.id === BATON) await this.takeOffice(claim, channel);
    else if (canTakeMessage(job)) deliver(this.link, job, claim, () => this.wake());
    else await claim.release(Math.floor(now) + this.link.poll);
    return Infinity;
  }

  private declaration(): Baton {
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
      await backend.hasten(channel, BATON);
      if (wasStandingBy) this.known = { ...this.known, cursor: Math.floor(job.engine.wheel.now()) };
      if (this.known.schedule === answer.schedule) succession.isDeclaring = false;
    }
    if (this.pauseWish === pauseWish) this.pauseWish = undefined;
    if (this.pauseWish === undefined) this.mirrorPause(notes.paused);
    if (!this.hasLooked) job.setup.stored?.expect(-Infinity);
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
    const data = await link.backend.read(channel, BATON);
    if (data === undefined) {
      if (!this.isRunning || this.isSuperseded) return false;
      const now = job.engine.wheel.now();
      await link.backend.add(channel, BATON, Math.floor(now), JSON.stringify({ ...this.known, lead: link.lead }));
      return true;
    }
    const baton: Baton = JSON.parse(data);
    if (baton.schedule === this.known.schedule) {
      if (data !== this.mirrored) this.mirror(baton);
      this.mirrored = data;
    } else if (this.isSuperseded) courseOf(job).skipTo(job.engine.wheel.now());
    else if (this.isRunning) await link.backend.hasten(channel, BATON);
    update(job);
    return true;
  }

  private mirror(baton: Baton): void {
    const { job } = this;
    const { lastRun } = baton;
    if (lastRun && lastRun.startedAt !== this.known.lastRun?.startedAt) adoptRun(job, lastRun);
    this.known = { ...baton, description: this.known.description };
    this.isMirroring = true;
    restore(job, baton, this.resumedAt);
  }

  private async takeOffice(claim: Claim, channel: string): Promise<void> {
    const stored: Baton = JSON.parse(claim.data);
    // A newer schedule may have been declared, and have had the baton, since the notes were read.
    if (stored.schedule !== this.known.schedule) await this.followNotes(channel);
    if (this.isSuperseded) {
      await claim.release(Math.floor(this.job.engine.wheel.now()));
      return;
    }
    const baton = stored.schedule === this.known.schedule ? stored : succeeding(stored, this.known);
    this.mirror(baton);
    this.tenure = new Tenure(this.link, this.job, this, claim, this.leewayFor(baton));
    this.tenure.begin(baton);
  }

  private leewayFor({ lead }: Baton): Leeway {
    const { link } = this;
    const skew = link.lead - lead;
    const watched = Math.max(0, this.job.engine.wheel.now() - this.watchingSince);
    return {
      skew: skew > 0 && skew <= MAX_SKEW ? skew : 0,
      watched: Math.min(watched, RECOVERY * link.lease + link.poll),
    };
  }
}
