// The slots of iCalendar text: those of its rules and RDATEs, without its EXDATEs.

import { BoundedCache } from '../base/cache.js';
import { DAY, dayOf, UNIT_LENGTH } from '../time/civil.js';
import { type Moment, wallIn } from '../time/instant.js';
import type { Change } from '../time/zone.js';
import type { DstRule, WallTimeline } from './clock-change.js';
import { type CalendarContext, instantsOf } from './context.js';
import { merged } from './plan.js';
import { RecurrenceWalls } from './recurrence.js';
import { takesDayFromStart } from './recurrence-days.js';
import type { Recurrence, RecurrenceSet } from './spec.js';
import { listed, NEVER, type Timeline, through } from './timeline.js';
import { mergedSource, narrowedSource, type Slots, type WithWallSource } from './wall-source.js';

/** Section 3.3.5 of RFC 5545 reads a skipped time with the offset before the gap, and a repeated one as its first pass. */
const ICALENDAR_RULE: DstRule = { gap: 'shift', fold: 'first' };

// A rule that needs no start is given this one, a midnight before all slots.
const EARLIEST_START = Date.UTC(1899, 11, 1);

// Jobs with the same text share the rule, and with it what has been counted and searched.
const compiled = new BoundedCache<Recurrence, { readonly start: number; readonly walls: WallTimeline }>(200);

/** Whether a rule that starts at midnight has the same slots whichever midnight that is. */
export function needsNoStart(rule: Recurrence): boolean {
  const { unit, interval, count } = rule;
  const fitsDay = unit !== 'month' && unit !== 'year' && DAY % (interval * UNIT_LENGTH[unit]) === 0;
  return (interval === 1 || fitsDay) && count === undefined && !takesDayFromStart(rule);
}

/** The wall times of a rule from a start, without its UNTIL. */
export function wallsOf(rule: Recurrence, start: number): WallTimeline {
  const known = compiled.get(rule);
  if (known?.start === start) return known.walls;
  return compiled.keep(rule, { start, walls: new RecurrenceWalls(rule, start).next }).walls;
}

function valuesOf(moments: readonly Moment[], passes: (kind: Moment['kind']) => boolean): number[] {
  return moments.flatMap(({ kind, value }) => (passes(kind) ? value : [])).sort((a, b) => a - b);
}

function ruleSlots(rule: Recurrence, start: number, context: CalendarContext): Timeline & WithWallSource {
  const { until } = rule;
  const walls = wallsOf(rule, start);
  const lastWall = until && until.kind !== 'exact' && until.value + (until.kind === 'date' ? DAY - 1 : 0);
  const slots = instantsOf(typeof lastWall === 'number' ? through(walls, lastWall) : walls, context, ICALENDAR_RULE);
  return until?.kind === 'exact' ? Object.assign(through(slots, until.value), slots) : slots;
}

function without({ next, source }: Slots, removed: readonly Moment[], context: CalendarContext): Slots {
  const { zone } = context;
  const days = new Set(valuesOf(removed, (kind) => kind === 'date').map(dayOf));
  const instants = new Set(valuesOf(removed, (kind) => kind === 'exact'));
  const walls = listed(valuesOf(removed, (kind) => kind === 'wall'));
  const atWalls = instantsOf(walls, context, ICALENDAR_RULE);
  const remaining: Timeline = (after) => {
    for (let slot = next(after); slot !== NEVER; ) {
      const day = zone.dayAt(slot);
      if (days.has(day)) slot = next(Math.max(slot, zone.instantOf((day + 1) * DAY) - 1));
      else if (instants.has(slot) || atWalls(slot - 1) === slot) slot = next(slot);
      else return slot;
    }
    return NEVER;
  };
  const remains = (wall: number, gap: Change): boolean => walls(wall - 1) !== wall && !instants.has(wall - gap.before);
  return { next: remaining, source: source && narrowedSource(source, remains) };
}

/** The slots of a recurrence set. Without DTSTART its rules start at midnight on the day of the wall time `begins`. */
export function recurrenceSlots(
  set: RecurrenceSet,
  context: CalendarContext,
  begins: number,
): Timeline & WithWallSource {
  const { zone } = context;
  const { start, rules, added, removed } = set;
  const startOf = (rule: Recurrence): number => {
    if (start) return wallIn(start, zone);
    return needsNoStart(rule) ? EARLIEST_START : dayOf(begins) * DAY;
  };
  const parts = rules.map((rule) => ruleSlots(rule, startOf(rule), context));
  const dates = rules.length === 0 && start ? [start, ...added] : added;
  if (dates.length > 0) {
    const walls = listed(valuesOf(dates, (kind) => kind !== 'exact'));
    parts.push(instantsOf(walls, context, ICALENDAR_RULE), listed(valuesOf(dates, (kind) => kind === 'exact')));
  }
  const [first] = parts;
  if (first && parts.length === 1 && removed.length === 0) return first;
  const sources = parts.map((next) => ({ next, source: next.source }));
  const all = { next: merged(parts), source: mergedSource(sources, first?.source?.rule) };
  const { next, source } = removed.length > 0 ? without(all, removed, context) : all;
  return Object.assign(next, { source });
}
