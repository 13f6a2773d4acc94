import type { RunRecord } from '../api/job.js';
import { NEVER } from '../schedule/timeline.js';

/** What a job has done. The last run is overwritten in place, and becomes a `RunRecord` only when someone asks. */
export interface History {
  runCount: number;
  /** For the course to come: the first slot that was taken without one, and how many ran. */
  firstPlainSlot: number;
  plainSlotsRun: number;
  status: RunRecord['status'] | undefined;
  /** The result on success, and otherwise the error. */
  value: unknown;
  scheduledAt: number;
  startedAt: number;
  duration: number;
  attempts: number;
  record: RunRecord | undefined;
}

/** A literal and no class: V8 learns that these outlast collections, and stops copying them through each one. */
export function createHistory(): History {
  return {
    runCount: 0,
    firstPlainSlot: NEVER,
    plainSlotsRun: 0,
    status: undefined,
    value: undefined,
    scheduledAt: Number.NaN,
    startedAt: Number.NaN,
    duration: Number.NaN,
    attempts: 0,
    record: undefined,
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
  return history;
}

/** The last run, if there was one. */
export function lastRunOf(history: History | undefined): RunRecord | undefined {
  if (!history?.status) return undefined;
  const { status, value, duration, attempts } = history;
  history.record ??= {
    status,
    result: status === 'success' ? value : undefined,
    error: status === 'success' ? undefined : value,
    scheduledAt: new Date(history.scheduledAt),
    startedAt: new Date(history.startedAt),
    duration,
    attempts,
  };
  return history.record;
}
