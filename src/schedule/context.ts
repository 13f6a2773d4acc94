import type { DstOptions, Location } from '../api/values.js';
import type { Zone } from '../time/zone.js';
import { type DstRule, FIXED_TIME_RULE, inZone, type WallTimeline } from './clock-change.js';
import type { IteratorSource } from './iterator-source.js';
import type { Search, SearchListener } from './search.js';
import type { Anchor, Exceptions, Modifiers, Source, Spec } from './spec.js';
import { NEVER, once, type Span, type Timeline } from './timeline.js';
import { type WithWallSource, wallSource } from './wall-source.js';

/** What must not fire again, or at all, now that the wall clock has jumped. */
export interface Jumps {
  /** Waits have no slot left up to here. */
  readonly waitsAfter: number;
  /** Interval-like schedules have no slot left up to here. */
  readonly intervalsAfter: number;
  /** The stretches in which fixed times have already run. */
  readonly done: readonly Span[];
}

/** A stretch of slots that a job has taken, and the modifiers that it had then. */
export interface Taken {
  readonly first: number;
  readonly last: number;
  readonly modifiers: Modifiers;
}

/** What a schedule takes from its scheduler and its job, unless it has its own. */
export interface ScheduleContext {
  readonly zone: Zone;
  readonly location?: Location;
  readonly holidays?: Exceptions;
  /** The job's id, from which cron's `H` is hashed. */
  readonly seed?: string;
}

/** What a job or a preview supplies to anchor a schedule. */
export interface CompileContext extends ScheduleContext {
  /** Puts the schedule into words, for an error. */
  readonly describe: (spec: Spec, context: ScheduleContext) => string;
  /** The moment from which slots count as ahead. */
  readonly now: number;
  readonly anchor: Anchor;
  readonly jumps?: Jumps;
  readonly taken?: readonly Taken[];
  /** Set for a look back, to which no later slot matters. */
  readonly horizon?: number;
  /** A preview has no owner. */
  readonly owner?: Owner;
}

/** The job behind an anchored schedule. */
export interface Owner extends SearchListener {
  /** The job's own pass over an iterable. */
  sourceOf(source: Source): IteratorSource;
}

/** A `CompileContext`, as one part of a schedule sees it. */
export interface PartContext extends CompileContext {
  readonly search: Search;
  readonly dst?: DstOptions;
  /** How far offsets will move this part's slots. */
  readonly lead: number;
  /** Whether this part's slots will be moved to other days, for which their wall times are needed. */
  readonly isMovedByDays?: boolean;
}

/** Where `from` or `startingIn` puts the start. The wall time is the one asked for, even if the clocks skip it. */
export interface Start {
  readonly instant: number;
  readonly wall: number;
}

/** All that a calendar needs to know, as it has no anchor. */
export type CalendarContext = Pick<PartContext, 'zone' | 'dst' | 'seed' | 'isMovedByDays'>;

/** Wall times as instants in the context's zone, under its rule for clock changes. */
export function instantsOf(
  walls: WallTimeline,
  { zone, dst, isMovedByDays }: CalendarContext,
  usual: DstRule = FIXED_TIME_RULE,
): Timeline & WithWallSource {
  const rule = dst ? { gap: dst.gap ?? usual.gap, fold: dst.fold ?? usual.fold } : usual;
  const next = inZone(walls, zone, rule);
  return isMovedByDays ? Object.assign(next, { source: wallSource(walls, zone, rule) }) : next;
}

/** The first of the wall times that is still to come at an instant. */
export function firstWallAfter(walls: WallTimeline, context: PartContext, after: number): number {
  let wall = walls(context.zone.wallAt(after));
  // In the second pass of a repeated hour, a later wall time may have had its turn already.
  while (wall !== NEVER && instantsOf(once(wall), context)(after) === NEVER) wall = walls(wall);
  return wall;
}

/** The instant after which "the next such time" is looked for: a slot that an offset moves past now still counts. */
export function lookupStart(context: PartContext): number {
  return context.anchor.at - context.lead;
}

/** The instant from which a wait counts. */
export function waitStart({ anchor: { at, drift, reset } }: CompileContext): number {
  return reset ? reset.at + drift - reset.drift : at + drift;
}
