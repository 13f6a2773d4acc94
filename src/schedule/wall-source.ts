// The wall times behind slots. A slot at 03:00 may stand in for a 02:30 that the clocks skipped, and a move to another
// day has to take the 02:30 there.

import type { Change, Zone } from '../time/zone.js';
import type { DstRule, WallTimeline } from './clock-change.js';
import { nextWithin } from './search.js';
import { EMPTY, laterThan, NEVER, type Timeline, through } from './timeline.js';

/** What some slots were made from. Seen from another zone than their own, they are plain instants. */
export interface WallSource {
  /** The rule for clock changes, if all the slots have the same. */
  readonly rule?: DstRule;
  /** The wall times that fell into a gap of the zone. */
  skipped(gap: Change, zone: Zone): WallTimeline;
  /** Whether a slot is there only for a skipped time, and not also for the time that the clock shows at it. */
  isStandIn(slot: number, zone: Zone): boolean;
}

/** Slots have a source only if they were made from wall times, and will be moved to other days. */
export interface WithWallSource {
  readonly source?: WallSource;
}

/** Some slots, and what they were made from. */
export interface Slots extends WithWallSource {
  readonly next: Timeline;
}

/** Whether an instant lies where stand-ins do: after a gap, and within its length. */
export function followsGap(instant: number, { at, before, after }: Change): boolean {
  return instant >= at && instant - at < after - before;
}

/** The source of the slots that a zone makes of some wall times. */
export function wallSource(walls: WallTimeline, own: Zone, rule: DstRule): WallSource {
  return {
    rule,
    skipped: ({ at, before, after }, zone) =>
      zone === own ? through(laterThan(walls, at + before - 1), at + after - 1) : EMPTY,
    isStandIn: (slot, zone) => zone === own && walls(zone.wallAt(slot) - 1) !== zone.wallAt(slot),
  };
}

function sharedRule(parts: readonly Slots[]): DstRule | undefined {
  const [first, ...others] = parts.map(({ source }) => source?.rule);
  return others.every((rule) => rule?.gap === first?.gap && rule?.fold === first?.fold) ? first : undefined;
}

/** The source of several parts' slots together. */
export function mergedSource(parts: readonly Slots[], rule?: DstRule): WallSource | undefined {
  if (!parts.some(({ source }) => source)) return undefined;
  return {
    rule: rule ?? sharedRule(parts),
    skipped(gap, zone) {
      // A part with no slot just after the gap has filtered its stand-ins out, or has ended.
      const skipped = parts.flatMap(({ next, source }) =>
        source && followsGap(nextWithin(next, gap.at - 1, gap.at + gap.after - gap.before), gap)
          ? source.skipped(gap, zone)
          : [],
      );
      return (afterWall) => skipped.reduce((first, walls) => Math.min(first, walls(afterWall)), NEVER);
    },
    isStandIn: (slot, zone) =>
      parts.every(({ next, source }) => next(slot - 1) !== slot || source?.isStandIn(slot, zone)),
  };
}

/** The source without the skipped times that fail a test. */
export function narrowedSource(source: WallSource, passes: (wall: number, gap: Change) => boolean): WallSource {
  return {
    ...source,
    skipped(gap, zone) {
      const walls = source.skipped(gap, zone);
      return (afterWall) => {
        let wall = walls(afterWall);
        while (wall !== NEVER && !passes(wall, gap)) wall = walls(wall);
        return wall;
      };
    },
  };
}
