// What follows from a durable job's record.

import type { RunRecord } from '../../api/job.js';
import { NEVER } from '../../schedule/timeline.js';
import { isPosition } from '../durable-trigger.js';
import { parseStored } from '../failure.js';
import type { JobRecord, StoredRun } from '../format.js';

function isWhole(record: JobRecord): boolean {
  const { schedule, lead, retries = [] } = record;
  const numbers = retries.flatMap(({ slot, attempts, startedAt, due }) => [slot, attempts, startedAt, due]);
  return typeof schedule === 'string' && isPosition(record) && [lead, ...numbers].every(Number.isFinite);
}

/** Gives nothing if the text is damaged. */
export function readRecord(text: string): JobRecord | undefined {
  return parseStored(text, isWhole);
}

/** Whether a record is from before the job was last forgotten. */
export function isForgotten(record: JobRecord, forgotten: number | undefined): boolean {
  return (record.forgotten ?? 0) < (forgotten ?? 0);
}

/**
 * The record for a changed schedule. Its slots count from when it was declared, so that a job moved to an hour that has
 * gone by does not run twice that day. Only if the old one was overdue has the new one missed any.
 */
export function withNewSchedule(old: JobRecord, declared: JobRecord): JobRecord {
  const { open, retries, crashes, lead, fired, releasedAt, lastRun, lastSuccess, failuresInARow } = old;
  const cursor = Math.max(fired ?? -Infinity, Math.min(declared.cursor, (old.slot ?? NEVER) - 1));
  return { ...declared, cursor, open, retries, crashes, lead, fired, releasedAt, lastRun, lastSuccess, failuresInARow };
}

/** Whether a slot has fired whose run is not over. */
export function hasOpenRuns({ open, retries = [] }: JobRecord): boolean {
  return open.length > 0 || retries.length > 0;
}

/** Whether the record's schedule has had its last run. */
export function hasRunOut(record: JobRecord): boolean {
  return record.start === null && !hasOpenRuns(record) && !record.awaitsFinish && record.slotsRun > 0;
}

/** When the next slot or attempt starts, or `Infinity`. */
export function nextStartOf({ start, retries = [] }: JobRecord): number {
  return Math.min(start ?? Infinity, ...retries.map(({ due }) => due));
}

/** When a record should next be claimed. */
export function dueOf(record: JobRecord): number {
  return record.open.length > 0 || record.awaitsFinish ? -Infinity : nextStartOf(record);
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
