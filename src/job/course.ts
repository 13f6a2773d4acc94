import { compile } from '../schedule/compile.js';
import type { Jumps, Owner, ScheduleContext, Taken } from '../schedule/context.js';
import type { IteratorSource, SourceListener } from '../schedule/iterator-source.js';
import type { StartRange } from '../schedule/jitter.js';
import { Postponed } from '../schedule/search.js';
import { type Anchor, type Progress, type Source, type Spec, withModifiers } from '../schedule/spec.js';
import { EMPTY, NEVER, type Span, type Timeline } from '../schedule/timeline.js';
import { isOneShot, readsWall, rhythmOf } from '../schedule/traits.js';
import { describe } from '../text/describe/describe.js';
import { LAST_INSTANT, SECOND } from '../time/civil.js';
import { Feeds } from './feeds.js';

/** What a course needs from its job. */
export interface CourseHost {
  readonly context: ScheduleContext;
  readonly engine: { readonly runtime: { readonly random: () => number } };
  /** Makes the listener for the job's iterables. */
  feedListener(): SourceListener;
}

const MAX_REMEMBERED_SPANS = 16;

/**
 * A job's way through its schedule: the pending slot, when it starts, and what lies behind.
 * It reads no clock. Times are wall times, and `now` may carry a fraction of a millisecond.
 */
export class Course implements Owner {
  readonly spec: Spec;
  /** The pending slot, or `NEVER`. */
  slot = NEVER;
  /** When the job next needs to wake: the slot with its jitter, or the end of a postponed search. */
  start = NEVER;
  /** The fraction of a millisecond that the anchor of a wait was rounded down by. */
  phase = 0;
  /** Set when a countdown is reset after its `until`. */
  hasExpired = false;
  /** A slot that was due already when a pause began. */
  interruptedSlot = Number.NaN;
  /** A slot whose start waits for a run to end only because of jitter. */
  delayedSlot = Number.NaN;
  /** Under `fromFinish`, from a slot's firing until the run is over. */
  awaitsFinish = false;
  /** Failures met while planning that the job has yet to report. */
  failures: unknown[] | undefined = undefined;
  /** The failure that ended the schedule, if one did. */
  fatal: { readonly error: unknown } | undefined = undefined;
  feeds: Feeds | undefined = undefined;
  startRange: StartRange | undefined = undefined;
  readonly lineage: object;
  readonly readsWall: boolean;
  readonly isWait: boolean;

  private readonly host: CourseHost;
  private readonly inheritedFeeds: Feeds | undefined;
  private readonly isContinued: boolean;
  private anchor: Anchor;
  private slotsRun: number;
  private timeline: Timeline = EMPTY;
  /** No slot up to here is left, apart from the pending one. */
  private cursor = NEVER;
  private postponedUntil = NEVER;
  /** The first and last of the slots taken since the last jump. */
  private firstTaken = NEVER;
  private lastTaken = NEVER;
  private jumps: Jumps | undefined = undefined;
  private taken: Taken | undefined = undefined;

  /** Anchors the schedule at `now`, or where its progress says, and plans the first slot. */
  constructor(spec: Spec, now: number, host: CourseHost, previous?: Course, lineage: object = {}) {
    const isContinued = previous !== undefined && spec.modifiers.progress?.lineage === previous.lineage;
    // The job may have moved on since `job.schedule` was read.
    const progress = isContinued ? previous.progress(now) : spec.modifiers.progress;
    this.spec = progress ? withModifiers(spec, { progress: undefined }) : spec;
    this.host = host;
    this.lineage = isContinued ? previous.lineage : lineage;
    this.inheritedFeeds = previous?.feeds;
    this.isContinued = isContinued;
    this.anchor = progress?.anchor ?? { at: Math.floor(now), drift: 0 };
    this.slotsRun = progress?.slotsRun ?? spec.modifiers.slotsRun ?? 0;
    this.readsWall = readsWall(spec);
    const rhythm = rhythmOf(spec);
    this.isWait = rhythm === 'wait';
    if (this.isWait || rhythm === 'mixed') this.phase = isContinued ? previous.phase : now % 1;
    if (isContinued) {
      this.jumps = previous.jumps;
      this.firstTaken = previous.firstTaken;
      this.lastTaken = previous.lastTaken;
      const isNew = previous.firstTaken !== NEVER && previous.lastTaken !== previous.taken?.slot;
      this.taken = isNew ? { slot: previous.lastTaken, modifiers: previous.spec.modifiers } : previous.taken;
      this.awaitsFinish = previous.awaitsFinish && spec.modifiers.fromFinish === true;
    }

    const cursor = this.compile();
    if (!progress) this.cursor = cursor;
    else this.cursor = isContinued || isOneShot(spec) ? progress.cursor : Math.max(progress.cursor, Math.floor(now));
    this.plan(now);
    if (isContinued && this.slot === previous.slot && spec.modifiers.jitter === previous.spec.modifiers.jitter) {
      this.keepStart(previous.start);
    }
  }

