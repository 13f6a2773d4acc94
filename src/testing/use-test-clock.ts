import type { Instant } from '../api/values.js';
import { EverwhenError } from '../base/errors.js';
import { checkOptions, invalid, isObject } from '../base/validate.js';
import { Runtime } from '../run/runtime.js';
import { shareRuntime } from '../run/standalone.js';
import { scheduler as defaultScheduler } from '../scheduler/default.js';
import { INSIDE, type Scheduler } from '../scheduler/scheduler.js';
import { parseZone } from '../time/zone.js';
import { Checkpoint, terminateAll } from './checkpoint.js';
import { TestClock } from './test-clock.js';

/** Where to use a test clock. */
export interface UseTestClockOptions {
  /** Default the exported `scheduler`. */
  scheduler?: Scheduler;
  /** Stands in for the host's zone. A scheduler that was given a zone keeps that. */
  zone?: string;
}

/** A test clock that a scheduler has been put on. */
export interface InstalledClock extends TestClock {
  /** Aborts what is running, undoes what the test has done to the scheduler, and puts it back on its own clock. */
  restore(): void;
  /** Restores at the end of a `using` block. */
  [Symbol.dispose](): void;
}

let isInUse = false;

/**
 * Puts a scheduler that exists already on a test clock, along with `retry()` and `timeout()`. Its jobs are planned as if
 * they were declared at `start`.
 * @example
 * using clock = useTestClock('2027-01-01T00:00:00Z');
 * await clock.advance('7d');
 * await scheduler.idle();
 */
export function useTestClock(start?: Instant, options?: UseTestClockOptions): InstalledClock {
  const { scheduler = defaultScheduler, zone } = checkOptions(options, 'the options of useTestClock()', [
    'scheduler',
    'zone',
  ]);
  if (!isObject(scheduler) || !(INSIDE in scheduler))
    throw invalid('useTestClock(): scheduler', 'a Scheduler', scheduler);
  const { context } = (scheduler as object as Scheduler)[INSIDE];
  const standIn = zone === undefined ? zone : parseZone(zone, 'useTestClock(): zone');
  const clock = new TestClock(start);
  if (isInUse) {
    throw new EverwhenError(
      'CLOCK_IN_USE',
      'useTestClock(): a test clock is in use. Call its restore() first, or write `using clock = useTestClock()`.',
    );
  }
  if (context.store) {
    throw new EverwhenError(
      'INVALID_ARGUMENT',
      `useTestClock(): the scheduler has a store, whose times are real. Make one for the test: new Scheduler({ clock: new TestClock(), store: sqliteStore(':memory:') }).`,
    );
  }

  const own = { clock: context.time.clock, zone: context.zone };
  const checkpoint = new Checkpoint(context);
  const calls = new Runtime({ clock, random: Math.random, keepAlive: true });
  let isRestored = false;
  const restore = (): void => {
    if (isRestored) return;
    isRestored = true;
    isInUse = false;
    shareRuntime(undefined);
    checkpoint.restoreOn(own.clock, own.zone);
    terminateAll(calls);
  };
  isInUse = true;
  shareRuntime(calls);
  // Only the host's zone has no name.
  checkpoint.restoreOn(clock, own.zone.name === undefined ? (standIn ?? own.zone) : own.zone);
  return Object.assign(clock, { restore, [Symbol.dispose]: restore });
}
