// The host's clock. Globals are looked up at each call, so that a test runner's fake timers can replace them.

import type { Clock, TimerOptions } from '../api/clock.js';

// Nothing announces a jump or a wake from sleep, so the wall clock has to be polled.
const WALL_POLL = 10_000;
const LONGEST_NATIVE_DELAY = 2 ** 31 - 1;

/** What the fake timers of sinon, vitest and Jest leave on `setTimeout`. */
interface FakeTimers {
  readonly clock?: { readonly performance?: { now(): number } };
}

/** Whether `node:test` has replaced `Date` and `setTimeout`, the latter by a bound method. It leaves `performance.now` alone. */
const hasNodeMocks = (): boolean =>
  (Date as { isMock?: boolean }).isMock === true && setTimeout.name.startsWith('bound ');

class HostClock implements Clock {
  /** Under fake timers each poll waits twice as long as the last, or two days would take 17,280 timers. */
  private poll = WALL_POLL;
  /** While the timers of one `tick()` of `node:test` are called: the time of the current one, and the one to follow. */
  private tick: { time: number; next?: (() => void) | undefined } | undefined = undefined;

  /** Where the last monotonic time came from, what it was, and what is added to that source's readings. */
  private source: object | undefined = undefined;
  private last = Number.NaN;
  private offset = 0;

  now(): number {
    return this.tick?.time ?? Date.now();
  }

  monotonic(): number {
    const source = hasNodeMocks() ? Date : ((setTimeout as FakeTimers).clock?.performance ?? performance);
    const reading = source === Date ? this.now() : source.now();
    // Fakes count from a start of their own, and the time must neither go back nor leap when they come or go.
    if (this.source && (source !== this.source || reading + this.offset < this.last))
      this.offset = Math.ceil(this.last - reading);
    this.source = source;
    this.last = reading + this.offset;
    return this.last;
  }

  setTimer(callback: () => void, delay: number, { keepAlive, watchWall }: TimerOptions): () => void {
    // Under the mocks of `node:test` the wall clock is the monotonic one too, so there are no jumps to look for.
    if (hasNodeMocks())
      return this.setMockedTimer(callback, this.now() + Math.min(Math.ceil(delay), LONGEST_NATIVE_DELAY));
    const isFake = (setTimeout as FakeTimers).clock !== undefined;
    const poll = isFake ? this.poll : WALL_POLL;
    const wait = Math.min(Math.ceil(delay), watchWall ? poll : LONGEST_NATIVE_DELAY, LONGEST_NATIVE_DELAY);
    this.poll = WALL_POLL;
    const wake = (): void => {
      if (wait === poll) this.poll = 2 * poll;
      callback();
    };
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
