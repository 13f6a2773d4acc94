// When the rates of a queue allow the next start. Times are monotonic, apart from the slots of a quota.

import type { Timebase } from '../time/timebase.js';
import type { Refills } from './refills.js';

/** A checked rate: a sliding window of so many milliseconds, or a quota. */
export interface RateLimit {
  readonly limit: number;
  readonly per: number | Refills;
}

/** What a quota has used since it was last filled. */
interface Period {
  readonly next: (after: number) => number;
  /** A wall time. It only ever moves forward, so setting the clock back gives no second refill. */
  endsAt: number;
  used: number;
}

/** So many starts are remembered beyond the longest window, for the case that a longer one is set. */
const SPARE = 1000;

/** A queue's rates, and the starts that count against them. These outlast an empty queue and a change of rate. */
export class Rates {
  /** The heaviest task that can ever start. */
  maxWeight = Infinity;
  private readonly time: Timebase;
  private limits: readonly RateLimit[] = [];
  /** By the description of the quota's schedule. */
  private periods = new Map<string, Period>();
  /** The time of each start, and the total weight of those before it. */
  private times: number[] = [];
  private totals: number[] = [];
  private total = 0;
  private pruneAt = 2 * SPARE;

  constructor(time: Timebase) {
    this.time = time;
  }

  get isLimited(): boolean {
    return this.limits.length > 0;
  }

  get hasQuota(): boolean {
    return this.periods.size > 0;
  }

  /** Replaces the rates. A quota that keeps its schedule keeps what it has used. */
  set(limits: readonly RateLimit[]): void {
    const before = this.periods;
    this.limits = limits;
    this.maxWeight = limits.reduce((least, { limit }) => Math.min(least, limit), Infinity);
    this.periods = new Map();
    for (const { per } of limits) {
      if (typeof per !== 'number') this.periods.set(per.description, before.get(per.description) ?? this.begin(per));
    }
  }

  /** Forgets every start. */
  clear(): void {
    this.times = [];
    this.totals = [];
    this.periods.clear();
    this.set(this.limits);
  }

  /** Fills the quotas whose slot has come. */
  update(): void {
    for (const period of this.periods.values()) {
      const now = this.time.now();
      if (now < period.endsAt) continue;
      period.used = 0;
      period.endsAt = period.next(now);
    }
  }

  /** When a start of this weight fits into every rate. One that never would waits until nothing else counts. */
  opensAt(weight: number): number {
    let opensAt = -Infinity;
    for (const { limit, per } of this.limits) {
      const room = Math.max(0, limit - weight);
      if (typeof per === 'number') opensAt = Math.max(opensAt, this.lastInTheWay(room) + per);
      else {
        const { used, endsAt } = this.periods.get(per.description) as Period;
        // `update` has seen that the period is not over, and rounding must not say otherwise.
        if (used > room) opensAt = Math.max(opensAt, endsAt - this.time.skew, this.time.lastRead + 0.001);
      }
    }
    return opensAt;
  }

  record(time: number, weight: number): void {
    this.times.push(time);
    this.totals.push(this.total);
    this.total += weight;
    for (const period of this.periods.values()) period.used += weight;
    if (this.times.length >= this.pruneAt) this.prune(time);
  }

  private begin(refills: Refills): Period {
    const next = refills.plan();
    return { next, endsAt: next(this.time.now()), used: 0 };
  }

  /** The time of the latest start that has to leave a window, for the weight of the rest to be at most `room`. */
  private lastInTheWay(room: number): number {
    let [low, high] = [0, this.totals.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.total - (this.totals[middle] as number) > room) low = middle + 1;
      else high = middle;
    }
    return low === 0 ? -Infinity : (this.times[low - 1] as number);
  }

  private prune(now: number): void {
    const longest = this.limits.reduce((most, { per }) => (typeof per === 'number' ? Math.max(most, per) : most), 0);
    const stale = Math.min(this.times.findLastIndex((time) => time + longest <= now) + 1, this.times.length - SPARE);
    this.times = this.times.slice(stale);
    this.totals = this.totals.slice(stale);
    this.pruneAt = 2 * this.times.length;
  }
}
