import type { StartRange } from './jitter.js';
import { Postponed } from './search.js';
import { laterThan, NEVER, type Span, type Timeline } from './timeline.js';

/** A schedule anchored at a moment. */
export interface Plan {
  readonly next: Timeline;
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
    if (postponed && postponed.until < first) throw postponed;
    return first;
  };
}

/** The union of plans. With `atOutset`, one member's slot that is due at once lets in no past slots of the others. */
export function unite(members: readonly Plan[], now: number, lead: number, atOutset: boolean): Plan {
  const cursor = members.reduce((least, member) => Math.min(least, member.cursor), now);
  const timelines = members.map((member) =>
    atOutset && member.cursor > cursor ? laterThan(member.next, member.cursor - lead) : member.next,
  );
  const jittered = members.filter((member) => member.startRange);
  if (jittered.length === 0) return { next: merged(timelines), cursor };
  return {
    next: merged(timelines),
    cursor,
    startRange: (slot): Span =>
      jittered.find((member) => member.next(slot - 1) === slot)?.startRange?.(slot) ?? [slot, slot],
  };
}
