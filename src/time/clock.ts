import type { Clock } from '../api/clock.js';

/** What a scheduler can ask of a clock whose time moves only on request. */
export interface VirtualTime {
  /** Resolves once promise chains have run as far as they can. */
  settle(): Promise<void>;
  /** Moves to the next timer and fires it. False if there is none. */
  step(): boolean;
  /** Registers a function that gives a promise for as long as a run waits for something outside the scheduler. */
  watch(outsideWork: () => Promise<void> | undefined): void;
}

/** The key of a clock's `VirtualTime`. It is global so that the ESM and CommonJS builds can be mixed. */
export const VIRTUAL_TIME: unique symbol = Symbol.for('everwhen.virtualTime');

/** The controls of a virtual clock; a real one has none. */
export function virtualTimeOf(clock: Clock): VirtualTime | undefined {
  return (clock as { [VIRTUAL_TIME]?: VirtualTime })[VIRTUAL_TIME];
}

// Nothing announces a jump or a wake from sleep, so the wall clock has to be polled.
const WALL_POLL = 10_000;
const LONGEST_NATIVE_DELAY = 2 ** 31 - 1;

/** The host's clock. Globals are looked up at each call, so that fake timers can replace them. */
export const systemClock: Clock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  setTimer(callback, delay, { keepAlive, watchWall }) {
    const timer = setTimeout(callback, Math.min(Math.ceil(delay), watchWall ? WALL_POLL : LONGEST_NATIVE_DELAY));
    if (!keepAlive) timer.unref?.();
    // Fake timers may come or go before this one is cancelled.
    const clear = clearTimeout;
    return () => clear(timer);
  },
};
