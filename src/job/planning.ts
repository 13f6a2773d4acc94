// Keeps a job's heap entry in step with its course.

import { EverwhenError } from '../base/errors.js';
import { isPlainWait, plainSlot } from '../schedule/plain.js';
import type { Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { checkStorable, isOneShot } from '../schedule/traits.js';
import { formatDuration } from '../time/duration.js';
import { Course } from './course.js';
import type { ScheduledJob } from './job.js';

/** The job's course, made now if its schedule is plain and it has gone without. */
export function courseOf(job: ScheduledJob): Course {
  if (!job.course) {
    job.course = new Course(job.spec, job.anchor, job, undefined, job);
    const { firstPlainSlot = NEVER, plainSlotsRun = 0 } = job.history ?? {};
    if (firstPlainSlot !== NEVER) job.course.takeOver(firstPlainSlot, plainSlotsRun);
  }
  return job.course;
}

function isSpentOneShot(job: ScheduledJob): boolean {
  return job.history !== undefined && job.history.firstPlainSlot !== NEVER && isOneShot(job.spec);
}

/** The pending slot of a job that has no course, or `NEVER`. */
export function plainStart(job: ScheduledJob): number {
  return isSpentOneShot(job) ? NEVER : plainSlot(job.spec, job.anchor, job.engine.zone);
}

/** Stands for the schedule that the job now follows, so that a slot of an earlier one can be told from it. */
export function lineageOf(job: ScheduledJob): object {
  return job.course?.lineage ?? job;
}

/** Plans a schedule for a job without changing the job. Throws if the schedule cannot be followed. */
export function planCourse(job: ScheduledJob, spec: Spec, now: number): Course {
  const { durable } = job.setup.policies;
  if (durable) checkStorable(spec);
  const course = new Course(spec, now, job, job.course);
  if (course.fatal) {
    course.feeds?.close(job.course?.feeds);
    throw course.fatal.error;
  }
  // Only the store can tell whether a durable job's instant has had its run.
  if (!durable && spec.kind === 'at' && spec.ifPast === 'throw' && course.slot === NEVER && !spec.modifiers.progress) {
    const slot = course.slotAfter(-Infinity);
    if (slot === NEVER) return course;
    throw new EverwhenError(
      'IN_THE_PAST',
      `at(): ${new Date(slot).toISOString()} was ${formatDuration(Math.floor(now) - slot)} ago. ` +
        `Pass { ifPast: 'run' } to run it at once, or { ifPast: 'skip' } to drop it.`,
    );
  }
  return course;
}

/** Whether a slot is pending or on its way. */
export function hasSlotLeft(job: ScheduledJob): boolean {
  if (job.end) return false;
  return job.course ? job.course.hasSlotLeft || job.setup.stored?.expectsMore === true : !isSpentOneShot(job);
}

/** Whether the job stays without a slot, for a `reset()` or `reschedule()` to come. */
export function canWait({ spec, course }: ScheduledJob): boolean {
  return spec.kind === 'none' || (spec.kind === 'countdown' && !course?.isSpent);
}

/** Puts the job into the heap at its next start, or takes it out. */
export function arm(job: ScheduledJob): void {
  const { course, spec } = job;
  const { wheel } = job.engine;
  const start = course ? course.start + course.phase : plainStart(job);
  if (start === NEVER || job.end || job.isHeld || job.setup.stored?.mayFire === false) {
    wheel.remove(job);
    return;
  }
  const deadline = start - wheel.skew;
  // Putting it in again would cost it its turn among entries of the same instant.
  if (!wheel.holdsAt(job, deadline)) wheel.put(job, deadline);
  if (course ? course.readsWall : !isPlainWait(spec)) wheel.watchWall();
}

/** Reports what went wrong while planning. */
export function reportFailures(job: ScheduledJob): void {
  const { course } = job;
  if (!course?.failures) return;
  const { failures } = course;
  course.failures = undefined;
  for (const error of failures) job.engine.events.fail(job, error, 'The schedule of');
}
