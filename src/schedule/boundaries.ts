import { SKIP } from '../api/values.js';
import { DAY, dayOf, FIRST_INSTANT, SECOND } from '../time/civil.js';
import { instantIn, parseMoment } from '../time/instant.js';
import type { Zone } from '../time/zone.js';
import type { Frame } from './frame.js';
import { askAbout } from './search.js';
import type { Modifiers, SlotFunction } from './spec.js';
import { NEVER, type Span, type Timeline } from './timeline.js';

/** How far a boundary function is expected to move a slot. */
export const BOUNDARY_REACH: number = 400 * DAY;

const DROPPED = -Infinity;

/** Each slot moved or dropped by the user's function. It looks no further than `horizon`. */
export function bounded(next: Timeline, boundary: SlotFunction, frame: Frame, horizon: number): Timeline {
  const { zone, lead } = frame;
  const search = frame.search.join();

  function move(slot: number): number {
    try {
      const result = askAbout(slot, boundary);
      if (result === SKIP) return DROPPED;
      return instantIn(parseMoment(result, 'boundary(): the result', 'an instant or SKIP'), zone);
    } catch (error) {
      search.failed(error, slot + lead);
      return DROPPED;
    }
  }

  /** Where to start looking: a slot that has passed may have been moved to a time still ahead. */
  function lookBack(after: number): number {
    let start = after;
    let seen = NEVER;
    for (let reach = SECOND; reach <= BOUNDARY_REACH; reach *= 2) {
      const slot = next(after - reach);
      if (slot > after || slot === seen) continue;
      seen = slot;
      const moved = move(slot);
      if (moved > after) start = slot - 1;
      else if (moved !== DROPPED) return slot;
    }
    return start;
  }

  // Going from slot to slot needs no look back, and asks about each slot once.
  let lastAfter = NEVER;
  let lastSlot = NEVER;
  let lastMoved = NEVER;
  return (after) => {
    if (after >= lastAfter && after < lastMoved) return lastMoved;
    for (let slot = next(after === lastMoved ? lastSlot : lookBack(after)); slot <= horizon; slot = next(slot)) {
      const moved = move(slot);
      if (moved > after) {
        lastAfter = after;
        lastSlot = slot;
        lastMoved = moved;
        return moved;
      }
      search.rejected(slot);
    }
    return NEVER;
  };
}

/** The `earliest` and `latest` times of each day. A day may begin after midnight, and then takes in the small hours. */
export class Limits {
  private readonly earliest: number;
  private readonly latest: number | undefined;
  private readonly zone: Zone;
  private readonly dayBegins: number;

  constructor({ earliest = 0, latest }: Modifiers, zone: Zone, dayBegins: number) {
    this.earliest = Math.max(earliest, dayBegins);
    this.latest = latest !== undefined && latest < dayBegins ? latest + DAY : latest;
    this.zone = zone;
    this.dayBegins = dayBegins;
  }

  /** The whole day in which an instant lies. */
  dayAround(instant: number): Span {
    const begins = this.midnightBefore(instant) + this.dayBegins;
    return [this.zone.instantOf(begins), this.zone.instantOf(begins + DAY) - 1];
  }

  /** The part of that day between the limits. */
  allowedAround(instant: number): Span {
    const { zone, earliest, latest } = this;
    const midnight = this.midnightBefore(instant);
    const last = latest === undefined ? this.dayAround(instant)[1] : zone.instantOf(midnight + latest);
    return [zone.instantOf(midnight + earliest), last];
  }

  private midnightBefore(instant: number): number {
    return dayOf(this.zone.wallAt(instant) - this.dayBegins) * DAY;
  }
}

/** Each slot moved to within the limits of its own day. */
export function clamped(next: Timeline, limits: Limits): Timeline {
  return (start) => {
    const after = Math.max(start, FIRST_INSTANT);
    const [first, last] = limits.allowedAround(after);
    // Before the earliest time all of today's slots are still ahead, and from the latest time on none is.
    let from = after;
    if (after < first) from = limits.dayAround(after)[0] - 1;
    else if (after >= last) from = Math.max(after, limits.dayAround(after)[1]);
    for (let slot = next(from); slot !== NEVER; slot = next(slot)) {
      const [earliest, latest] = limits.allowedAround(slot);
      const moved = Math.min(Math.max(slot, earliest), latest);
      if (moved > after) return moved;
    }
    return NEVER;
  };
}
