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

/** The slots of a rule, before its modifiers. */
export interface Base extends Plan {
  /** In a union, the members that may have a slot due at once. Theirs are the only past slots that count. */
  readonly early?: Timeline;
}

/** The union of plans that begin at `now`. */
export function unite(members: readonly Plan[], now: number): Base {
  const early = members.filter(({ cursor }) => cursor < now);
  const jittered = members.filter((member) => member.startRange);
  const startRange = (slot: number): Span =>
    jittered.find((member) => member.next(slot - 1) === slot)?.startRange?.(slot) ?? [slot, slot];
  return {
    next: merged(members.map((member) => member.next)),
    cursor: early.reduce((least, member) => Math.min(least, member.cursor), now),
    early: early.length > 0 ? merged(early.map((member) => laterThan(member.next, member.cursor))) : undefined,
    startRange: jittered.length > 0 ? startRange : undefined,
  };
}
