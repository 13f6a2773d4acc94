import type { ScheduleContext } from '../schedule/context.js';
import { endOf } from '../schedule/points.js';
import { type Anchor, type Spec, withModifiers } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { countsFromStart, isOneShot, type Rhythm, readsWall, rhythmOf } from '../schedule/traits.js';
import { catchUp, type DueSlots, type Leeway, type MisfirePolicy, NOTHING_DUE, oneSlot } from './misfire.js';
import { type FinderOwner, SlotFinder } from './slot-finder.js';
import { TakenSlots } from './taken-slots.js';
import {
  type Blocker,
  type Pause,
  type Position,
  type Problem,
  type Prospect,
  type RunStatus,
  survivesPause,
  Trigger,
  type TriggerContext,
} from './trigger.js';

/** Whoever has a compiled trigger, and has to act when an async iterable changes it. */
export interface TriggerOwner {
  readonly context: TriggerContext & { readonly random: () => number };
  readonly scheduleContext: ScheduleContext;
  triggerChanged(): void;
  /** An iterable has failed outside a search: in a promise, or while it was being closed. */
  sourceFailed(error: unknown): void;
}

/** A native timer wakes about this many milliseconds late. */
const ON_TIME = 2;

/** The trigger that can follow any schedule. It compiles its own copy, anchored at the moment of `.do()`. */
export class CompiledTrigger extends Trigger implements FinderOwner {
  protected readonly owner: TriggerOwner;
  protected readonly finder: SlotFinder;
  /** The pending slot, or `NEVER`. */
  protected slot = NEVER;
  /** When to wake: the slot with its jitter, or the end of a postponed search. */
  protected startsAt = NEVER;
  /** Under `fromFinish`, from the taking of a slot until its run is over. */
  protected awaitsFinish = false;
  private readonly schedule: Spec;
  private readonly token: object;
  private readonly rhythm: Rhythm;
  private readonly isOnWall: boolean;
  private readonly isContinued: boolean;
  private anchor: Anchor;
  private slotsRun: number;
  /** No slot up to here is left, apart from the pending one. */
  private cursor: number;
  private fraction = 0;
  /** The timebase's `drift` when the slot was planned. */
  private drift: number;
  private taken: TakenSlots | undefined = undefined;
  /** Set when a countdown is reset after its `until`. */
  private hasExpired = false;
  /** Whether the pending slot waits for a run to end only because of jitter. */
  private isHeldBack = false;

  /** Anchors the schedule at `now`, or goes on from `previous` if it is that one's `job.schedule`. */
  constructor(spec: Spec, owner: TriggerOwner, now: number, previous?: Trigger) {
    super();
    const isContinued = previous !== undefined && spec.modifiers.progress?.generation === previous.generation;
    // The job may have moved on since `job.schedule` was read.
    const position = isContinued ? previous.position(owner.context, now) : undefined;
    const progress = position?.progress ?? spec.modifiers.progress;
    const sibling = previous instanceof CompiledTrigger ? previous : undefined;
    this.owner = owner;
    this.finder = new SlotFinder(this, sibling?.finder, isContinued);
    this.schedule = progress ? withModifiers(spec, { progress: undefined }) : spec;
    this.token = position?.progress.generation ?? {};
    this.rhythm = rhythmOf(spec);
    this.isOnWall = readsWall(spec);
    this.isContinued = isContinued;
    this.anchor = progress?.anchor ?? { at: Math.floor(now), drift: 0 };
    this.slotsRun = progress?.slotsRun ?? spec.modifiers.slotsRun ?? 0;
    this.drift = owner.context.time.drift;
    this.taken = position?.taken;
    if (this.rhythm === 'wait' || this.rhythm === 'mixed') this.fraction = position?.fraction ?? now % 1;
    this.awaitsFinish = isContinued && sibling?.awaitsFinish === true && spec.modifiers.fromFinish === true;

    const isExact = isContinued || isOneShot(spec);
    this.cursor = Math.max(progress?.cursor ?? -Infinity, isExact ? -Infinity : Math.floor(now));
    const { cursor } = this.finder.plan;
    if (!progress) this.cursor = cursor;
    this.plan(now);
    if (this.slot === position?.slot && spec.modifiers.jitter === previous?.spec.modifiers.jitter) {
      this.keepStart(previous?.start(owner.context) as number);
    }
  }

