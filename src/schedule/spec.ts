import type { DstOptions, Location, MonthDay, Roll, SunEvent } from '../api/values.js';
import type { FixedUnit } from '../time/civil.js';
import type { Moment, Upcoming } from '../time/instant.js';
import type { DayKind } from '../time/names.js';
import type { Zone } from '../time/zone.js';

/** What `every` and `each` count in. */
export type Unit = FixedUnit | 'month' | 'year';

/** What becomes of a day that a month lacks. */
export type IfMissing = 'last' | 'skip' | 'next';

/** What becomes of an instant that is more than a minute in the past. */
export type IfPast = 'throw' | 'run' | 'skip';

/** Days within a month: a position among its days or, with `weekday`, among those of one kind. */
export interface DayChoice {
  /** From 1 on. Positions from the end are `'last'` with `daysBefore`. */
  readonly nth: MonthDay | 'each';
  /** `'weekday'` is Monday to Friday, holidays included. */
  readonly weekday?: DayKind | 'weekday';
  /** So many such days before the last: 1 is the second to last. */
  readonly daysBefore?: number;
  /** Moved to the nearest of Monday to Friday in the same month. */
  readonly nearestWorkday?: boolean;
  /** By default a missing day is skipped, except that a day of the month which selects becomes the last. */
  readonly ifMissing?: IfMissing;
}

/** Sets of values for the fields of a wall time, as in cron. Lists ascend, and one left out allows all. */
export interface Fields {
  readonly seconds: readonly number[];
  readonly minutes: readonly number[];
  readonly hours: readonly number[];
  /** A day has to be in each of these. */
  readonly days: readonly (readonly DayChoice[])[];
  readonly months?: readonly number[];
  readonly years?: readonly number[];
}

/** Cron, and phrases that say the same. */
export interface FieldsRule {
  readonly kind: 'fields';
  /** A function if some are hashed from a seed that is still to come, the job's id. */
  readonly fields: Fields | ((seed: string) => Fields);
  /** Whether the times were written as a rhythm, with a wildcard, range or step. */
  readonly isIntervalLike: boolean;
}

/** `every`: a grid of `count` units. */
export interface EveryRule {
  readonly kind: 'every';
  readonly count: number;
  readonly unit: Unit;
  readonly weekdays?: readonly number[];
}

/** `each`: the calendar's own units. */
export interface EachRule {
  readonly kind: 'each';
  readonly unit: Exclude<Unit, 'millisecond'>;
  readonly weekdays?: readonly DayKind[];
  readonly month?: number;
  readonly day?: DayChoice;
}

/** One RRULE of RFC 5545. Lists ascend, months count from 0, and negative numbers count from the end. */
export interface Recurrence {
  readonly unit: Exclude<Unit, 'millisecond'>;
  readonly interval: number;
  readonly weekStart: number;
  readonly count?: number;
  readonly until?: Moment;
  readonly seconds?: readonly number[];
  readonly minutes?: readonly number[];
  readonly hours?: readonly number[];
  readonly weekdays?: readonly { readonly weekday: number; readonly nth?: number }[];
  readonly monthDays?: readonly number[];
  readonly yearDays?: readonly number[];
  readonly weeks?: readonly number[];
  readonly months?: readonly number[];
  readonly positions?: readonly number[];
  /** The rule as it was written, with its parts in a fixed order. */
  readonly text: string;
}

/** What iCalendar's DTSTART, RRULE, RDATE and EXDATE lines say together. */
export interface RecurrenceSet {
  readonly kind: 'rrule';
  readonly start?: Moment;
  readonly rules: readonly Recurrence[];
  readonly added: readonly Moment[];
  /** A bare date stands for its whole day. */
  readonly removed: readonly Moment[];
}

/** Instants that are pulled one by one. */
export type Source = Iterable<unknown> | AsyncIterable<unknown>;

/** Where a schedule's slots come from, before any modifier. */
type Rule =
  | EveryRule
  | EachRule
  | FieldsRule
  | RecurrenceSet
  | { readonly kind: 'sun'; readonly event: SunEvent }
  | { readonly kind: 'none' }
  | { readonly kind: 'after' | 'countdown'; readonly delay: number }
  | { readonly kind: 'at'; readonly moment: Moment | Upcoming; readonly ifPast: IfPast }
  | { readonly kind: 'instants'; readonly moments: readonly Moment[] }
  | { readonly kind: 'union'; readonly members: readonly Spec[] }
  | { readonly kind: 'function'; readonly fn: (after: Date) => unknown }
  | { readonly kind: 'iterable'; readonly source: Source };

