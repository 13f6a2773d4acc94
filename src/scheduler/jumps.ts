import type { Events } from '../job/events.js';
import type { ScheduledJob } from '../job/job.js';
import type { Runtime } from '../run/runtime.js';
import { Timer } from '../timer/entry.js';
import type { Trigger } from '../trigger/trigger.js';
import { oldestFirst, type Registry } from './registry.js';

/** How many jobs are moved between two readings of the clock. */
const BATCH = 256;

/** Whether a trigger leaves its job nothing to report, and no reason to finish. */
function goesOn({ hasSlotLeft, canWait, hasProblems }: Trigger): boolean {
  return (hasSlotLeft || canWait) && !hasProblems;
}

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
    const first: ScheduledJob[] = [];
    for (let job = jobs.walkOn(); job && first.length < BATCH; job = jobs.walkOn()) first.push(job);
    for (const job of first.sort(oldestFirst)) job.updateWheel();
    if (first.length < BATCH && first.every(({ trigger }) => goesOn(trigger))) return;
    jobs.beginWalk();
    wheel.put(timer, time.lastRead);
  };
}
