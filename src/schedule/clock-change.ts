import type { DstOptions } from '../api/values.js';
import { DAY, FIRST_INSTANT, LAST_INSTANT } from '../time/civil.js';
import type { Change, Zone } from '../time/zone.js';
import { NEVER, type Timeline } from './timeline.js';

/** Like a timeline, but in wall times: it knows nothing of zones. */
export type WallTimeline = (afterWall: number) => number;

/** A complete rule for clock changes. */
export type DstRule = Required<DstOptions>;

/** For fixed times: a skipped one runs when the gap ends, and a repeated one in the first pass. */
export const FIXED_TIME_RULE: DstRule = { gap: 'after', fold: 'first' };

/** For schedules that run in every hour, which keep their rhythm. */
export const HOURLY_RULE: DstRule = { gap: 'skip', fold: 'both' };

// No change moves the clocks by more than a day.
const REACH = DAY;

/** The first slot later than `after` that stands in for a wall time in the gap. */
function madeUpFor(gap: Change, nextWall: WallTimeline, rule: DstRule, after: number): number {
  if (rule.gap === 'skip' || (rule.gap === 'after' && after >= gap.at)) return NEVER;
  const wall = nextWall(Math.max(after, gap.at - 1) + gap.before);
  if (wall >= gap.at + gap.after) return NEVER;
  return rule.gap === 'after' ? gap.at : wall - gap.before;
}

/** The first slot later than `after`, for an `after` within reach of a change. */
function nextAround(change: Change, nextWall: WallTimeline, rule: DstRule, after: number): number {
  const repeated = change.before - change.after;
  const lastBefore = change.at - 1 - (repeated > 0 && rule.fold === 'last' ? repeated : 0);
  if (after < lastBefore) {
    const slot = nextWall(after + change.before) - change.before;
    if (slot <= lastBefore) return slot;
  }
  const resumes = change.at + (repeated > 0 && rule.fold === 'first' ? repeated : 0);
  const slot = nextWall(Math.max(after, resumes - 1) + change.after) - change.after;
  return repeated > 0 ? slot : Math.min(slot, madeUpFor(change, nextWall, rule, after));
}

/** Turns wall times into instants. This is the one place where a schedule meets clock changes. */
export function inZone(nextWall: WallTimeline, zone: Zone, rule: DstRule): Timeline {
  return (start) => {
    // Only the days around the start and around the slot are looked up, however far apart they are.
    for (let after = Math.max(start, FIRST_INSTANT - 1); after <= LAST_INSTANT; ) {
      const change = zone.changeIn(after - REACH, after + 2 * REACH);
      const offset = change ? change.after : zone.offsetAt(after);
      const slot = change ? nextAround(change, nextWall, rule, after) : nextWall(after + offset) - offset;
      if (slot <= after + REACH) return slot;
      // `slot` is a guess from the offset here, and Samoa's has grown by more than a day since 1900. So the search goes on
      // a day before the slot's wall time, which is early enough for any offset.
      after = Math.max(after + REACH, slot + offset - DAY);
    }
    return NEVER;
  };
}
