// What happens when a job's heap entry comes up: the next slot is planned first, then the due one is handed on.

import { isPlainWait, plainSlot } from '../schedule/plain.js';
import { NEVER } from '../schedule/timeline.js';
import { isOneShot } from '../schedule/traits.js';
import type { Course } from './course.js';
import type { ScheduledJob } from './job.js';
import { GuardCheck, JobRun } from './job-run.js';
import { dueSlots } from './missed.js';
import { arm, courseOf, reportFailures } from './planning.js';
import { MAX_DELAY, MAX_OWED, MISFIRE_ONCE } from './policies.js';
import { runnerOf } from './runner.js';
import type { Leeway } from './setup.js';
import { conclude, update } from './upkeep.js';

const NO_LEEWAY: Leeway = { skew: 0, watched: 0 };

/**
 * Jitter, or the wait for a store, can bring two starts closer than their slots. The later one then waits until the
 * first run has had the time it would have had otherwise, and only after that counts as an overlap.
 */
function waitsOutJitter(job: ScheduledJob, course: Course, now: number): boolean {
  const blocker = job.runner?.blocker;
  if (!blocker?.lineage) return false;
  const allowance = blocker instanceof GuardCheck && !blocker.isGuard ? MAX_DELAY : 0;
  const fairStart =
    Math.floor(blocker.startedAt + job.engine.wheel.skew) + allowance + (course.slot - blocker.scheduledAt);
  if (fairStart <= now) return false;
  course.start = fairStart;
  course.delayedSlot = course.slot;
  return true;
}

/** Applies the misfire policy to the slots from the pending one to now. */
function catchUp(job: ScheduledJob, course: Course, following: number, now: number): void {
  const { keep, grace } = job.setup.policies.misfire ?? MISFIRE_ONCE;
  const { slot, start } = course;
  const horizon = Math.floor(now) - Math.max(course.spec.modifiers.jitter?.[0] ?? 0, 0);
  const next = (after: number): number => (after === slot ? following : course.slotAfter(after));
  const { skew, watched } = job.setup.stored?.leeway ?? NO_LEEWAY;
  const hasLeeway = skew + watched > 0;
  const due = dueSlots(next, slot, Math.max(horizon, slot), keep + (hasLeeway ? MAX_OWED : 0), !course.feeds);
  const missed = hasLeeway ? due.kept.filter((each) => each <= horizon - skew - watched).length : 0;
  const isInTime = (each: number): boolean => Math.floor(now) - skew - (each + start - slot) <= grace;
  const kept = due.kept.slice(Math.max(0, missed - keep)).filter(isInTime);
  const dropped = [...due.dropped, ...due.kept.slice(0, due.kept.length - kept.length)];
  course.advance(due.kept[0] as number, due.kept.at(-1) as number, due.following, now);
  arm(job);

  const runner = runnerOf(job);
  runner.catchUp(
    dropped,
    kept.map((each) => new JobRun(runner, each, course.lineage)),
  );
}

/** Fires a plain job that has missed nothing. Returns false if it takes a course to deal with the job. */
function firePlain(job: ScheduledJob): boolean {
  const { spec, setup } = job;
  if (setup.policies.misfire) return false;
  const { wheel, zone } = setup.engine;
  const slot = plainSlot(spec, job.anchor, zone);
  if (!isPlainWait(spec) && wheel.clock.now() < slot) return false;
  if (!isOneShot(spec)) {
    const following = plainSlot(spec, slot, zone);
    if (following === NEVER || following - wheel.skew <= wheel.lastRead) return false;
    job.anchor = slot;
    wheel.put(job, following - wheel.skew);
  }
  const runner = runnerOf(job);
  if (runner.history.firstPlainSlot === NEVER) runner.history.firstPlainSlot = Math.floor(slot);
  runner.submit(new JobRun(runner, Math.floor(slot), job), wheel.lastRead);
  return true;
}

/** Fires the job's pending slot. */
export function fire(job: ScheduledJob): void {
  if (!job.course && firePlain(job)) return;
  const course = courseOf(job);
  const { wheel } = job.engine;
  const { slot, start } = course;
  if (!course.isWait && wheel.clock.now() < start) {
    // The wall clock is the judge of an instant, and it is a little behind.
    wheel.put(job, wheel.lastRead + 1);
    return;
  }
  if (slot === NEVER) {
    course.skipTo(start);
    update(job);
    return;
  }
  const now = Math.max(wheel.lastRead + wheel.skew - course.phase, start);
  if ((course.startRange || job.setup.policies.durable) && waitsOutJitter(job, course, now)) {
    arm(job);
    return;
  }

  const following = course.following();
  // A start that jitter delayed has missed nothing by that.
  const horizon = Math.floor(now) - Math.max(start - slot, 0);
  if (following <= horizon || Math.floor(now) - start > (job.setup.policies.misfire?.grace ?? Infinity)) {
    catchUp(job, course, following, now);
  } else {
    course.advance(slot, slot, following, now);
    arm(job);
    const runner = runnerOf(job);
    runner.submit(new JobRun(runner, slot, course.lineage));
  }
  reportFailures(job);
  conclude(job);
}