  get spec(): Spec {
    return this.schedule;
  }

  override get generation(): object {
    return this.token;
  }

  get isOneShot(): boolean {
    return isOneShot(this.schedule);
  }

  override get isCountdown(): boolean {
    return this.schedule.kind === 'countdown';
  }

  get isWait(): boolean {
    return this.rhythm === 'wait';
  }

  override get readsWall(): boolean {
    return this.isOnWall;
  }

  // Even a wait is planned in wall time here.
  override get followsJumps(): boolean {
    return true;
  }

  get hasSlotLeft(): boolean {
    if (this.startsAt !== NEVER) return true;
    return !this.isSpent && (this.awaitsFinish || this.finder.sources?.isWaiting === true);
  }

  override get canWait(): boolean {
    return this.schedule.kind === 'none' || (this.isCountdown && !this.isSpent);
  }

  override get hasRunOut(): boolean {
    return this.runsLeft <= 0;
  }

  override get hasProblems(): boolean {
    return this.finder.problems !== undefined;
  }

  get scheduleContext(): ScheduleContext {
    return this.owner.scheduleContext;
  }

  get anchoring(): FinderOwner['anchoring'] {
    const { anchor, taken } = this;
    return {
      anchor,
      jumps: taken?.jumps,
      taken: this.isContinued ? taken?.notAgain(this.cursor, this.rhythm) : undefined,
    };
  }

  /** What a user's function or iterable threw while the first slot was looked for, if that ended the schedule or a member. */
  get failure(): { readonly error: unknown } | undefined {
    return this.finder.memberFailure;
  }

  /** The first slot of all, also if it has passed. */
  get firstSlot(): number {
    return this.slotAfter(-Infinity);
  }

  start(): number {
    this.followJump();
    return this.slot === NEVER ? NEVER : this.startsAt;
  }

  deadline({ time }: TriggerContext): number {
    this.followJump();
    return this.startsAt + this.fraction - time.skew;
  }

  take({ time }: TriggerContext, misfire: MisfirePolicy, { blocker, startsAtOnce }: Prospect): DueSlots {
    const { slot, startsAt } = this;
    const now = Math.floor(Math.max(time.lastRead + time.skew - this.fraction, startsAt));
    if (slot === NEVER) this.skipTo(startsAt);
    if (slot === NEVER || (blocker && this.holdsBack(blocker, now))) return NOTHING_DUE;

    const lateness = now - startsAt;
    if (this.schedule.modifiers.fromFinish) this.awaitsFinish = true;
    // With this run `times` runs out, and a search for the next slot could be long, and fail, for nothing.
    const isLast = this.runsLeft === 1 && startsAtOnce && lateness <= Math.min(ON_TIME, misfire.grace);
    const following = isLast ? NEVER : this.slotAfter(Math.max(slot, this.cursor));
    // A start that jitter delayed has missed nothing by that.
    const isAlone = following > now - Math.max(startsAt - slot, 0) && lateness <= misfire.grace;
    const due = isAlone
      ? { ...oneSlot(slot, lateness, misfire), first: slot, last: slot, following }
      : catchUp(
          {
            next: (after) => (after === slot ? following : this.slotAfter(after)),
            first: slot,
            horizon: now - Math.max(this.schedule.modifiers.jitter?.[0] ?? 0, 0),
            lateness,
            isSequential: this.finder.sources !== undefined,
            leeway: this.leeway,
          },
          misfire,
        );
    this.taken ??= new TakenSlots();
    this.taken.add(due.first, due.last, this.schedule.modifiers);
    this.cursor = Math.max(this.cursor, due.last);
    this.setSlot(due.following, now);
    // The run takes the last reading of the clock for its start, and a predicate may have been slow.
    time.monotonic();
    return due;
  }

  position(_context: TriggerContext, now: number): Position {
    this.followJump();
    const { anchor, slotsRun, slot, fraction, taken } = this;
    return {
      progress: { generation: this.token, anchor, cursor: this.passedBy(now), slotsRun },
      slot,
      fraction,
      taken,
    };
  }

