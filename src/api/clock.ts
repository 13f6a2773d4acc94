/** What a clock is told about a timer. */
export interface TimerOptions {
  /** Whether the timer should keep the process alive. */
  readonly keepAlive: boolean;
  /** Whether the timer should also fire soon after the wall clock jumps. */
  readonly watchWall: boolean;
}

/** A scheduler's only source of time. `TestClock` is one. */
export interface Clock {
  /** Wall time in epoch milliseconds. It may jump. */
  now(): number;
  /** Milliseconds since any fixed moment. It never jumps. */
  monotonic(): number;
  /** Calls back once, after `delay` milliseconds or sooner but never within this call. Returns a function that cancels. */
  setTimer(callback: () => void, delay: number, options: TimerOptions): () => void;
}
