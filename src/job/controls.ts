// The changes that callers can make to a live job.

import { EverwhenError } from '../base/errors.js';
import { endOf } from '../schedule/points.js';
import type { Spec } from '../schedule/spec.js';
import { isOneShot } from '../schedule/traits.js';
import type { ScheduledJob } from './job.js';
import { arm, courseOf, planCourse } from './planning.js';
import { begin, conclude, retire, update } from './upkeep.js';

/** Makes a change that may pause or release jobs, and brings them in line with it. */
export function changeHold(jobs: readonly ScheduledJob[], now: number, change: () => void): void {
  const wereHeld = jobs.map((job) => job.isHeld);
  const werePaused = jobs.map((job) => job.setup.isPaused);
  change();
  // Listeners come last, so that none sees a job that the change has not reached.
  jobs.forEach((job, index) => {
    if (wereHeld[index] && !job.isHeld && !job.end) resume(job, now, werePaused[index] as boolean);
    else if (!wereHeld[index] && job.isHeld) interrupt(job);
    arm(job);
  });
  jobs.forEach((job, index) => {
    if (wereHeld[index] && !job.isHeld) dropWaitingSlots(job);
    job.runner?.review();
    update(job);
  });
}

function interrupt(job: ScheduledJob): void {
  if (isOneShot(job.spec) || !job.engine.wheel.wasDue(job)) return;
  const course = courseOf(job);
  course.interruptedSlot = course.slot;
}

function resume(job: ScheduledJob, now: number, wasPaused: boolean): void {
  // Only a pause that all processes share drops slots, and only the one that has the job knows which are left.
  if (job.setup.policies.durable && !(wasPaused && job.setup.stored?.mayFire)) return;
  // An overdue one-shot keeps its deadline, and so its turn, unless a misfire policy would mind.
  if (!isOneShot(job.spec) || job.setup.policies.misfire) courseOf(job).resume(now);
}

function dropWaitingSlots({ runner, spec }: ScheduledJob): void {
  // A run that is still blocked would have waited through the pause anyway.
  if (runner && !runner.blocker && !isOneShot(spec)) runner.dropWaitingSlots('paused');
}

/** Ends the job. Runs that wait are skipped, and those in progress are aborted unless `letFinish`. */
export function cancel(job: ScheduledJob, letFinish = false): void {
  if (!job.end) retire(job, 'cancelled');
  job.runner?.review();
  if (!letFinish) job.runner?.abort('The job was cancelled.');
  conclude(job);
}

/** Gives the job another schedule, and other arguments if there are any. */
export function reschedule(job: ScheduledJob, spec: Spec, args: readonly unknown[]): void {
  const now = job.engine.wheel.now();
  if (job.end) {
    throw new EverwhenError('JOB_ENDED', `reschedule(): ${job.title} is ${job.end}. Make a new job with .do().`);
  }
  const course = planCourse(job, spec, now);
  job.course?.feeds?.close(course.feeds);
  job.course = course;
  job.spec = course.spec;
  if (args.length > 0) job.setup = { ...job.setup, args };
  job.setup.stored?.rescheduled();
  begin(job);
  job.runner?.review();
}

/** Starts the job's countdown, for `delay` or its own duration, or with `null` disarms it. */
export function restartCountdown(job: ScheduledJob, call: string, delay: number | null | undefined): void {
  if (job.spec.kind !== 'countdown') {
    throw new EverwhenError(
      'INVALID_STEP',
      `${call} is for jobs made with countdown(), and ${job.title} is not one. Use pause(), cancel() or reschedule().`,
    );
  }
  const now = job.engine.wheel.now();
  if (job.end) return;
  const course = courseOf(job);
  const { until, zone = job.engine.zone } = job.spec.modifiers;
  course.hasExpired = until !== undefined && until.kind !== 'upcoming' && now > endOf(until, zone);
  course.restart(now, delay === null ? undefined : now, delay ?? undefined);
  update(job);
  job.runner?.dropWaitingSlots('cancelled');
}