  /** Whether `times` allows no more runs. */
  get hasRunOut(): boolean {
    return this.slotsRun >= (this.spec.modifiers.times ?? Infinity);
  }

  /** Whether there will be no more slots, whatever happens. */
  get isSpent(): boolean {
    return this.fatal !== undefined || this.hasRunOut || this.hasExpired;
  }

  /** Whether a slot is pending or on its way without anyone's help. */
  get hasSlotLeft(): boolean {
    return this.start !== NEVER || (!this.isSpent && (this.awaitsFinish || this.feeds?.isWaiting === true));
  }

  sourceOf(source: Source): IteratorSource {
    this.feeds ??= new Feeds(this.host.feedListener(), this.inheritedFeeds);
    return this.feeds.of(source, this.isContinued);
  }

  callbackFailed(error: unknown): void {
    this.failures ??= [];
    this.failures.push(error);
  }

  /** Ends the schedule for good. */
  fail(error: unknown): void {
    this.fatal = { error };
    this.callbackFailed(error);
  }

  /** What `job.schedule` carries. */
  progress(now: number): Progress {
    return { lineage: this.lineage, anchor: this.anchor, cursor: this.passedBy(now), slotsRun: this.slotsRun };
  }

  /** The first slot after an instant. It never throws: a failure counts as no slot, and is kept for the job. */
  slotAfter(after: number): number {
    this.postponedUntil = NEVER;
    if (this.isSpent || this.awaitsFinish) return NEVER;
    try {
      const slot = this.timeline(after);
      return slot <= LAST_INSTANT ? slot : NEVER;
    } catch (error) {
      if (error instanceof Postponed) this.postponedUntil = error.until;
      else this.fail(error);
      return NEVER;
    }
  }

  /** The slot after the pending one, which is firing. */
  following(): number {
    if (this.spec.modifiers.fromFinish) this.awaitsFinish = true;
    return this.slotAfter(Math.max(this.slot, this.cursor));
  }

  /** Leaves the slots from `first` to `last` behind, and makes `following` the pending one. */
  advance(first: number, last: number, following: number, now: number): void {
    if (this.firstTaken === NEVER) this.firstTaken = first;
    this.lastTaken = last;
    this.cursor = Math.max(this.cursor, last);
    this.setSlot(following, now);
  }

  /** Learns what a plain job did before it had a course. The last slot of a recurring one is the anchor. */
  takeOver(firstSlot: number, slotsRun: number): void {
    this.firstTaken = firstSlot;
    this.lastTaken = this.anchor.at;
    this.slotsRun = slotsRun;
    if (isOneShot(this.spec)) this.advance(firstSlot, this.slot, NEVER, this.slot);
  }

  /** Counts a slot that runs. Returns whether that was the last, and the pending slot is dropped. */
  countRun(): boolean {
    this.slotsRun++;
    if (!this.hasRunOut) return false;
    this.slot = NEVER;
    this.start = NEVER;
    return true;
  }

  /** Looks for the pending slot again. If it is the same one, its jitter is not drawn anew. */
  plan(now: number): void {
    const slot = this.slotAfter(this.cursor);
    if (slot !== this.slot || slot === NEVER) this.setSlot(slot, now);
  }

  /** Drops the slots up to an instant, and plans on from there. */
  skipTo(instant: number): void {
    this.cursor = Math.max(this.cursor, Math.floor(instant));
    this.plan(instant);
  }

  /** Ends a pause: an overdue slot that is the only or an immediate one runs now, and others are dropped. */
  resume(now: number): void {
    // A brief pause from another job of the same instant must not cost this one its turn.
    if (this.start > now || (this.slot === this.interruptedSlot && now - this.start < SECOND)) return;
    const isImmediate = this.spec.modifiers.immediately && this.slot === this.anchor.at + this.anchor.drift;
    if (!isImmediate && !isOneShot(this.spec)) {
      this.skipTo(now);
      return;
    }
    this.start = Math.floor(now);
    if (isImmediate) this.cursor = this.start;
    // Or the fractions would shuffle jobs that are resumed together.
    else this.phase = 0;
  }

