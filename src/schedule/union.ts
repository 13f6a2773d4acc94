// The slots of several schedules together. A member that fails, or finds no more slots, leaves the others alone.

import { merged, type Plan } from './plan.js';
import { Exhausted, Postponed, type Search } from './search.js';
import { laterThan, NEVER, type Span, type Timeline } from './timeline.js';
import { mergedSource } from './wall-source.js';

/** The slots of a rule, before its modifiers. */
export interface Base extends Plan {
  /** In a union, the members that may have a slot due at once. Theirs are the only past slots that count. */
  readonly early?: Timeline;
}

/** One schedule in a union. */
export class Member {
  readonly plan: Plan;
  /** How far the latest search came, if it found nothing. */
  exhausted: Exhausted | undefined = undefined;
  private readonly search: Search;
  private exhaustedAfter = NEVER;
  private endedAfter = NEVER;

  constructor(plan: Plan, search: Search) {
    this.plan = plan;
    this.search = search;
  }

  /** The member's slots. A search that finds nothing gives `NEVER` and sets `exhausted`. */
  readonly next: Timeline = (after) =>
    this.exhausted && after >= this.exhaustedAfter && after < this.exhausted.until ? NEVER : this.searchFrom(after);

  /** Searches again if the search that found nothing began earlier, since one from here reaches further. */
  retry(after: number): number {
    return this.exhaustedAfter < after ? this.searchFrom(after) : NEVER;
  }

  /** Ends a member whose search cannot reach the union's next slot, and reports that. */
  giveUp(after: number): void {
    this.search.memberExhausted(this.exhausted as Exhausted);
    this.exhausted = undefined;
    this.endedAfter = after;
  }

  private searchFrom(after: number): number {
    this.exhausted = undefined;
    if (after >= this.endedAfter) return NEVER;
    try {
      return this.plan.next(after);
    } catch (error) {
      if (error instanceof Postponed) throw error;
      if (error instanceof Exhausted) {
        this.exhausted = error;
        this.exhaustedAfter = after;
      } else {
        this.search.memberFailed(error);
        this.endedAfter = after;
      }
      return NEVER;
    }
  }
}

/** A member's search only has to reach the next slot of the others. */
function slotsOf(members: readonly Member[]): Timeline {
  const earliest = merged(members.map((member) => member.next));
  return (after) => {
    let first = earliest(after);
    const fallsShort = ({ exhausted }: Member): boolean => exhausted !== undefined && exhausted.until < first;
    for (const member of members) if (fallsShort(member)) first = Math.min(first, member.retry(after));
    for (const member of members.filter(fallsShort)) {
      if (first === NEVER) throw member.exhausted;
      member.giveUp(after);
    }
    return first;
  };
}

/** The union of members that begin at `now`. */
export function unite(members: readonly Member[], now: number): Base {
  const early = members.filter(({ plan }) => plan.cursor < now);
  const jittered = members.filter(({ plan }) => plan.startRange);
  const startRange = (slot: number): Span =>
    jittered.find((member) => member.next(slot - 1) === slot)?.plan.startRange?.(slot) ?? [slot, slot];
  return {
    source: mergedSource(members.map(({ next, plan }) => ({ next, source: plan.source }))),
    next: slotsOf(members),
    cursor: early.reduce((least, { plan }) => Math.min(least, plan.cursor), now),
    early: early.length > 0 ? merged(early.map(({ next, plan }) => laterThan(next, plan.cursor))) : undefined,
    startRange: jittered.length > 0 ? startRange : undefined,
  };
}
