import type { ScheduleContext } from '../schedule/context.js';
import { endOf } from '../schedule/points.js';
import { type Spec, withModifiers } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { isOneShot, readsWall } from '../schedule/traits.js';
import { catchUp, type DueSlots, type Leeway, type MisfirePolicy, NOTHING_DUE, oneSlot } from './misfire.js';
import { Planner, type PlannerOwner } from './planner.js';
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

/** The day for which each job last reported that its function for holidays threw. A durable job makes many triggers. */
const undecidedDays = new WeakMap<TriggerOwner, number>();

/** The trigger that can follow any schedule. Its planner finds the slots, and it adds what depends on the job's runs. */
export class CompiledTrigger extends Trigger implements PlannerOwner {
  protected readonly owner: TriggerOwner;
  protected readonly planner: Planner;
  /** Under `fromFinish`, from the taking of a slot until its run is over. */
  protected awaitsFinish = false;
  private readonly schedule: Spec;
  private readonly token: object;
  private readonly isOnWall: boolean;
  private slotsRun: number;
  private fraction = 0;
  /** The wall time at which it was last anchored or resumed. A start up to then is due, whatever the skew makes of it. */
  private anchoredAt: number;
  /** The timebase's `drift` when the slot was planned. */
  private drift: number;
  /** Set when a countdown is reset after its `until`. */
  private hasExpired = false;
  /** The pending slot, if it waits for a run to end only because of jitter. */
  private heldBack: number | undefined = undefined;

