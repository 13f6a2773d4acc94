// Keeps a job's heap entry, and its life, in step with its course.

import { EverwhenError } from '../errors.js';
import type { FeedListener } from '../schedule/feed.js';
import { isPlainCalendar, isPlainWait, plainSlot } from '../schedule/plain.js';
import { noSlotFound } from '../schedule/search.js';
import type { Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { checkStorable, isOneShot } from '../schedule/traits.js';
import { formatDuration } from '../time/duration.js';
import { Course } from './course.js';
import type { Engine } from './engine.js';
import type { ScheduledJob } from './job.js';

const MAX_FRUITLESS_ARRIVALS = 100_000;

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

/** Follows the job's iterables. */
export function listenToFeeds(job: ScheduledJob): FeedListener {
  const { events, wheel } = job.engine;
  let fruitless = 0;
  return {
    arrived() {
      const now = wheel.now();
      const { course } = job;
      if (job.end || !course) return;
      course.plan(now);
      fruitless = course.feeds?.isWaiting ? fruitless + 1 : 0;
      if (fruitless >= MAX_FRUITLESS_ARRIVALS) {
        course.fail(noSlotFound(job.description, fruitless));
        course.feeds?.close();
      }
      update(job);
    },
    failed: (error) => events.fail(job, error, 'The schedule of'),
    outOfOrder(instant) {
      events.log(
        'warn',
        `The iterable of ${job.title} gave ${new Date(instant).toISOString()} out of order; it is dropped.`,
      );
    },
  };
}
