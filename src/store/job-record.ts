// Between a job's course and the data of its baton.

import { Course } from '../job/course.js';
import { createHistory, writeRun } from '../job/history.js';
import type { ScheduledJob } from '../job/job.js';
import { courseOf } from '../job/planning.js';
import { withModifiers } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { isOneShot } from '../schedule/traits.js';
import { FIRST_INSTANT } from '../time/civil.js';
import type { JobRecord, StoredRun } from './format.js';

/** The part of a baton that a course knows. */
export type Position = Omit<
  JobRecord,
  'schedule' | 'description' | 'open' | 'lead' | 'fired' | 'releasedAt' | 'lastRun'
>;

const orNull = (instant: number): number | null => (instant === NEVER ? null : instant);

/** How far the job has come. */
export function positionOf(job: ScheduledJob): Position {
  const course = courseOf(job);
  const { anchor, cursor, slotsRun } = course.progress(job.engine.wheel.now());
  return {
    anchor: anchor.at,
    restart: anchor.reset?.at,
    awaitsFinish: course.awaitsFinish || undefined,
    cursor: Math.max(cursor, FIRST_INSTANT - 1),
    slotsRun,
    slot: orNull(course.slot),
    start: orNull(course.start),
  };
}

/** Puts the job where a baton says. Slots up to `resumedAt` passed in a pause, and are dropped. */
export function restore(job: ScheduledJob, baton: JobRecord, resumedAt: number): void {
  const { cursor, slotsRun, restart, open, start } = baton;
  const anchor = { at: baton.anchor, drift: 0, reset: restart === undefined ? restart : { at: restart, drift: 0 } };
  const spec = withModifiers(job.spec, { progress: { lineage: {}, anchor, cursor, slotsRun } });
  const course = new Course(spec, cursor, job);
  if (baton.awaitsFinish) {
    const now = job.engine.wheel.now();
    course.awaitsFinish = true;
    if (open.length > 0) course.plan(now);
    else course.restart(now, now);
  }
  // The jitter is drawn once for all processes.
  if (course.slot === baton.slot && start !== null) course.start = start;
  if (course.start <= resumedAt) {
    if (isOneShot(spec)) course.start = resumedAt;
    else course.skipTo(resumedAt);
  }
  job.course = course;
}

/**
 * The baton for a changed schedule. Its slots count from when it was declared, so that a job moved to an hour that has
 * gone by does not run twice that day. Only if the old one was overdue has the new one missed any.
 */
export function succeeding(old: JobRecord, declared: JobRecord): JobRecord {
  const { open, lead, fired, releasedAt, lastRun } = old;
  const cursor = Math.max(fired ?? -Infinity, Math.min(declared.cursor, (old.slot ?? NEVER) - 1));
  return { ...declared, cursor, open, lead, fired, releasedAt, lastRun };
}

/** Whether the baton's schedule has had its last run. */
export function hasRunOut({ start, open, awaitsFinish, slotsRun }: JobRecord): boolean {
  return start === null && open.length === 0 && !awaitsFinish && slotsRun > 0;
}

/** Makes a run of another process the job's `lastRun`. */
export function adoptRun(job: ScheduledJob, run: StoredRun): void {
  const { status, error, duration, attempts } = run;
  const value = error === null ? undefined : new Error(error);
  job.history ??= createHistory();
  writeRun(job.history, status, value, Date.parse(run.scheduledAt), Date.parse(run.startedAt), duration, attempts);
}
