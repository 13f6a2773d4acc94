import type { Events } from '../job/events.js';
import type { Runtime } from '../run/runtime.js';
import { Timer } from '../timer/entry.js';
import type { Registry } from './registry.js';

/** How many jobs are moved between two readings of the clock. */
const BATCH = 256;

/**
 * Gives the function to call when the wall clock has jumped. A trigger catches up with a jump whenever it is asked
 * anything, so all that is left is to ask each, and move its job in the wheel. That is done a time slice at a go.
 */
export function followJumps(jobs: Registry, runtime: Runtime, events: Events): () => void {
  const { wheel, time, slice } = runtime;
  const timer: Timer = new Timer(() => {
    for (let count = 1, before = time.monotonic(); ; count++) {
      const job = jobs.walkOn();
      if (!job) break;
      job.reconcile();
      if (count % BATCH > 0) continue;
      slice.spend(before, time.monotonic());
      before = time.lastRead;
      if (!slice.isSpent(before)) continue;
      wheel.put(timer, before);
      break;
    }
    events.flush();
  });
  return () => {
    // Any getter may be the first to see the jump, so no job may end here, and no event be delivered. The first jobs
    // are moved at once all the same, so that in a small scheduler what the jump has made due keeps its order.
    jobs.beginWalk();
    let count = 0;
    for (let job = jobs.walkOn(); job && count++ < BATCH; job = jobs.walkOn()) job.arm();
    jobs.beginWalk();
    if (count > 0) wheel.put(timer, time.lastRead);
  };
}
