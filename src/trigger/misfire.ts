// What becomes of slots that fall due together, after a stall, a sleep or a jump of the clock.

import type { Timeline } from '../schedule/timeline.js';

/** How many of the latest missed slots run, and how late they may be. */
export interface MisfirePolicy {
  readonly keep: number;
  readonly grace: number;
  /** Whether more than `MAX_KEPT` were asked for. */
  readonly isCapped?: boolean;
}

/** The default: one run, for the latest missed slot. */
export const MISFIRE_ONCE: MisfirePolicy = { keep: 1, grace: Infinity };

/** The most slots that one catch-up runs, as each of them waits in memory. */
export const MAX_KEPT = 100_000;

/** The slots that a trigger hands out at one time, ascending. */
export interface DueSlots {
  /** Those that run. */
  readonly kept: readonly number[];
  /** Those that the misfire policy drops. Only the first ten thousand are listed. */
  readonly missed: readonly number[];
}

const NONE: readonly number[] = [];

/** For a trigger that woke only to look again. */
export const NOTHING_DUE: DueSlots = { kept: NONE, missed: NONE };

/** One slot, which runs unless it is later than the policy allows. */
export function oneSlot(slot: number, lateness: number, { grace }: MisfirePolicy): DueSlots {
  return lateness > grace ? { kept: NONE, missed: [slot] } : { kept: [slot], missed: NONE };
}

/** Reasons why overdue slots need not count as missed, in milliseconds. */
export interface Leeway {
  /** Lateness that does not count. */
  readonly tolerance: number;
  /** The slots of this much time before now are all owed a run, whatever the policy keeps. */
  readonly owedFor: number;
  /** The most slots that can be owed. */
  readonly maxOwed: number;
}

/** Slots that are overdue. */
export interface Overdue {
  readonly next: Timeline;
  /** The first of them, and the instant up to which slots are due. */
  readonly first: number;
  readonly horizon: number;
  /** How late the first one is. */
  readonly lateness: number;
  /** Whether `next` can only be asked in ascending order, as for an iterator. */
  readonly isSequential?: boolean;
  readonly leeway?: Leeway | undefined;
}

/** Due slots, and where they leave a trigger. */
export interface CatchUp extends DueSlots {
  /** The stretch of the latest slots, which the policy chose from. */
  readonly first: number;
  readonly last: number;
  /** The slot after those. */
  readonly following: number;
}

const MAX_LISTED = 10_000;
/** An iterator cannot be skipped, so an endless one is read in several catch-ups, between which the event loop runs. */
const MAX_READ = 1_000_000;

/** The last `count` slots later than `floor`, up to `horizon`. It looks back in ever longer steps. */
function lastSlots(next: Timeline, count: number, floor: number, horizon: number): number[] {
  let found: number[] = [];
  for (let end = horizon, reach = 1; found.length < count && end > floor; ) {
    const start = Math.max(floor, end - reach);
    const step: number[] = [];
    for (let slot = next(start); slot <= end && step.length <= count; slot = next(slot)) step.push(slot);
    if (step.length > count && reach > 1) reach = Math.ceil(reach / 2);
    else {
      found = step.concat(found);
      end = start;
      reach *= 2;
    }
  }
  return found;
}

/** Lists the first slots and the last `count`. A year of missed milliseconds costs hardly more than ten seconds of them. */
function scan({ next, first, horizon, isSequential }: Overdue, count: number): [number[], number[], number] {
  const earliest: number[] = [];
  let slot = first;
  for (; slot <= horizon && earliest.length < MAX_LISTED + count; slot = next(slot)) earliest.push(slot);
  let latest = earliest.slice(-count);
  if (slot <= horizon && !isSequential) {
    latest = latest.concat(lastSlots(next, count, slot - 1, horizon));
    slot = next(latest.at(-1) as number);
  }
  for (let read = 0; slot <= horizon && read < MAX_READ; read++, slot = next(slot)) {
    if (latest.push(slot) > 2 * count) latest = latest.slice(-count);
  }
  return [earliest, latest.slice(-count), slot];
}

/** Applies a misfire policy. */
export function catchUp(overdue: Overdue, { keep, grace }: MisfirePolicy): CatchUp {
  const { first, horizon, lateness, leeway } = overdue;
  const { tolerance = 0, owedFor = 0, maxOwed = 0 } = leeway ?? {};
  const [earliest, latest, following] = scan({ ...overdue, horizon: Math.max(horizon, first) }, keep + maxOwed);
  const notOwed = maxOwed > 0 ? latest.filter((slot) => slot <= horizon - tolerance - owedFor).length : 0;
  const kept = latest
    .slice(Math.max(0, notOwed - keep))
    .filter((slot) => lateness - tolerance - (slot - first) <= grace);
  const before = earliest.filter((slot) => slot < (latest[0] as number)).slice(0, MAX_LISTED);
  const missed = before.concat(latest.slice(0, latest.length - kept.length));
  return { kept, missed, first: latest[0] as number, last: latest.at(-1) as number, following };
}
