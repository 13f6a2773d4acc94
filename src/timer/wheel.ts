// One native timer over all of a scheduler's deadlines. The timer is re-armed only for an earlier deadline, and may
// wake early: what is due is always decided by reading the clock.

import { inEmptyContext } from '../base/async-context.js';
import type { Timebase } from '../time/timebase.js';
import { Buckets } from './buckets.js';
import type { Entry } from './entry.js';
import type { TimeSlice } from './time-slice.js';

/** What a wheel is made with. */
export interface WheelOptions {
  readonly time: Timebase;
  readonly slice: TimeSlice;
  /** How many entries may fire before promise chains get to run. */
  readonly entriesPerTurn: number;
  /** Whether the native timer keeps the process alive. */
  readonly keepAlive: boolean;
  /** Due entries have been fired. */
  fired(): void;
}

/** How often the native timer is set for the exact deadline between two wakes. After that it is set halfway. */
const EAGER_REARMS = 8;

/** Fires entries at their deadlines, in order and never early. */
export class Wheel {
  /** Whether due entries are being fired. */
  isFiring = false;
  private readonly buckets = new Buckets();
  private readonly time: Timebase;
  private options: WheelOptions;
  /** The entries that were put in during this turn and are due at once. */
  private newcomers: Set<Entry> | undefined = undefined;
  private cancelTimer: (() => void) | undefined = undefined;
  private armedFor = Infinity;
  private rearms = 0;
  private isWatchingWall = false;

  constructor(options: WheelOptions) {
    this.time = options.time;
    this.options = options;
  }

  get size(): number {
    return this.buckets.size;
  }

  /** The entry that fires next, if that is known yet. */
  get first(): Entry | undefined {
    return this.buckets.first;
  }

  /** Whether the entry, or any entry, has reached its deadline. */
  isDue(entry?: Entry): boolean {
    this.time.now();
    return (entry ? (entry.deadline ?? Infinity) : this.buckets.nextDeadline) <= this.time.lastRead;
  }

  /**
   * Adds or moves an entry. The deadline is monotonic, and is rounded up to a whole millisecond unless it has passed.
   * An entry that has this deadline already keeps its turn among those of the same instant.
   */
  put(entry: Entry, deadline: number): void {
    const { buckets } = this;
    const now = this.time.lastRead;
    const isDue = deadline <= now;
    const whole = isDue ? Math.floor(deadline) : Math.ceil(deadline);
    if (entry.deadline !== undefined) {
      if (entry.deadline === whole || (entry.deadline === Math.ceil(deadline) && entry.deadline <= now)) return;
      buckets.remove(entry);
    }
    buckets.add(entry, whole, now);
    if (!this.isFiring) {
      if (buckets.nextDeadline < this.armedFor) this.arm();
    } else if (isDue) {
      this.newcomers ??= new Set();
      this.newcomers.add(entry);
    }
  }

  /** Adds an entry that is due after a delay, counted from now. */
  putAfter(entry: Entry, delay: number): void {
    this.put(entry, this.time.monotonic() + delay);
  }

  /** Takes an entry out, if it is there. */
  remove(entry: Entry): void {
    if (entry.deadline === undefined) return;
    this.buckets.remove(entry);
    if (this.buckets.size === 0 && !this.isFiring) this.arm();
  }

  /** Drops every entry, as its deadline would mean nothing on the clock that is to follow. */
  restart(entriesPerTurn: number): void {
    this.options = { ...this.options, entriesPerTurn };
    while (this.size > 0) {
      const { first, nextDeadline } = this.buckets;
      if (first) this.buckets.remove(first);
      else this.buckets.split(nextDeadline);
    }
    this.arm();
  }

  /** Looks out for jumps of the wall clock, until the wheel is next empty. */
  watchWall(): void {
    if (this.isWatchingWall) return;
    this.isWatchingWall = true;
    if (!this.isFiring) this.arm();
  }

  /** Fires what is due, for as long as the time slice lasts. */
  readonly fireDue = (): void => {
    const { slice } = this.options;
    if (this.isFiring) return;
    this.isFiring = true;
    try {
      inEmptyContext(() => this.fireEntries());
    } finally {
      this.isFiring = false;
      this.newcomers = undefined;
      this.rearms = 0;
      this.arm();
    }
    const now = this.time.lastRead;
    if (this.buckets.nextDeadline <= now && slice.isSpent(now)) this.hurry();
    this.options.fired();
  };

  /** Fires what is due in the next turn of the event loop, where the native timer would take a millisecond. */
  hurry(): void {
    // Waiting for the next turn keeps the process alive, so an `unref` scheduler leaves this to its native timer.
    if (this.options.keepAlive) this.options.slice.yieldTo(this.fireDue);
  }

  private readonly wake = (): void => {
    this.options.slice.renew();
    this.fireDue();
  };

  private fireEntries(): void {
    const { buckets, time } = this;
    const { slice, entriesPerTurn } = this.options;
    time.now();
    // What a jump of the clock has just made due belongs to this turn.
    this.newcomers = undefined as Set<Entry> | undefined;
    const start = time.lastRead;
    for (let fired = 0; fired < entriesPerTurn && buckets.nextDeadline <= start; ) {
      const before = time.lastRead;
      const entry = buckets.first;
      // A newcomer waits for the next turn, so that work which spawns work cannot hold the loop.
      if (slice.isSpent(before) || (entry && this.newcomers?.has(entry))) return;
      if (entry) {
        buckets.remove(entry);
        entry.fire();
        fired++;
      } else buckets.split(start);
      // A run reads the clock when it ends, and that reading serves here too.
      slice.spend(before, time.lastRead === before ? time.monotonic() : time.lastRead);
    }
  }

  private arm(): void {
    const { time } = this;
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    this.armedFor = this.buckets.nextDeadline;
    if (this.armedFor === Infinity) {
      this.isWatchingWall = false;
      this.rearms = 0;
      return;
    }
    let delay = Math.max(0, this.armedFor - time.monotonic());
    // The timer that is replaced may have been about to notice a jump.
    if (this.isWatchingWall && time.hasUnseenJump) delay = 0;
    // Ever earlier deadlines would each cost a native timer; aiming halfway makes that logarithmic.
    if (++this.rearms > EAGER_REARMS) {
      delay = Math.floor(delay / 2);
      this.armedFor = delay === 0 ? -Infinity : time.lastRead + delay;
    }
    this.cancelTimer = time.clock.setTimer(this.wake, delay, {
      keepAlive: this.options.keepAlive,
      watchWall: this.isWatchingWall,
    });
  }
}
