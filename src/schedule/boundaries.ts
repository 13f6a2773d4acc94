import { SKIP } from '../api/values.js';
import { DAY, SECOND } from '../time/civil.js';
import { instantIn, parseMoment } from '../time/instant.js';
import type { PartContext } from './context.js';
import { askAbout } from './search.js';
import type { SlotFunction } from './spec.js';
import { NEVER, type Timeline } from './timeline.js';

/** How far a boundary function is expected to move a slot. */
export const BOUNDARY_REACH: number = 400 * DAY;

const DROPPED = -Infinity;

/** Each slot moved or dropped by the user's function. It looks no further than `horizon`. */
export function bounded(next: Timeline, boundary: SlotFunction, context: PartContext, horizon: number): Timeline {
  const { zone, lead } = context;
  const search = context.search.join();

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