  /** Anchors the schedule at `now`, or goes on from `previous` if it is that one's `job.schedule`. */
  constructor(spec: Spec, owner: TriggerOwner, now: number, previous?: Trigger) {
    super();
    const isContinued = previous !== undefined && spec.modifiers.progress?.generation === previous.generation;
    // The job may have moved on since `job.schedule` was read.
    const position = isContinued ? previous.position(owner.context, now) : undefined;
    const progress = position?.progress ?? spec.modifiers.progress;
    const sibling = previous instanceof CompiledTrigger ? previous : undefined;
    this.owner = owner;
    this.schedule = progress ? withModifiers(spec, { progress: undefined }) : spec;
    this.token = position?.progress.generation ?? {};
    this.isOnWall = readsWall(spec);
    this.slotsRun = progress?.slotsRun ?? spec.modifiers.slotsRun ?? 0;
    this.anchoredAt = now;
    this.drift = owner.context.time.drift;
    this.awaitsFinish = isContinued && sibling?.awaitsFinish === true && spec.modifiers.fromFinish === true;
    // A job that is given the recurring schedule of another owes none of the slots that the other has yet to run.
    const floor = isContinued || isOneShot(spec) ? -Infinity : Math.floor(now);
    const planner = new Planner(this, {
      anchor: progress?.anchor ?? { at: Math.floor(now), drift: 0 },
      cursor: progress && Math.max(progress.cursor, floor),
      taken: position?.taken,
      isContinued,
      previous: sibling?.planner,
    });
    this.planner = planner;
    if (planner.rhythm === 'wait' || planner.rhythm === 'mixed') this.fraction = position?.fraction ?? now % 1;
    planner.plan(now);
    if (isContinued && planner.slot === position?.slot && spec.modifiers.jitter === previous.spec.modifiers.jitter) {
      planner.keepStart(previous.start(owner.context));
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
    return this.planner.rhythm === 'wait';
  }

  override get readsWall(): boolean {
    return this.isOnWall;
  }

  // This kind plans even a wait in wall time, so every jump changes its numbers.
  override get followsJumps(): boolean {
    return true;
  }

  get hasSlotLeft(): boolean {
    const { startsAt, finder } = this.planner;
    return startsAt !== NEVER || (!this.isSpent && (this.awaitsFinish || finder.sources?.isWaiting === true));
  }

  override get canWait(): boolean {
    return this.schedule.kind === 'none' || (this.isCountdown && !this.isSpent);
  }

  override get hasRunOut(): boolean {
    return this.runsLeft <= 0;
  }

  override get hasProblems(): boolean {
    return this.planner.finder.problems !== undefined;
  }

  get scheduleContext(): ScheduleContext {
    return this.owner.scheduleContext;
  }

  get wantsNoSlot(): boolean {
    return this.isSpent || this.awaitsFinish;
  }

  /** What a user's function or iterable threw while the first slot was looked for, if that ended the schedule or a member. */
  get failure(): { readonly error: unknown } | undefined {
    return this.planner.finder.memberFailure;
  }

  /** The first slot of all, also if it has passed. */
  get firstSlot(): number {
    return this.planner.slotAfter(-Infinity);
  }

  start(): number {
    this.followJump();
    return this.planner.slot === NEVER ? NEVER : this.planner.startsAt;
  }

  deadline({ time }: TriggerContext): number {
    this.followJump();
    const { startsAt } = this.planner;
    const deadline = startsAt + this.fraction - time.skew;
    // The wall clock can be a little ahead of monotonic time plus skew, and `idle()` has to see an immediate run as due.
    return startsAt <= this.anchoredAt ? Math.min(deadline, time.lastRead) : deadline;
  }

  take({ time }: TriggerContext, misfire: MisfirePolicy, { blocker, startsAtOnce }: Prospect): DueSlots {
    const { planner } = this;
    const { slot, startsAt } = planner;
    const { fromFinish, jitter } = this.schedule.modifiers;
    const now = Math.floor(Math.max(time.lastRead + time.skew - this.fraction, startsAt));
    // Without a slot, the job has woken to take up a search that was postponed.
    if (slot === NEVER) planner.searchAgain(now);
    if (slot === NEVER || (blocker && this.holdsBack(blocker, now))) return NOTHING_DUE;

    const lateness = now - startsAt;
    if (fromFinish) this.awaitsFinish = true;
    // With this run `times` runs out, and a search for the next slot could be long, and fail, for nothing.
    const isLast = this.runsLeft === 1 && startsAtOnce && lateness <= Math.min(ON_TIME, misfire.grace);
    const following = isLast ? NEVER : planner.slotAfter(Math.max(slot, planner.cursor));
    // A start that jitter delayed has missed nothing by that.
    const isAlone = following > now - Math.max(startsAt - slot, 0) && lateness <= misfire.grace;
    const next = (after: number): number => (after === slot ? following : planner.slotAfter(after));
    const horizon = now - Math.max(jitter?.[0] ?? 0, 0);
    const isSequential = planner.finder.sources !== undefined;
    const caughtUp = isAlone
      ? undefined
      : catchUp({ next, first: slot, horizon, lateness, isSequential, leeway: this.leeway }, misfire);
    planner.advance(caughtUp ?? { first: slot, last: slot, following }, now);
    this.heldBack = undefined;
    // The run takes the last reading of the clock for its start, and a predicate may have been slow.
    time.monotonic();
    return caughtUp ?? oneSlot(slot, lateness, misfire);
  }

  position(_context: TriggerContext, now: number): Position {
    this.followJump();
    const { planner, slotsRun, fraction } = this;
    const { anchor, slot, taken } = planner;
    return {
      progress: { generation: this.token, anchor, cursor: planner.passedBy(now), slotsRun },
      slot,
      fraction,
      taken,
    };
  }

  resume(_context: TriggerContext, now: number, pause: Pause): void {
    this.followJump();
    const { planner } = this;
    if (survivesPause(planner.startsAt, now, pause)) return;
    this.anchoredAt = now;
    const isImmediate =
      this.schedule.modifiers.immediately && planner.slot === planner.anchor.at + planner.anchor.drift;
    if (!isImmediate && !this.isOneShot) {
      planner.skipTo(now);
      return;
    }
    planner.moveStart(Math.floor(now));
    if (isImmediate) planner.dropThrough(now);
    // Drop the fraction of a millisecond, so that jobs resumed together keep the order they were made in.
    else this.fraction = 0;
  }

  countRun(): void {
    this.slotsRun++;
    if (!this.hasRunOut) return;
    // With `times(2)`, a third slot may have been looked for while the second waited. It was never needed.
    this.planner.plan(NEVER);
    this.planner.finder.takeProblems();
  }

  override reset({ time, zone: usualZone }: TriggerContext, delay: number | null | undefined): void {
    const now = time.now();
    const { until, zone = usualZone } = this.schedule.modifiers;
    this.followJump();
    this.hasExpired = until !== undefined && until.kind !== 'upcoming' && now > endOf(until, zone);
    this.countFrom(delay === null ? undefined : now, now, delay ?? undefined);
  }

  override runsChanged({ time }: TriggerContext, runs: RunStatus, hasRun: boolean): void {
    const { planner } = this;
    const isFinished = this.schedule.modifiers.fromFinish && (hasRun || this.awaitsFinish) && runs.isEmpty;
    if (!isFinished && !(this.heldBack !== undefined && runs.hasRoom)) return;
    const now = time.now();
    this.followJump();
    if (isFinished) this.countFrom(runs.markedAt === undefined ? now : runs.markedAt + time.skew, now);
    else if (this.heldBack === planner.slot) planner.moveStart(Math.min(planner.startsAt, Math.floor(now)));
    this.heldBack = undefined;
  }

  override takeProblems(waiting: number): readonly Problem[] {
    // The waiting slots will use up `times`, so the search that failed matters only if one of them is skipped.
    if (waiting >= this.runsLeft) return [];
    return this.planner.finder.takeProblems().filter((problem) => {
      if (!('day' in problem) || problem.day === undefined) return true;
      const isNews = undecidedDays.get(this.owner) !== problem.day;
      undecidedDays.set(this.owner, problem.day);
      return isNews;
    });
  }

  override close(successor?: Trigger): void {
    const kept = successor instanceof CompiledTrigger ? successor.planner.finder.sources : undefined;
    this.planner.finder.sources?.close(kept);
  }

  random(): number {
    return this.owner.context.random();
  }

  sourceArrived(): void {
    const now = this.owner.context.time.now();
    this.followJump();
    this.planner.plan(now);
    this.planner.finder.checkProgress();
    this.owner.triggerChanged();
  }

  sourceFailed(error: unknown): void {
    this.owner.sourceFailed(error);
  }

  /** Why the slots that are overdue now need not count as missed. */
  protected get leeway(): Leeway | undefined {
    return undefined;
  }

  /** Begins a wait anew at an instant, or without one disarms it. */
  protected countFrom(instant: number | undefined, now: number, delay?: number): void {
    const { planner } = this;
    // A run that jitter started early may be over before its slot, and the next slot must still be a later one.
    const floor = this.awaitsFinish && planner.isJittered ? planner.cursor : -Infinity;
    if (this.isWait) this.fraction = (instant ?? 0) % 1;
    this.awaitsFinish = false;
    this.anchoredAt = now;
    planner.countFrom(instant === undefined ? instant : Math.max(Math.floor(instant), floor), now, delay);
  }

  /** Plans anew if the wall clock has jumped since the trigger last looked. */
  protected followJump(): void {
    const { drift, jumpSeenAt } = this.owner.context.time;
    if (this.drift === drift) return;
    const delta = drift - this.drift;
    this.drift = drift;
    this.anchoredAt = -Infinity;
    this.planner.jump(delta, jumpSeenAt);
    if (this.heldBack !== this.planner.slot) this.heldBack = undefined;
  }

  private get runsLeft(): number {
    return (this.schedule.modifiers.times ?? Infinity) - this.slotsRun;
  }

  /** Whether there will be no more slots, whatever happens. */
  private get isSpent(): boolean {
    return this.planner.finder.fatal !== undefined || this.hasRunOut || this.hasExpired;
  }

  /**
   * Jitter can bring two starts closer than their slots. The later one then waits until the first run has had the time
   * it would have had otherwise, and only after that counts as an overlap.
   */
  private holdsBack({ scheduledAt, startedAt }: Blocker, now: number): boolean {
    const { slot } = this.planner;
    const fairStart = Math.floor(startedAt) + (slot - scheduledAt);
    if (fairStart <= now || !this.planner.isJittered) return false;
    this.planner.moveStart(fairStart);
    this.heldBack = slot;
    return true;
  }
}
