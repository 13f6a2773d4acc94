import type { CompileContext, ScheduleContext } from '../schedule/context.js';
import { ASK_AGAIN_AFTER } from '../schedule/search.js';
import type { Anchor, Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { countsFromStart, isOneShot, type Rhythm, rhythmOf } from '../schedule/traits.js';
import type { CatchUp } from './misfire.js';
import { type FinderOwner, SlotFinder } from './slot-finder.js';
import { TakenSlots } from './taken-slots.js';

/** The trigger that a planner plans for. */
export interface PlannerOwner extends Pick<FinderOwner, 'spec' | 'scheduleContext' | 'sourceArrived' | 'sourceFailed'> {
  /** Whether no slot is to be looked for just now. */
  readonly wantsNoSlot: boolean;
  random(): number;
}

/** Where a planner begins. */
export interface PlannerOptions {
  readonly anchor: Anchor;
  /** Without one, the schedule says where its slots begin. */
  readonly cursor: number | undefined;
  readonly taken: TakenSlots | undefined;
  /** Whether it goes on with the job's schedule, under other modifiers. */
  readonly isContinued: boolean;
  /** The job's planner until now, whose iterators may be needed. */
  readonly previous: Planner | undefined;
}

/** Keeps the pending slot of a compiled schedule, and the time at which it starts. It reads no clock. */
export class Planner implements FinderOwner {
  readonly finder: SlotFinder;
  readonly rhythm: Rhythm;
  /** The pending slot, or `NEVER`. Like the fields below, only the planner writes it. */
  slot = NEVER;
  /** When to wake: the slot with its jitter, or the end of a postponed search. */
  startsAt = NEVER;
  anchor: Anchor;
  /** No slot up to here is left, apart from the pending one. */
  cursor: number;
  taken: TakenSlots | undefined;
  private readonly owner: PlannerOwner;
  private readonly isContinued: boolean;

  /** Compiles the schedule, and throws if it cannot be followed. `plan` then finds the first slot. */
  constructor(owner: PlannerOwner, { anchor, cursor, taken, isContinued, previous }: PlannerOptions) {
    this.owner = owner;
    this.finder = new SlotFinder(this, previous?.finder, isContinued);
    this.rhythm = rhythmOf(owner.spec);
    this.anchor = anchor;
    this.taken = taken;
    this.isContinued = isContinued;
    this.cursor = cursor ?? -Infinity;
    const { plan } = this.finder;
    this.cursor = cursor ?? plan.cursor;
  }

  get spec(): Spec {
    return this.owner.spec;
  }

  get scheduleContext(): ScheduleContext {
    return this.owner.scheduleContext;
  }

  get anchoring(): Pick<CompileContext, 'anchor' | 'jumps' | 'taken'> {
    const { anchor, taken, cursor, rhythm } = this;
    return { anchor, jumps: taken?.jumps, taken: this.isContinued ? taken?.toLeaveOut(cursor, rhythm) : undefined };
  }

  get isJittered(): boolean {
    return this.finder.plan.startRange !== undefined;
  }

  sourceArrived(): void {
    this.owner.sourceArrived();
  }

  sourceFailed(error: unknown): void {
    this.owner.sourceFailed(error);
  }

  /** The first slot after an instant, or `NEVER`. */
  slotAfter(after: number): number {
    return this.finder.slotAfter(this.owner.wantsNoSlot ? NEVER : after);
  }

  /** The latest instant, at most `now`, with no slot left up to it. A one-shot's may be moved to before now. */
  passedBy(now: number): number {
    if (isOneShot(this.spec) || this.finder.isUndecided) return this.cursor;
    return this.slot <= this.cursor ? this.slot - 1 : Math.max(this.cursor, Math.min(Math.floor(now), this.slot - 1));
  }

  /** Looks for the pending slot again. If it is the same one, its jitter is not drawn anew. */
  plan(now: number): void {
    const slot = this.slotAfter(this.cursor);
    if (slot !== this.slot || slot === NEVER) this.setSlot(slot, now);
  }

  /** Takes up a search that was postponed. Slots that it finds in the past are overdue. */
  searchAgain(now: number): void {
    if (!this.finder.isUndecided) this.skipTo(this.startsAt);
    else {
      const slot = this.slotAfter(this.cursor);
      this.setSlot(slot, slot === NEVER ? now : -Infinity);
    }
  }

  /** Drops the slots up to an instant, and plans on from there. */
  skipTo(instant: number): void {
    this.dropThrough(instant);
    this.plan(instant);
  }

  /** Drops the slots up to an instant, but keeps the pending one. */
  dropThrough(instant: number): void {
    this.cursor = Math.max(this.cursor, Math.floor(instant));
  }

  /** Leaves behind the slots that have been taken, and makes the one after them the pending one. */
  advance({ first, last, following }: Omit<CatchUp, 'kept' | 'missed'>, now: number): void {
    this.taken ??= new TakenSlots();
    this.taken.add(first, last, this.spec.modifiers);
    this.dropThrough(last);
    this.setSlot(following, now);
  }

  moveStart(instant: number): void {
    this.startsAt = instant;
  }

  /** Keeps a start that was drawn before, if jitter still allows it. */
  keepStart(start: number): void {
    if (this.slot === NEVER) return;
    const drawn = this.startsAt;
    if (!this.isJittered) this.startsAt = start;
    else
      this.startsAt = this.finder.startOf(this.slot, ([first, last]) =>
        start >= first && start <= last ? start : drawn,
      );
  }

  /** Begins a wait anew at a whole millisecond, or without one disarms it. */
  countFrom(instant: number | undefined, now: number, delay?: number): void {
    const { at, drift } = this.anchor;
    this.anchor = { at, drift, reset: instant === undefined ? instant : { at: instant, drift, delay } };
    this.taken = undefined;
    this.cursor = isOneShot(this.spec) ? -Infinity : (instant ?? 0);
    this.finder.invalidate();
    this.setSlot(this.slotAfter(this.cursor), now);
  }

  /** The wall clock has moved by `delta`, and then showed `now`. */
  jump(delta: number, now: number): void {
    const { slot, startsAt, cursor, spec, finder } = this;
    this.anchor = { ...this.anchor, drift: this.anchor.drift + delta };
    // Most jumps are small corrections between two slots, which change nothing for a schedule that is all wall time.
    const isBetweenSlots = cursor <= now - Math.max(delta, 0) && now - Math.min(delta, 0) < Math.min(slot, startsAt);
    if (isBetweenSlots && slot !== NEVER && !this.taken?.jumps && !countsFromStart(spec)) return;

    const passed = this.passedBy(now - delta);
    this.taken ??= new TakenSlots();
    this.taken.jumped(delta, passed, this.rhythm);
    // In a union, the slot that ran last may be a wait's, which the jump has moved along.
    if (this.rhythm === 'mixed') this.taken.extendBy(delta, slot - (spec.modifiers.offset ?? 0) - 1);
    if (delta < 0) finder.sources?.forgetPassed();
    if (!isOneShot(spec)) this.cursor = Math.min(passed, passed + delta);
    else if (this.rhythm === 'wait') this.cursor += delta;
    finder.invalidate();
    // Slots that the jump passed are overdue, so their start is not moved up to now.
    this.setSlot(this.slotAfter(this.cursor), -Infinity);
    if (this.slot !== NEVER && (this.slot === slot || this.slot === slot + delta)) {
      if (this.slot === slot) this.startsAt = startsAt;
      else this.keepStart(startsAt + delta);
      // An immediate run that a pause held up lies behind the cursor, and the slots of that pause have to stay dropped.
      if (slot <= cursor) this.cursor = cursor + (this.slot - slot);
    }
    // The compiled schedule has just grown by what the jump rules out. It is dropped until the next slot needs it, so
    // that a jump does not make a hundred thousand jobs larger at once.
    finder.invalidate();
  }

  private setSlot(slot: number, now: number): void {
    const { finder, owner } = this;
    this.slot = slot;
    if (slot === NEVER && finder.isUndecided)
      this.startsAt = Math.max(finder.postponedUntil, Math.floor(now) + ASK_AGAIN_AFTER);
    else if (slot === NEVER) this.startsAt = finder.postponedUntil;
    else {
      const start = finder.startOf(slot, ([first, last]) => first + Math.round(owner.random() * (last - first)));
      this.startsAt = Math.max(start, Math.floor(now));
    }
  }
}