  resume(_context: TriggerContext, now: number, pause: Pause): void {
    this.followJump();
    const { anchor, isOneShot } = this;
    if (survivesPause(this.startsAt, now, pause)) return;
    const isImmediate = this.schedule.modifiers.immediately && this.slot === anchor.at + anchor.drift;
    if (!isImmediate && !isOneShot) {
      this.skipTo(now);
      return;
    }
    this.startsAt = Math.floor(now);
    if (isImmediate) this.cursor = this.startsAt;
    // Drop the fraction of a millisecond, so that jobs resumed together keep the order they were made in.
    else this.fraction = 0;
  }

  countRun(): void {
    this.slotsRun++;
    if (!this.hasRunOut) return;
    this.slot = NEVER;
    this.startsAt = NEVER;
    this.isHeldBack = false;
    // With `times(2)`, a third slot may have been looked for while the second waited. It was never needed.
    this.finder.problems = undefined;
  }

  override reset({ time, zone: usualZone }: TriggerContext, delay: number | null | undefined): void {
    const now = time.now();
    const { until, zone = usualZone } = this.schedule.modifiers;
    this.followJump();
    this.hasExpired = until !== undefined && until.kind !== 'upcoming' && now > endOf(until, zone);
    this.countFrom(delay === null ? undefined : now, now, delay ?? undefined);
  }

  override runsChanged({ time }: TriggerContext, runs: RunStatus, hasRun: boolean): void {
    const isFinished = this.schedule.modifiers.fromFinish && (hasRun || this.awaitsFinish) && runs.isEmpty;
    if (!isFinished && !(this.isHeldBack && runs.hasRoom)) return;
    const now = time.now();
    this.followJump();
    if (isFinished) this.countFrom(runs.markedAt === undefined ? now : runs.markedAt + time.skew, now);
    else if (this.isHeldBack) this.startsAt = Math.min(this.startsAt, Math.floor(now));
    this.isHeldBack = false;
  }

  override takeProblems(waiting: number): readonly Problem[] {
    const { problems = [] } = this.finder;
    // They concern a slot that is needed only if one of those that wait is skipped.
    if (waiting >= this.runsLeft) return [];
    this.finder.problems = undefined;
    return problems;
  }

  override close(successor?: Trigger): void {
    this.finder.sources?.close(successor instanceof CompiledTrigger ? successor.finder.sources : undefined);
  }

  sourceArrived(): void {
    const now = this.owner.context.time.now();
    this.followJump();
    this.plan(now);
    this.finder.checkProgress();
    this.owner.triggerChanged();
  }

  sourceFailed(error: unknown): void {
    this.owner.sourceFailed(error);
  }

  /** Drops the slots up to an instant, and plans on from there. */
  skipTo(instant: number): void {
    this.cursor = Math.max(this.cursor, Math.floor(instant));
    this.plan(instant);
  }

  /** Why the slots that are overdue now need not count as missed. */
  protected get leeway(): Leeway | undefined {
    return undefined;
  }

  /** Whether two runs can start closer together than their slots are. */
  protected get hasLooseStarts(): boolean {
    return this.finder.plan.startRange !== undefined;
  }

  /** Looks for the pending slot again. If it is the same one, its jitter is not drawn anew. */
  protected plan(now: number): void {
    const slot = this.slotAfter(this.cursor);
    if (slot !== this.slot || slot === NEVER) this.setSlot(slot, now);
  }

  /** Begins a wait anew at an instant, or without one disarms it. */
  protected countFrom(instant: number | undefined, now: number, delay?: number): void {
    const { at, drift } = this.anchor;
    // A run that jitter started early may be over before its slot, and the next slot must still be a later one.
    const floor = this.awaitsFinish && this.finder.plan.startRange ? this.cursor : -Infinity;
    const reset = instant === undefined ? undefined : { at: Math.max(Math.floor(instant), floor), drift, delay };
    this.anchor = { at, drift, reset };
    if (this.isWait) this.fraction = (instant ?? 0) % 1;
    this.awaitsFinish = false;
    this.taken = undefined;
    this.cursor = this.isOneShot ? -Infinity : (reset?.at ?? 0);
    this.finder.invalidate();
    this.setSlot(this.slotAfter(this.cursor), now);
  }

