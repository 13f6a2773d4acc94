// How a stored schedule moves on. Each step makes a trigger from the stored position, on a clock that stands still at
// the instant that it is given, and gives the position again.

import type { ScheduleContext } from '../../schedule/context.js';
import { type Progress, type Spec, withModifiers } from '../../schedule/spec.js';
import { NEVER } from '../../schedule/timeline.js';
import { FIRST_INSTANT } from '../../time/civil.js';
import { Timebase } from '../../time/timebase.js';
import { CompiledTrigger, type TriggerOwner } from '../../trigger/compiled.js';
import { type Leeway, type MisfirePolicy, NOTHING_DUE } from '../../trigger/misfire.js';
import { checkPlanned, detachedOwner } from '../../trigger/plan.js';
import type { Trigger } from '../../trigger/trigger.js';
import type { StoredPosition } from '../format.js';

/** How far a schedule has come, apart from the slots that it has handed out. */
export type Position = Omit<StoredPosition, 'open'>;

/** Where a step has left a schedule. */
export interface Step {
  readonly position: Position;
  /** The slots that are to run, and those that the misfire policy dropped. */
  readonly kept: readonly number[];
  readonly missed: readonly number[];
  /** What went wrong in the search for the next slot. */
  readonly errors: readonly unknown[];
}

const orNull = (instant: number): number | null => (instant === NEVER ? null : instant);

/** A position in the form in which a schedule carries it. */
export function progressOf({ anchor, restart, cursor, slotsRun }: Position, generation: object): Progress {
  const reset = restart === undefined ? restart : { at: restart, drift: 0 };
  return { generation, anchor: { at: anchor, drift: 0, reset }, cursor, slotsRun };
}

/** A trigger that lives for one step. */
class StepTrigger extends CompiledTrigger {
  private allowed: Leeway | undefined = undefined;

  restore({ slot, start, awaitsFinish }: Position, resumedAt: number): this {
    const { planner } = this;
    this.awaitsFinish = awaitsFinish === true;
    if (awaitsFinish) planner.plan(planner.cursor);
    const isSame = planner.finder.isUndecided ? slot === null : planner.slot === slot;
    // The search that first found this slot has drawn its jitter for all processes, and has reported its errors.
    if (isSame && start !== null) planner.moveStart(start);
    if (isSame) this.takeProblems(0);
    if (planner.startsAt <= resumedAt) this.resume(this.owner.context, resumedAt, { wasDue: false, isPaused: true });
    return this;
  }

  /** Takes the slots that are due. `waiting` earlier ones have yet to start. */
  takeDue(misfire: MisfirePolicy, leeway: Leeway | undefined, waiting: number): Step {
    const { context } = this.owner;
    const isDue = this.planner.startsAt <= context.time.lastRead;
    this.allowed = leeway;
    const due = isDue ? this.take(context, misfire, { blocker: undefined, startsAtOnce: false }) : NOTHING_DUE;
    return this.toStep(due, waiting);
  }

  /** Under `fromFinish`, begins the next wait at an instant. */
  finishAt(instant: number): Step {
    this.countFrom(instant, this.owner.context.time.lastRead);
    return this.toStep();
  }

  toStep({ kept, missed } = NOTHING_DUE, waiting = 0): Step {
    const { context } = this.owner;
    const { anchor, cursor, slotsRun } = this.position(context, context.time.lastRead).progress;
    const position = {
      anchor: anchor.at,
      restart: anchor.reset?.at,
      awaitsFinish: this.awaitsFinish || undefined,
      cursor: Math.max(cursor, FIRST_INSTANT - 1),
      slotsRun,
      slot: orNull(this.planner.slot),
      start: orNull(this.planner.startsAt),
    };
    const problems = this.hasProblems ? this.takeProblems(waiting + kept.length) : [];
    return { position, kept, missed, errors: problems.flatMap((each) => ('error' in each ? [each.error] : [])) };
  }

  protected override get leeway(): Leeway | undefined {
    return this.allowed;
  }
}

/** The steps of one schedule. */
export class Steps {
  readonly spec: Spec;
  /** How many runs it has at most. */
  readonly times: number;
  private readonly owner: TriggerOwner;
  private instant = 0;

  constructor(spec: Spec, context: ScheduleContext, random: () => number) {
    const now = (): number => this.instant;
    const time = new Timebase({ now, monotonic: now, setTimer: () => () => {} });
    this.spec = spec;
    this.times = spec.modifiers.times ?? Infinity;
    this.owner = detachedOwner({ time, zone: context.zone, random }, context);
  }

  /** Anchors the schedule, unless it has `progress` to go on from. Throws if it cannot be followed. */
  begin(now: number, progress?: Progress, previous?: Trigger): Step {
    const spec = progress ? withModifiers(this.spec, { progress }) : this.spec;
    return checkPlanned(new StepTrigger(spec, this.ownerAt(now), this.instant, previous)).toStep();
  }

  /** The schedule at a position, planned anew. The slots up to `resumedAt` passed in a pause. */
  at(position: Position, now: number, resumedAt = -Infinity): StepTrigger {
    const spec = withModifiers(this.spec, { progress: progressOf(position, this) });
    return new StepTrigger(spec, this.ownerAt(now), position.cursor).restore(position, resumedAt);
  }

  private ownerAt(instant: number): TriggerOwner {
    this.instant = Math.floor(instant);
    this.owner.context.time.now();
    return this.owner;
  }
}