  /** Starts a wait again from `at`, or without `at` disarms it. */
  restart(now: number, at?: number, delay?: number): void {
    const { drift } = this.anchor;
    // A run that jitter started early may be over before its slot, and the next slot must still be a later one.
    const floor = this.awaitsFinish && this.startRange ? this.cursor : -Infinity;
    const restart = at === undefined ? undefined : { at: Math.max(Math.floor(at), floor), drift, delay };
    this.anchor = { at: this.anchor.at, drift, reset: restart };
    if (this.isWait) this.phase = (at ?? 0) % 1;
    this.awaitsFinish = false;
    this.jumps = undefined;
    this.taken = undefined;
    this.firstTaken = NEVER;
    this.cursor = (restart?.at ?? 0) - (isOneShot(this.spec) ? Infinity : 0);
    this.compile();
    this.setSlot(this.slotAfter(this.cursor), now);
  }

  /** The wall clock has moved by `delta`, and now shows `now`. */
  jump(delta: number, now: number): void {
    const { slot, start, cursor } = this;
    const passed = this.passedBy(now - delta);
    const done: Span[] = [...(this.jumps?.done.slice(1 - MAX_REMEMBERED_SPANS) ?? [])];
    if (this.firstTaken !== NEVER) done.push([this.firstTaken, this.lastTaken]);
    this.firstTaken = NEVER;
    // Only a fixed time is still held to the slots that it took on the old clock.
    if (rhythmOf(this.spec) !== 'fixed') this.taken = undefined;
    if (delta < 0) this.feeds?.forgetPassed();
    // A correction of under a second is no reason to run the same slot again.
    this.jumps = { waitsAfter: passed + delta, intervalsAfter: delta > -SECOND ? passed : -Infinity, done };
    this.anchor = { ...this.anchor, drift: this.anchor.drift + delta };
    if (!isOneShot(this.spec)) this.cursor = Math.min(passed, passed + delta);
    else if (this.isWait) this.cursor += delta;
    this.compile();
    // Slots that the jump passed are overdue, so their start is not moved up to now.
    this.setSlot(this.slotAfter(this.cursor), -Infinity);
    if (this.slot === NEVER) return;
    if (this.slot === slot) this.start = start;
    else if (this.slot === slot + delta) this.keepStart(start + delta);
    else return;
    // An immediate run that a pause held up is pending still, and the slots of that pause stay dropped.
    if (slot <= cursor) this.cursor = cursor + (this.slot - slot);
  }

  /** The latest instant, at most `now`, with no slot left up to it. A one-shot's may be moved to before now. */
  private passedBy(now: number): number {
    if (isOneShot(this.spec)) return this.cursor;
    return this.slot <= this.cursor ? this.slot - 1 : Math.max(this.cursor, Math.min(Math.floor(now), this.slot - 1));
  }

  /** Keeps a jitter that was drawn before, if it is still within the limits. */
  private keepStart(start: number): void {
    if (this.slot === NEVER) return;
    const [first, last] = this.startRange?.(this.slot) ?? [start, start];
    if (start >= first && start <= last) this.start = start;
  }

  private compile(): number {
    const { anchor, jumps, taken } = this;
    const { zone, location, seed } = this.host.context;
    const plan = compile(this.spec, {
      zone,
      location,
      seed,
      describe,
      now: anchor.at,
      anchor,
      jumps,
      taken,
      owner: this,
    });
    this.timeline = plan.next;
    this.startRange = plan.startRange;
    return plan.cursor;
  }

  private setSlot(slot: number, now: number): void {
    this.slot = slot;
    if (slot === NEVER) this.start = this.postponedUntil;
    else this.start = Math.max(this.startRange ? this.drawStart(this.startRange) : slot, Math.floor(now));
  }

  private drawStart(startRange: StartRange): number {
    try {
      const [first, last] = startRange(this.slot);
      return first + Math.round(this.host.engine.runtime.random() * (last - first));
    } catch (error) {
      if (!(error instanceof Postponed)) this.callbackFailed(error);
      return this.slot;
    }
  }
}