/** What `.at()` chose: ascending milliseconds into each `period` of wall time. */
export interface Times {
  readonly period: number;
  readonly offsets: readonly number[];
}

/** A stretch of each day, ends included. It crosses midnight if `end` is less than `start`. */
export interface DailyWindow {
  readonly start: number;
  readonly end: number;
  readonly restart: boolean;
}

/** A user's function of a slot. */
export type SlotFunction = (slot: Date) => unknown;

/** What `.except()` rules out, or `.holidays()` takes from the workdays. */
export interface Exceptions {
  /** Each stands for its whole day. */
  readonly dates: readonly (Moment | Upcoming)[];
  readonly weekdays: readonly DayKind[];
  /** Days that come round each year or month. */
  readonly recurring?: readonly { readonly days?: readonly DayChoice[]; readonly months?: readonly number[] }[];
  readonly predicates: readonly SlotFunction[];
  /** The schedule's holidays, on whatever weekday they fall. */
  readonly hasHolidays?: boolean;
}

/** A wait that was started again: a countdown's reset, or the end of a run under `fromFinish`. */
interface Reset {
  readonly at: number;
  /** The anchor's drift at that moment. */
  readonly drift: number;
  readonly delay?: number;
}

/** The moments that a schedule counts from. */
export interface Anchor {
  /** The moment of `.do()`. */
  readonly at: number;
  /** How far the wall clock has jumped since. Waits count from `at + drift`. */
  readonly drift: number;
  readonly reset?: Reset;
}

/** How far a job has come, which `job.schedule` carries along. */
export interface Progress {
  /** The same object for as long as a job continues one schedule. */
  readonly generation: object;
  readonly anchor: Anchor;
  /** No slot up to here is left. */
  readonly cursor: number;
  /** The slot that was taken last, if that is known. */
  readonly last?: number;
  readonly slotsRun: number;
}

/** Everything that can be chained on to a rule. The order of the calls is not kept, because it does not matter. */
export interface Modifiers {
  readonly at?: Times;
  readonly immediately?: boolean;
  readonly aligned?: boolean;
  readonly fromFinish?: boolean;
  readonly weekdays?: readonly DayKind[];
  readonly monthDays?: readonly DayChoice[];
  readonly months?: readonly number[];
  /** ISO week numbers, ascending. */
  readonly weeks?: readonly number[];
  readonly between?: DailyWindow;
  readonly only?: readonly SlotFunction[];
  readonly except?: Exceptions;
  readonly offset?: number;
  /** The offset was written in whole days or weeks, and so keeps the wall time. */
  readonly isOffsetInDays?: boolean;
  readonly roll?: Roll;
  readonly boundary?: SlotFunction;
  readonly earliest?: number;
  readonly latest?: number;
  readonly from?: Moment | Upcoming;
  /** A relative end, such as "for 5 days", counts from the schedule's start. */
  readonly until?: Moment | Upcoming;
  readonly times?: number;
  readonly jitter?: readonly [min: number, max: number];
  readonly zone?: Zone;
  readonly dst?: DstOptions;
  readonly location?: Location;
  readonly holidays?: Exceptions;
  readonly progress?: Progress;
  /** What is left of the progress once a step has set a new start. */
  readonly slotsRun?: number;
}

/** A schedule as plain immutable data, tied to no scheduler and no moment. */
export type Spec<R extends Rule = Rule> = R & { readonly modifiers: Modifiers };

/** Shared by every schedule that has none, so that this can be told by identity. */
export const NO_MODIFIERS: Modifiers = Object.freeze({});

/** The schedule of a job that has none. */
export const NO_SCHEDULE: Spec = { kind: 'none', modifiers: NO_MODIFIERS };

/** The same schedule with some modifiers set, or removed by `undefined`. */
export function withModifiers(spec: Spec, changes: Modifiers): Spec {
  return { ...spec, modifiers: { ...spec.modifiers, ...changes } };
}
