// The runtime of one call of `retry()` or `timeout()`. Such a call has a timer or two, and nobody waits for it to be idle.
// A scheduler's runtime would make an application that uses nothing else half as large again.

import type { Clock } from '../api/clock.js';
import type { Entry } from '../timer/entry.js';
import type { RunRuntime } from './work.js';

/** The clock and the few timers of one call, behind one native timer. That keeps the caller's async context. */
class CallTimers {
  lastRead = Number.NaN;
  private readonly clock: Clock;
  private readonly deadlines = new Map<Entry, number>();
  private cancel: (() => void) | undefined = undefined;

  constructor(clock: Clock) {
    this.clock = clock;
  }

  monotonic(): number {
    this.lastRead = this.clock.monotonic();
    return this.lastRead;
  }

  put(entry: Entry, deadline: number): void {
    this.deadlines.set(entry, deadline);
    this.arm();
  }

  putAfter(entry: Entry, delay: number): void {
    this.put(entry, this.monotonic() + delay);
  }

  remove(entry: Entry): void {
    if (this.deadlines.delete(entry)) this.arm();
  }

  private arm(): void {
    this.cancel?.();
    if (this.deadlines.size === 0) return;
    const [entry, deadline] = [...this.deadlines].reduce((first, other) => (other[1] < first[1] ? other : first));
    const wake = (): void => {
      // A native timer may wake early.
      if (this.monotonic() < deadline) this.arm();
      else {
        this.remove(entry);
        entry.fire();
      }
    };
    this.cancel = this.clock.setTimer(wake, Math.max(0, deadline - this.monotonic()), {
      keepAlive: true,
      watchWall: false,
    });
  }
}

const ignore = (): undefined => {};

/** A runtime for one call. */
export function callRuntime(clock: Clock): RunRuntime {
  const timers = new CallTimers(clock);
  return {
    time: timers,
    wheel: timers,
    loop: { call: (work) => work.callFunction(), handOut: ignore },
    random: Math.random,
    queued: new Set(),
    cleanups: new Set(),
    started: ignore,
    ended: ignore,
    workChanged: ignore,
  };
}
