import type { Clock } from '../api/clock.js';

/** The clocks may differ by this much without a jump, as wall time comes in whole milliseconds. */
const SKEW_TOLERANCE = 2;

/** Reads a clock. Wall time is monotonic time plus `skew`, which changes only when the wall clock is seen to jump. */
export class Timebase {
  clock: Clock;
  /** The latest reading of the monotonic clock. */
  lastRead = Number.NaN;
  /** Wall time less monotonic time. It is measured at the first reading, as fake timers may be installed until then. */
  skew = Number.NaN;
  /** The sum of all jumps so far, in whole milliseconds. */
  drift = 0;
  /** The wall time at which the latest jump was seen. */
  jumpSeenAt = Number.NaN;
  private readonly jumped: (() => void) | undefined;

  constructor(clock: Clock, jumped?: () => void) {
    this.clock = clock;
    this.jumped = jumped;
  }

  /** Goes on with another clock. Its wall time is taken as it is, and not as a jump. */
  switchTo(clock: Clock): void {
    this.clock = clock;
    this.skew = Number.NaN;
    this.monotonic();
  }

  /** Reads the monotonic clock. */
  monotonic(): number {
    if (Number.isNaN(this.skew)) this.measureSkew();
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

  /** Whether the wall clock has jumped and `now()` has yet to see that. The monotonic clock must just have been read. */
  get hasUnseenJump(): boolean {
    return Math.abs(this.clock.now() - this.lastRead - this.skew) > SKEW_TOLERANCE;
  }

  private measureSkew(): void {
    const { clock } = this;
    // Wall time is read first, so a pause between the readings can only make the skew too small.
    // That delays a deadline and never advances it, and the larger of two tries is the better one.
    const first = clock.now() - clock.monotonic();
    const skew = Math.max(first, clock.now() - clock.monotonic());
    if (Number.isNaN(this.skew)) {
      // A multiple of 1/64 adds to epoch milliseconds without rounding.
      this.skew = Math.floor(skew * 64) / 64;
    } else if (Math.abs(skew - this.skew) > SKEW_TOLERANCE) {
      const delta = Math.floor(skew - this.skew);
      this.skew += delta;
      this.drift += delta;
      this.jumpSeenAt = this.monotonic() + this.skew;
      this.jumped?.();
    }
  }
}
