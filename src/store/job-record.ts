// What follows from a durable job's record.

import type { RunRecord } from '../api/job.js';
import { NEVER } from '../schedule/timeline.js';
import { DAY } from '../time/civil.js';
import type { JobRecord, StoredRun } from './format.js';

/** The record of a schedule with no slot left still has to be due some time. */
const LONGEST_REST = 365 * DAY;

/**
 * The record for a changed schedule. Its slots count from when it was declared, so that a job moved to an hour that has
 * gone by does not run twice that day. Only if the old one was overdue has the new one missed any.
 */
export function withNewSchedule(old: JobRecord, declared: JobRecord): JobRecord {
  const { open, lead, fired, releasedAt, lastRun } = old;
  const cursor = Math.max(fired ?? -Infinity, Math.min(declared.cursor, (old.slot ?? NEVER) - 1));
  return { ...declared, cursor, open, lead, fired, releasedAt, lastRun };
}

/** Whether the record's schedule has had its last run. */
export function hasRunOut({ start, open, awaitsFinish, slotsRun }: JobRecord): boolean {
  return start === null && open.length === 0 && !awaitsFinish && slotsRun > 0;
}

/** When a record should next be claimed. */
export function dueOf({ open, start, awaitsFinish }: JobRecord, now: number): number {
  if (open.length > 0 || awaitsFinish) return Math.floor(now);
  return Math.min(start ?? Infinity, Math.floor(now) + LONGEST_REST);
}

/** A run of another process, as a `lastRun`. */
export function runRecordOf({ status, error, scheduledAt, startedAt, duration, attempts }: StoredRun): RunRecord {
  return {
    status,
    result: undefined,
    error: error === null ? undefined : new Error(error),
    scheduledAt: new Date(scheduledAt),
    startedAt: new Date(startedAt),
    duration,
    attempts,
  };
}
