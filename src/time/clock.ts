import type { Clock } from '../api/clock.js';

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
