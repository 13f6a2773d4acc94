import type { Timeline } from '../schedule/timeline.js';

/** The slots that fell due together, ascending. */
export interface DueSlots {
  readonly kept: number[];
  /** Only the first ten thousand are listed. */
  readonly dropped: number[];
  /** The first slot that is not due yet. */
  readonly following: number;
}

const MAX_LISTED = 10_000;

/** The latest instant that still has `count` slots after it, up to `horizon`. */
function startOfLast(next: Timeline, count: number, after: number, horizon: number): number {
  let low = after;
  for (let high = horizon; high - low > 1; ) {
    const middle = Math.floor((low + high) / 2);
    let found = 0;
    for (let slot = next(middle); slot <= horizon && ++found < count; ) slot = next(slot);
    if (found === count) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * Splits the slots from `first` to `horizon` into the last `keep` and the rest. If the timeline may be
 * asked out of order, a year of missed milliseconds costs hardly more than ten seconds of them.
 */
export function dueSlots(next: Timeline, first: number, horizon: number, keep: number, canSeek: boolean): DueSlots {
  const listed: number[] = [];
  let slot = first;
  for (; slot <= horizon && listed.length < MAX_LISTED + keep; slot = next(slot)) listed.push(slot);
  if (slot <= horizon && canSeek) slot = next(startOfLast(next, keep, slot - 1, horizon));

  let kept = listed.slice(-keep);
  for (; slot <= horizon; slot = next(slot)) {
    if (kept.push(slot) > 2 * keep) kept = kept.slice(-keep);
  }
  kept = kept.slice(-keep);
  return { kept, dropped: listed.filter((each) => each < (kept[0] as number)).slice(0, MAX_LISTED), following: slot };
}