  /** Plans anew if the wall clock has jumped since the trigger last looked. */
  protected followJump(): void {
    const { time } = this.owner.context;
    if (this.drift === time.drift) return;
    const delta = time.drift - this.drift;
    const now = time.jumpSeenAt;
    const { slot, startsAt, cursor } = this;
    this.drift = time.drift;
    this.anchor = { ...this.anchor, drift: this.anchor.drift + delta };
    // Most jumps are small corrections between two slots, which change nothing for a schedule that is all wall time.
    const isBetweenSlots = cursor <= now - Math.max(delta, 0) && now - Math.min(delta, 0) < Math.min(slot, startsAt);
    if (isBetweenSlots && slot !== NEVER && !this.taken?.jumps && !countsFromStart(this.schedule)) return;

    const passed = this.passedBy(now - delta);
    this.taken ??= new TakenSlots();
    this.taken.jumped(delta, passed, this.rhythm);
    // In a union, the slot that ran last may be a wait's, which the jump has moved along.
    if (this.rhythm === 'mixed') this.taken.extendBy(delta, slot - (this.schedule.modifiers.offset ?? 0) - 1);
    if (delta < 0) this.finder.sources?.forgetPassed();
    if (!this.isOneShot) this.cursor = Math.min(passed, passed + delta);
    else if (this.isWait) this.cursor += delta;
    this.finder.invalidate();
    // Slots that the jump passed are overdue, so their start is not moved up to now.
    this.setSlot(this.slotAfter(this.cursor), -Infinity);
    this.carryOver(slot, startsAt, cursor, delta);
    // A jump reaches every job at once. Left to the next search, the compiled schedules are not all held together.
    this.finder.invalidate();
  }

  private get runsLeft(): number {
    return (this.schedule.modifiers.times ?? Infinity) - this.slotsRun;
  }

  /** Whether there will be no more slots, whatever happens. */
  private get isSpent(): boolean {
    return this.finder.fatal !== undefined || this.hasRunOut || this.hasExpired;
  }

  /** After a jump: if the pending slot is the one from before, moved along or not, it keeps its start. */
  private carryOver(slot: number, startsAt: number, cursor: number, delta: number): void {
    if (this.slot === NEVER || (this.slot !== slot && this.slot !== slot + delta)) return;
    if (this.slot === slot) this.startsAt = startsAt;
    else this.keepStart(startsAt + delta);
    // An immediate run that a pause held up lies behind the cursor, and the slots of that pause have to stay dropped.
    if (slot <= cursor) this.cursor = cursor + (this.slot - slot);
  }

  /**
   * Jitter can bring two starts closer than their slots. The later one then waits until the first run has had the time
   * it would have had otherwise, and only after that counts as an overlap.
   */
  private holdsBack({ scheduledAt, startedAt }: Blocker, now: number): boolean {
    const fairStart = Math.floor(startedAt) + (this.slot - scheduledAt);
    if (fairStart <= now || !this.hasLooseStarts) return false;
    this.startsAt = fairStart;
    this.isHeldBack = true;
    return true;
  }

  /** The latest instant, at most `now`, with no slot left up to it. A one-shot's may be moved to before now. */
  private passedBy(now: number): number {
    if (this.isOneShot) return this.cursor;
    return this.slot <= this.cursor ? this.slot - 1 : Math.max(this.cursor, Math.min(Math.floor(now), this.slot - 1));
  }

  private slotAfter(after: number): number {
    if (!this.isSpent && !this.awaitsFinish) return this.finder.slotAfter(after);
    this.finder.postponedUntil = NEVER;
    return NEVER;
  }

  private setSlot(slot: number, now: number): void {
    const { finder, owner } = this;
    this.isHeldBack &&= slot === this.slot;
    this.slot = slot;
    if (slot === NEVER) this.startsAt = finder.postponedUntil;
    else {
      const start = finder.startOf(
        slot,
        ([first, last]) => first + Math.round(owner.context.random() * (last - first)),
      );
      this.startsAt = Math.max(start, Math.floor(now));
    }
  }

  /** Keeps a start that was drawn before, if jitter still allows it. */
  private keepStart(start: number): void {
    if (this.slot === NEVER) return;
    const drawn = this.startsAt;
    const isJittered = this.finder.plan.startRange !== undefined;
    const allowed = ([first, last]: readonly [number, number]): number =>
      start >= first && start <= last ? start : drawn;
    this.startsAt = isJittered ? this.finder.startOf(this.slot, allowed) : start;
  }
}
