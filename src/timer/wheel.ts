// One native timer over one heap. Deadlines are monotonic; wall time is monotonic time plus `skew`,
// which changes only when the wall clock is seen to jump. The timer is re-armed only for an earlier
// deadline, and may wake early: what is due is always decided by reading the clock.

import type { Clock } from '../api/clock.js';
import { inEmptyContext } from '../base/async-context.js';
import { Heap, type HeapItem, OUTSIDE } from '../base/heap.js';
import { virtualTimeOf } from '../time/clock.js';

/** Something that waits in a wheel. `fire` must not throw. */
export interface Entry extends HeapItem {
  fire(): void;
}

/** An entry that calls a function. */
export function createEntry(fire: () => void): Entry {
  return { heapIndex: OUTSIDE, fire };
}

/** What a wheel is made with. */
export interface WheelOptions {
  readonly clock: Clock;
  /** Whether the native timer keeps the process alive. */
  readonly keepAlive: boolean;
  /** For a wheel that serves one caller: its entries may see that caller's `AsyncLocalStorage` stores. */
  readonly keepsAsyncContext?: boolean;
  /** The wall clock moved by `delta` against the monotonic one. */
  jumped?(delta: number): void;
  /** Due entries have been fired. */
  fired?(): void;
}

/** How long a burst may hold the event loop, in milliseconds. */
export const SLICE = 4;
/** The clocks may differ by this much without a jump, as wall time comes in whole milliseconds. */
const SKEW_TOLERANCE = 2;
const EAGER_REARMS = 8;

/** Fires entries at their deadlines, in order and never early. */
export class Wheel {
  readonly clock: Clock;
  /** Wall time less monotonic time. */
  skew = Number.NaN;
  /** The latest reading of the monotonic clock. */
  lastRead = Number.NaN;
  /** Whether an entry is being fired. */
  firing = false;

  private readonly heap = new Heap<Entry>();
  private readonly options: WheelOptions;
  /** On a virtual clock, promise chains settle between any two entries. */
  private readonly oneAtATime: boolean;
  private cancelTimer: (() => void) | undefined;
  private armedFor = Infinity;
  private rearms = 0;
  private watchingWall = false;

  constructor(options: WheelOptions) {
    this.clock = options.clock;
    this.options = options;
    this.oneAtATime = virtualTimeOf(options.clock) !== undefined;
  }

  get size(): number {
    return this.heap.size;
  }

  /** The entry that fires next. */
  get first(): Entry | undefined {
    return this.heap.first;
  }

  /** Reads the monotonic clock. */
  monotonic(): number {
    this.lastRead = this.clock.monotonic();
    return this.lastRead;
  }

  /** Reads wall time, with a fraction of a millisecond, and first deals with any jump. */
  now(): number {
    const wall = this.clock.now();
    const steady = this.monotonic() + this.skew;
    if (Math.abs(wall - steady) <= SKEW_TOLERANCE) return Math.max(wall, steady);
    this.measureSkew();
    return this.monotonic() + this.skew;
  }

  /** Wall time without a look for jumps, which halves its cost. It is good for a wait, as a jump seen later moves that along. */
  steadyNow(): number {
    return this.heap.size === 0 ? this.now() : this.monotonic() + this.skew;
  }

  /** Whether the entry, or any entry, has reached its deadline. */
  isDue(entry?: Entry): boolean {
    this.now();
    return this.wasDue(entry);
  }

  /** The same, at the last reading of the clock. */
  wasDue(entry?: Entry): boolean {
    return (entry ? this.heap.keyOf(entry) : this.heap.firstKey) <= this.lastRead;
  }

  /** Whether the entry waits for this deadline already, give or take rounding. */
  holdsAt(entry: Entry, deadline: number): boolean {
    return Math.abs(this.heap.keyOf(entry) - deadline) < 0.001;
  }

  /** Adds or moves an entry. The deadline is monotonic. */
  put(entry: Entry, deadline: number): void {
    this.heap.put(entry, deadline);
    if (deadline < this.armedFor && !this.firing) this.arm();
  }

  /** Takes an entry out, if it is there. */
  remove(entry: Entry): void {
    this.heap.remove(entry);
    if (this.heap.size === 0 && !this.firing) this.arm();
  }

  /** Looks out for jumps of the wall clock, until the wheel is next empty. */
  watchWall(): void {
    if (this.watchingWall) return;
    this.watchingWall = true;
    if (!this.firing) this.arm();
  }

  /** Fires what is due, for one slice of time. */
  readonly wake = (): void => {
    if (this.firing) return;
    this.firing = true;
    try {
      if (this.options.keepsAsyncContext) this.fireDue();
      else inEmptyContext(() => this.fireDue());
    } finally {
      this.firing = false;
      this.rearms = 0;
      this.arm();
    }
    this.options.fired?.();
  };

  private fireDue(): void {
    const { heap } = this;
    this.now();
    const start = this.lastRead;
    // Entries added meanwhile wait for the next turn, so that work which spawns work cannot hold the loop.
    const known = heap.puts;
    while (heap.firstKey <= start && heap.firstOrder < known) {
      const entry = heap.first as Entry;
      const before = this.lastRead;
      heap.remove(entry);
      entry.fire();
      if (this.lastRead === before) this.monotonic();
      if (this.oneAtATime || this.lastRead - start >= SLICE) return;
    }
  }

  private arm(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    this.armedFor = this.heap.firstKey;
    if (this.armedFor === Infinity) {
      this.watchingWall = false;
      this.rearms = 0;
      return;
    }
    let delay = Math.max(0, this.armedFor - this.monotonic());
    // The timer that is replaced may have been about to notice a jump.
    if (this.watchingWall && Math.abs(this.clock.now() - this.lastRead - this.skew) > SKEW_TOLERANCE) delay = 0;
    // Ever earlier deadlines would each cost a native timer; aiming halfway makes that logarithmic.
    if (++this.rearms > EAGER_REARMS) {
      delay = Math.floor(delay / 2);
      this.armedFor = delay === 0 ? -Infinity : this.lastRead + delay;
    }
    this.cancelTimer = this.clock.setTimer(this.wake, delay, {
      keepAlive: this.options.keepAlive,
      watchWall: this.watchingWall,
    });
  }

  private measureSkew(): void {
    // Wall time is read first, so a pause between the readings can only make the skew too small.
    // That delays a deadline and never advances it, and the larger of two tries is the better one.
    const first = this.clock.now() - this.monotonic();
    const skew = Math.max(first, this.clock.now() - this.monotonic());
    if (Number.isNaN(this.skew)) {
      // A multiple of 1/64 adds to epoch milliseconds without rounding.
      this.skew = Math.floor(skew * 64) / 64;
    } else if (Math.abs(skew - this.skew) > SKEW_TOLERANCE) {
      const delta = Math.floor(skew - this.skew);
      this.skew += delta;
      this.options.jumped?.(delta);
    }
  }
}
