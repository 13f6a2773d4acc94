// A trigger is one job's place in its schedule: it knows the next slot, and hands slots out when they are due.
// A job uses every trigger through this one interface. The kinds differ in how much they have to remember, and
// `plan.ts` picks the smallest that can follow a schedule.

import type { Progress, Spec } from '../schedule/spec.js';
import type { Timebase } from '../time/timebase.js';
import type { Zone } from '../time/zone.js';
import type { DueSlots, MisfirePolicy } from './misfire.js';
import type { TakenSlots } from './taken-slots.js';

/** What triggers use of their scheduler. It is passed to each call, so that a million triggers need not each hold it. */
export interface TriggerContext {
  readonly time: Timebase;
  /** The zone of a schedule that names none. */
  readonly zone: Zone;
}

/** All that another trigger needs in order to go on with the same schedule under other modifiers. */
export interface Position {
  readonly progress: Progress;
  /** The pending slot, or `NEVER`. */
  readonly slot: number;
  /** The part of a millisecond by which a wait began after its anchor. */
  readonly fraction: number;
  readonly taken: TakenSlots | undefined;
}

/** A run of an earlier slot that leaves no room for the next. Times are wall times. */
export interface Blocker {
  readonly scheduledAt: number;
  readonly startedAt: number;
}

/** What a slot would find if it were taken now: a run in its way, or a clear start. */
export interface Prospect {
  readonly blocker: Blocker | undefined;
  /** Whether it is sure to start, as no other run and no gate is in its way. */
  readonly startsAtOnce: boolean;
}

/** What a trigger may ask about the runs that its slots have become. */
export interface RunStatus {
  /** Whether none is going or waiting. */
  readonly isEmpty: boolean;
  /** Whether the overlap policy has room for one more. */
  readonly hasRoom: boolean;
  /** The monotonic time of the latest `run.mark()`. */
  readonly markedAt: number | undefined;
}

/** How a pause began. */
export interface Pause {
  /** Whether the pending slot was due already. */
  readonly wasDue: boolean;
  /** Whether `pause()` was called on the job, and not just `suspend()` or the scheduler's `pause()`. */
  readonly isPaused: boolean;
}

/** Something that went wrong while slots were looked for. */
export type Problem = { readonly error: unknown; readonly day?: number } | { readonly outOfOrder: number };

/** One job's place in its schedule. Slots and starts are wall times, and deadlines are monotonic. */
export abstract class Trigger {
  abstract get spec(): Spec;

  /** The same object for as long as a job goes on with one schedule, so that a slot of an earlier one is recognised. */
  get generation(): object {
    return this;
  }

  /** Whether the schedule has one slot at a time, which is kept when it becomes overdue in a pause. */
  abstract get isOneShot(): boolean;

  get isCountdown(): boolean {
    return false;
  }

  /** Whether the slots are elapsed time, which the wall clock does not have to confirm. */
  abstract get isWait(): boolean;

  /** Whether a jump of the wall clock can change the deadline. */
  get readsWall(): boolean {
    return !this.isWait;
  }

  /** Whether the deadline has to be asked for again after a jump. */
  get followsJumps(): boolean {
    return this.readsWall;
  }

  /** Whether a slot is pending, or on its way without anyone's help. */
  abstract get hasSlotLeft(): boolean;

  /** Whether the job stays without a slot, for a `reset()` or `reschedule()` to come. */
  get canWait(): boolean {
    return false;
  }

  /** Whether `times` allows no more runs. */
  get hasRunOut(): boolean {
    return false;
  }

  get hasProblems(): boolean {
    return false;
  }

  /** When the next run starts, jitter included, or `NEVER`. */
  abstract start(context: TriggerContext): number;

  /** When to call `take`, or `NEVER`. */
  abstract deadline(context: TriggerContext): number;

  /** Hands out the slots that were due at the last reading of the clock, and moves on to the next. */
  abstract take(context: TriggerContext, misfire: MisfirePolicy, prospect: Prospect): DueSlots;

  abstract position(context: TriggerContext, now: number): Position;

  /** Ends a pause. Recurring slots that passed in it are dropped, and a one-shot counts as due from now. */
  abstract resume(context: TriggerContext, now: number, pause: Pause): void;

  /** A slot's run has started. */
  abstract countRun(): void;

  /** Starts a countdown, for `delay` or its own duration, or with `null` disarms it. Other kinds are not asked. */
  reset(_context: TriggerContext, _delay: number | null | undefined): void {}

  /** A slot or run has been skipped or, if `hasRun`, has ended. */
  runsChanged(_context: TriggerContext, _runs: RunStatus, _hasRun: boolean): void {}

  /** Gives the problems that it is time to report. `waiting` slots have been taken and have not started yet. */
  takeProblems(_waiting: number): readonly Problem[] {
    return [];
  }

  /** Lets go of iterators, except those that a successor goes on with. */
  close(_successor?: Trigger): void {}
}

const BRIEF_PAUSE = 1000;

/**
 * Whether the end of a pause leaves the pending slot alone. Of two jobs that are due together, the first may suspend
 * the second for a moment, and that must not cost the second its slot.
 */
export function survivesPause(start: number, now: number, { wasDue }: Pause): boolean {
  return start > now || (wasDue && now - start < BRIEF_PAUSE);
}
