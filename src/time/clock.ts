// The host's clock. Globals are looked up at each call, so that a test runner's fake timers can replace them.

import type { Clock, TimerOptions } from '../api/clock.js';

// Nothing announces a jump or a wake from sleep, so the wall clock has to be polled.
const WALL_POLL = 10_000;
const LONGEST_NATIVE_DELAY = 2 ** 31 - 1;

/** What the fake timers of sinon, vitest and Jest leave on `setTimeout`. */
interface FakeTimers {
  readonly clock?: { readonly performance?: { now(): number } };
}

/** Whether `node:test` has replaced `Date`. It leaves `performance.now` alone. */
const isDateMocked = (): boolean => (Date as { isMock?: boolean }).isMock === true;

class HostClock implements Clock {
  /** Under fake timers each poll waits twice as long as the last, or two days would take 17,280 timers. */
  private poll = WALL_POLL;
  /** While the timers of one `tick()` of `node:test` are called: the time of the current one, and the one to follow. */
  private tick: { time: number; next?: (() => void) | undefined } | undefined = undefined;

  now(): number {
    return this.tick?.time ?? Date.now();
  }

  monotonic(): number {
    if (isDateMocked()) return this.now();
    return ((setTimeout as FakeTimers).clock?.performance ?? performance).now();
  }

  setTimer(callback: () => void, delay: number, { keepAlive, watchWall }: TimerOptions): () => void {
    const isFake = isDateMocked() || (setTimeout as FakeTimers).clock !== undefined;
    const poll = isFake ? this.poll : WALL_POLL;
    const wait = Math.min(Math.ceil(delay), watchWall ? poll : LONGEST_NATIVE_DELAY, LONGEST_NATIVE_DELAY);
    this.poll = WALL_POLL;
    const wake = (): void => {
      if (wait === poll) this.poll = 2 * poll;
      callback();
    };
    if (isDateMocked()) return this.setMockedTimer(wake, this.now() + wait);
    const timer = setTimeout(isFake ? wake : callback, wait);
    if (!keepAlive) timer.unref?.();
    // Fake timers may come or go before this one is cancelled.
    const clear = clearTimeout;
    return () => clear(timer);
  }

  /** `tick(15_000)` moves `Date` to its end before it calls a timer, which would look like a stall of 15 s. */
  private setMockedTimer(callback: () => void, due: number): () => void {
    const { tick } = this;
    const call = (): void => {
      (this.tick as { time: number }).time = due;
      callback();
    };
    if (tick && due <= Date.now()) {
      tick.next = call;
      return () => {
        if (tick.next === call) tick.next = undefined;
      };
    }
    const timer = setTimeout(() => this.callInTurn(call, due), due - Date.now());
    const clear = clearTimeout;
    return () => clear(timer);
  }

  private callInTurn(first: () => void, time: number): void {
    this.tick = { time, next: first };
    try {
      for (let { next } = this.tick; next; { next } = this.tick) {
        this.tick.next = undefined;
        next();
      }
    } finally {
      this.tick = undefined;
    }
  }
}

/** The host's clock, for one wheel. */
export function hostClock(): Clock {
  return new HostClock();
}
