import type { StartRange } from './jitter.js';
import { Postponed } from './search.js';
import { NEVER, type Timeline } from './timeline.js';
import type { Slots } from './wall-source.js';

/** A schedule anchored at a moment. */
export interface Plan extends Slots {
  /** The first slot is `next(cursor)`. This lies before now if a slot is due at once. */
  readonly cursor: number;
  /** Absent without jitter. */
  readonly startRange?: StartRange;
}

/** The slots of all the timelines; slots that land together become one. */
export function merged(timelines: readonly Timeline[]): Timeline {
  return (after) => {
    let first = NEVER;
    let postponed: Postponed | undefined;
    for (const next of timelines) {
      try {
        first = Math.min(first, next(after));
      } catch (error) {
        // One member's failing predicate must not hold up the others.
        if (!(error instanceof Postponed)) throw error;
        if (!postponed || error.until < postponed.until) postponed = error;
      }
    }
    // If another member has a slot, it must not wait for the failing one. That one's slots are then lost, and not left owed.
    if (postponed && postponed.until < first) throw first === NEVER ? postponed : new Postponed(postponed.until);
    return first;
  };
}
