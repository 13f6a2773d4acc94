// What follows from a change to a job: it goes on, starts again or ends.

import { Course } from './course.js';
import type { ScheduledJob } from './job.js';

import { arm, canWait, hasSlotLeft, reportFailures } from './planning.js';

/** Takes the job out of its scheduler. Its runs are left to the caller. */
export function retire(job: ScheduledJob, end: 'finished' | 'cancelled'): void {
  const { engine } = job;
  job.end = end;
  engine.wheel.remove(job);
  engine.jobs.remove(job);
  job.course?.feeds?.close();
}

/** Gives a one-shot with `.restart()` its next slot. False if it gets none. */
function startAgain(job: ScheduledJob): boolean {
  const spec = job.end || !job.runner ? undefined : job.setup.restarts?.next(job.spec, job.lastRun);
  const course = spec && new Course(spec, job.engine.wheel.now(), job);
  if (!course?.hasSlotLeft) return false;
  job.course = course;
  job.spec = course.spec;
  arm(job);
  return true;
}

/** Finishes the job if nothing is left for it to do, and announces an end once the last run is over. */
export function conclude(job: ScheduledJob): void {
  const { events, runtime } = job.engine;
  if (!hasSlotLeft(job) && !job.runner?.isBusy && !startAgain(job)) {
    if (!job.end && !canWait(job)) retire(job, 'finished');
    if (job.end && !job.isEndAnnounced) {
      job.isEndAnnounced = true;
      job.runner = undefined;
      if (events.mayHear(job, 'finish')) events.emit(job, 'finish', {});
    }
  }
  job.setup.stored?.changed();
  runtime.changed();
}

/** Brings everything in line after the job's course has changed. */
export function update(job: ScheduledJob): void {
  arm(job);
  reportFailures(job);
  conclude(job);
}

/** Logs a schedule that is new to the job, and has no slot. */
export function warnIfNoSlot(job: ScheduledJob): void {
  const { spec, course } = job;
  if (course?.hasSlotLeft !== false || canWait(job) || (spec.kind === 'at' && spec.ifPast === 'skip')) return;
  job.engine.events.log('warn', `The schedule of ${job.title}, "${job.description}", has no slot left.`);
}

/** Like `update`, for a schedule that is new to the job. */
export function begin(job: ScheduledJob): void {
  if (!hasSlotLeft(job)) warnIfNoSlot(job);
  update(job);
}
