import { expect } from 'vitest';
import { expand, setup } from '../support.js';

/** Makes a job of a schedule, whose first runs must start at these times, written as for `expand`. */
export async function expectRuns(when, times, options) {
  const { scheduler, clock, record, walls } = setup(options);
  scheduler.schedule(when).do(record);
  await clock.advanceTo(expand(times).at(-1));
  expect(walls).toEqual(expand(times));
}
