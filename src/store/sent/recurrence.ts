// How a recurring schedule that was sent moves on. It has no trigger in memory, so each step makes one from the stored
// position, on a clock that stands still, and stores the position again.

import type { ScheduleContext } from '../../schedule/context.js';
import type { Spec } from '../../schedule/spec.js';
import { Timebase } from '../../time/timebase.js';
import { UTC } from '../../time/zone.js';
import type { TriggerOwner } from '../../trigger/compiled.js';
import type { MisfirePolicy } from '../../trigger/misfire.js';
import { detachedOwner } from '../../trigger/plan.js';
import { DurableTrigger, MAX_OWED, type SlotAuthority } from '../durable-trigger.js';
import type { StoredPosition } from '../format.js';

/** A stored schedule names its own zone and location. */
export const NO_CONTEXT: ScheduleContext = { zone: UTC };

const MAY_ALWAYS_FIRE: SlotAuthority = { mayFire: true, expectsMore: false, leeway: undefined };

/** Where a step has left a schedule. */
export interface Step {
  readonly position: StoredPosition;
  /** The slots that the misfire policy dropped. */
  readonly missed: readonly number[];
  /** What went wrong in the search for the next slot. */
  readonly errors: readonly unknown[];
}

/** The steps of one schedule. */
export class Recurrence {
  private readonly spec: Spec;
  private readonly random: () => number;

  constructor(spec: Spec, random: () => number) {
    this.spec = spec;
    this.random = random;
  }

  /** Anchors the schedule. */
  begin(now: number): Step {
    return this.stepOf(new DurableTrigger(this.spec, this.ownerAt(now), now, MAY_ALWAYS_FIRE), [], []);
  }

  /** Opens the slots that were due at an instant, unless some are open already. */
  take(position: StoredPosition, instant: number, misfire: MisfirePolicy): Step {
    if (position.open.length > 0) return { position, missed: [], errors: [] };
    const owner = this.ownerAt(instant);
    const trigger = DurableTrigger.restore(this.spec, owner, MAY_ALWAYS_FIRE, position);
    if (trigger.dueAt > instant) return this.stepOf(trigger, [], []);
    // The open slots are written at each run, so their number has to stay small.
    const policy = { ...misfire, keep: Math.min(misfire.keep, MAX_OWED) };
    const { kept, missed } = trigger.take(owner.context, policy, { blocker: undefined, startsAtOnce: false });
    const step = this.stepOf(trigger, kept, missed);
    // Under `fromFinish` no run will end to start the next wait.
    return kept.length === 0 && step.position.awaitsFinish
      ? { ...this.take(step.position, instant, misfire), missed }
      : step;
  }

  /** Closes the oldest open slot. Under `fromFinish` the next wait counts from `finishedAt`. */
  close(position: StoredPosition, hasRun: boolean, finishedAt: number): StoredPosition {
    const slotsRun = position.slotsRun + Number(hasRun);
    const open = slotsRun < (this.spec.modifiers.times ?? Infinity) ? position.open.slice(1) : [];
    const closed = { ...position, slotsRun, open };
    if (open.length > 0 || !position.awaitsFinish) return closed;
    return this.stepOf(DurableTrigger.restore(this.spec, this.ownerAt(finishedAt), MAY_ALWAYS_FIRE, closed), [], [])
      .position;
  }

  private stepOf(trigger: DurableTrigger, open: readonly number[], missed: readonly number[]): Step {
    const errors = trigger.takeProblems(open.length).flatMap((problem) => ('error' in problem ? [problem.error] : []));
    return { position: { ...trigger.toStored(), open }, missed, errors };
  }

  private ownerAt(instant: number): TriggerOwner {
    const whole = Math.floor(instant);
    // Nothing is ever timed on this clock.
    const time = new Timebase({ now: () => whole, monotonic: () => whole, setTimer: () => () => {} });
    time.now();
    return detachedOwner({ time, zone: UTC, random: this.random }, NO_CONTEXT);
  }
}
