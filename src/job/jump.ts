import { isPlainCalendar, isPlainWait } from '../schedule/plain.js';
import type { Engine } from './engine.js';

import { arm, courseOf } from './planning.js';
import { update } from './upkeep.js';

/** Plans every job again after the wall clock has moved by `delta`. */
export function followJump(engine: Engine, delta: number): void {
  const now = engine.wheel.lastRead + engine.wheel.skew;
  const jobs = engine.jobs.all();
  // Listeners come last, so that none sees a job that is still on the old clock.
  for (const job of jobs) {
    // Processes share nothing but the wall clock, so a durable job's slots stay where they are on it.
    if (job.setup.policies.durable) job.engine.wheel.remove(job);
    else if (job.course || isPlainCalendar(job.spec)) courseOf(job).jump(delta, now);
    else if (isPlainWait(job.spec)) job.anchor += delta;
    arm(job);
  }
  for (const job of jobs) if (job.course) update(job);
  engine.link?.review();
}
