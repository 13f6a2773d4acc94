// `earliest` and `latest`, which hold each slot within its own day.

import { DAY, dayOf, FIRST_INSTANT } from '../time/civil.js';
import type { Zone } from '../time/zone.js';
import type { Modifiers } from './spec.js';
import { NEVER, type Span, type Timeline } from './timeline.js';

/** Instants whose day begins this long after midnight, or before it if negative. */
export interface Track {
  readonly next: Timeline;
  readonly begins: number;
}

/** When the day of a schedule's slots begins. In a union, the slots on a track that is `apart` have their own. */
export interface OwnDays {
  readonly begins: number;
  readonly apart: readonly Track[];
}

/** The track that sets a slot apart, if one does. */
export function trackOf({ apart }: OwnDays, slot: number): Track | undefined {
  return apart.find(({ next }) => next(slot - 1) === slot);
}

/** The `earliest` and `latest` times of each day. */
export class DailyLimits {
  readonly days: OwnDays;
  private readonly earliest: number | undefined;
  private readonly latest: number | undefined;
  private readonly zone: Zone;

  constructor({ earliest, latest }: Modifiers, zone: Zone, days: OwnDays) {
    this.earliest = earliest;
    this.latest = latest;
    this.zone = zone;
    this.days = days;
  }

  /** The part of a slot's day between the limits. */
  allowedAround(slot: number, begins: number = (trackOf(this.days, slot) ?? this.days).begins): Span {
    const { zone, earliest, latest } = this;
    const midnight = this.midnightOf(slot, begins);
    const ends = begins + DAY;
    // A day that takes in the evening before can have its earliest time there, and likewise its latest in the small hours.
    const first = earliest === undefined ? begins : earliest >= ends ? earliest - DAY : Math.max(earliest, begins);
    const last = latest === undefined ? ends : latest < begins ? latest + DAY : latest;
    return [
      zone.instantOf(midnight + first),
      last < ends ? zone.instantOf(midnight + last) : zone.instantOf(midnight + ends) - 1,
    ];
  }

  /** Where the limits put a slot. */
  move(slot: number, begins?: number): number {
    const [first, last] = this.allowedAround(slot, begins);
    return Math.min(Math.max(slot, first), last);
  }

  /** The instant after which lie the slots that will be moved to later than `after`. */
  aheadFrom(after: number, begins: number): number {
    const [first, last] = this.allowedAround(after, begins);
    const wall = this.midnightOf(after, begins) + begins;
    // Before the earliest time all of today's slots are still ahead, and from the latest time on none is.
    if (after < first) return this.zone.instantOf(wall) - 1;
    return after < last ? after : Math.max(after, this.zone.instantOf(wall + DAY) - 1);
  }

  private midnightOf(instant: number, begins: number): number {
    return dayOf(this.zone.wallAt(instant) - begins) * DAY;
  }
}

/** Each slot moved to within the limits of its own day. */
export function clamped(next: Timeline, limits: DailyLimits): Timeline {
  const { begins, apart } = limits.days;
  const tracks: Track[] = [{ next: (after) => after + 1, begins }, ...apart];
  return (start) => {
    const after = Math.max(start, FIRST_INSTANT);
    let best = NEVER;
    // Slots keep their order only within a track, so the search goes on while another could still come first.
    for (let slot = -Infinity; ; ) {
      let resume = NEVER;
      for (const track of tracks) {
        const first = track.next(Math.max(slot, limits.aheadFrom(after, track.begins)));
        if (first < resume && (best === NEVER || limits.move(first, track.begins) < best)) resume = first;
      }
      slot = resume === NEVER ? NEVER : next(resume - 1);
      if (slot === NEVER) return best;
      const moved = limits.move(slot);
      if (moved > after) best = Math.min(best, moved);
      if (best !== NEVER && apart.length === 0) return best;
    }
  };
}
