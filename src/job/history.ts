import type { RunRecord } from '../api/job.js';
import type { Spec } from '../schedule/spec.js';

/** How a job has been doing lately. */
export interface Standing {
  /** When its last successful run ended, or `NaN`. */
  lastSuccess: number;
  failuresInARow: number;
}

/** What a job has done. The last run is overwritten in place, and becomes a `RunRecord` only when someone asks. */
export interface History extends Standing {
  runCount: number;
  status: RunRecord['status'] | undefined;
  /** The result on success, and otherwise the error. */
  value: unknown;
  scheduledAt: number;
  startedAt: number;
  duration: number;
  attempts: number;
  record: RunRecord | undefined;
  /** Under `.restart()`: the wait if the next run fails early. */
  backOff: number | undefined;
  /** Under `.restart()`: the schedule that the job was given, once it has been started again. */
  firstSpec: Spec | undefined;
}

/** An object literal and not a class: V8 notices that a literal's objects live long, and then saves copying them in each collection. */
export function createHistory(): History {
  return {
    runCount: 0,
    lastSuccess: Number.NaN,
    failuresInARow: 0,
    status: undefined,
    value: undefined,
    scheduledAt: Number.NaN,
    startedAt: Number.NaN,
    duration: Number.NaN,
    attempts: 0,
    record: undefined,
    backOff: undefined,
    firstSpec: undefined,
  };
}

/** Overwrites the last run. */
export function writeRun(
  history: History,
  status: RunRecord['status'],
  value: unknown,
  scheduledAt: number,
  startedAt: number,
  duration: number,
  attempts: number,
): History {
  history.status = status;
  history.value = value;
  history.scheduledAt = scheduledAt;
  history.startedAt = startedAt;
  history.duration = duration;
  history.attempts = attempts;
  history.record = undefined;
  if (status === 'error') history.failuresInARow++;
  else if (status === 'success') {
    history.lastSuccess = startedAt + duration;
    history.failuresInARow = 0;
  }
  return history;
}

/** The last run, if there was one. */
export function lastRunOf(history: History | undefined): RunRecord | undefined {
  if (!history?.status) return undefined;
  const { status, value, duration, attempts } = history;
  history.record ??= {
    ...(status === 'success'
      ? { status, result: value, error: undefined }
      : { status, result: undefined, error: value }),
    scheduledAt: new Date(history.scheduledAt),
    startedAt: new Date(history.startedAt),
    duration,
    attempts,
  };
  return history.record;
}

/** The record of a run that did not start. */
export function skippedRun(scheduledAt: number): RunRecord {
  return lastRunOf(writeRun(createHistory(), 'skipped', undefined, scheduledAt, scheduledAt, 0, 0)) as RunRecord;
}
