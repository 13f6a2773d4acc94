import { countThrough } from './sequence.js';

/** An anchored schedule: the first slot strictly after an instant, or `NEVER`. Both are whole epoch milliseconds. */
export type Timeline = (after: number) => number;

/** The answer of a timeline that has no slot left. It is later than every slot. */
export const NEVER = Infinity;

/** No slots. */
export const EMPTY: Timeline = () => NEVER;

/** One slot. */
export function once(slot: number): Timeline {
  return (after) => (slot > after ? slot : NEVER);
}

/** The slots of an ascending list. */
export function listed(slots: readonly number[]): Timeline {
  return (after) => slots[countThrough(slots, after)] ?? NEVER;
}

/** `origin + step × period` for each step from `firstStep` on, rounded up one by one so that no error adds up. */
export function grid(origin: number, period: number, firstStep: number): Timeline {
  return (after) => {
    const step = Math.max(firstStep, Math.floor((after - origin) / period) + 1);
    const slot = origin + Math.ceil(step * period);
    return slot > after ? slot : origin + Math.ceil((step + 1) * period);
  };
}

/** Only the slots later than `floor`. */
export function laterThan(next: Timeline, floor: number): Timeline {
  return (after) => next(Math.max(after, floor));
}

/** Only the slots up to and including `last`. */
export function through(next: Timeline, last: number): Timeline {
  return (after) => {
    const slot = after < last ? next(after) : NEVER;
    return slot <= last ? slot : NEVER;
  };
}

/** Each slot moved by `offset`. */
export function shifted(next: Timeline, offset: number): Timeline {
  return (after) => next(after - offset) + offset;
}

/** Only the first `count` slots later than `floor`. */
export function firstOf(next: Timeline, floor: number, count: number): Timeline {
  let lastCounted = floor;
  let left = count;
  return (after) => {
    if (left === 0 && after >= lastCounted) return NEVER;
    const slot = next(Math.max(after, floor));
    for (; left > 0 && lastCounted < slot; left--) lastCounted = next(lastCounted);
    return slot <= lastCounted ? slot : NEVER;
  };
}

/** A stretch of time, ends included. */
export type Span = readonly [first: number, last: number];

/** Only the slots in none of the spans. */
export function outside(next: Timeline, spans: readonly Span[]): Timeline {
  return (after) => {
    for (let slot = next(after); ; ) {
      const span = spans.find(([first, last]) => slot >= first && slot <= last);
      if (!span) return slot;
      slot = next(span[1]);
    }
  };
}
