// What is stored, in version 1. A change here needs a new `FORMAT` and a migration.
//
// A durable job has a channel with one item that never leaves, its record. Whoever has the lease on it runs the
// job, and the record says how far its slots have come. Runs that were sent are items of a second channel.

import type { JobId, JobJSON } from '../api/job.js';

/** The channel whose notes list the jobs, by the name of their `slotsChannel`. */
export const CATALOG = 'catalog';

/** What a job is in the catalog. */
export type JobKind = 'durable' | 'defined';

/** The id of a job's record. Those of sent runs are UUIDs. */
export const RECORD_ID = 'baton';

/** The channel of a job's record, notes and history. */
export function slotsChannel(id: JobId): string {
  return `slots/${id}`;
}

/** The channel of the runs that were sent to a job. */
export function sendsChannel(id: JobId): string {
  return `sends/${id}`;
}

/** The notes of a durable job, which any process may write without the lease. */
export interface JobNotes {
  /** The fingerprint of the schedule that was declared last. */
  readonly schedule?: string;
  /** A probe. It is set by a process with another schedule, and cleared by any that has this one, to show that it is still there. */
  readonly doubt?: string;
  /** `'true'` in a pause, and otherwise the instant at which the last one ended. */
  readonly paused?: string;
}

/** How a run went. Results are not stored. */
export type StoredRun = NonNullable<JobJSON['lastRun']>;

/** A durable job's record. Instants are epoch milliseconds. */
export interface JobRecord {
  /** The fingerprint of the schedule that the rest is about. */
  readonly schedule: string;
  readonly description: string;
  /** The moment of the first `.do()`. */
  readonly anchor: number;
  /** Under `fromFinish`: the end of the last run, and whether a run is going. */
  readonly restart?: number;
  readonly awaitsFinish?: boolean;
  /** No slot up to here is left, apart from the open ones. */
  readonly cursor: number;
  /** The slots that have fired, and whose runs have not ended. The next holder runs them. */
  readonly open: readonly number[];
  /** How many slots have run, without the open ones. */
  readonly slotsRun: number;
  /** The pending slot, and its start with jitter. */
  readonly slot: number | null;
  readonly start: number | null;
  /** How far the writer's clock was ahead of the store's. */
  readonly lead: number;
  /** The latest slot that has fired, under this schedule or an earlier one. */
  readonly fired?: number;
  /** When it was given back. A record that has been written by its holder since has none. */
  readonly releasedAt?: number;
  readonly lastRun?: StoredRun;
}

/** The data of a run that was sent. */
export interface Message {
  readonly at: number;
  readonly payload?: unknown;
}

/** A `Message` as text, from a payload that is JSON already. */
export function messageData(at: number, payload: string | undefined): string {
  return `{"at":${at}${payload ? `,"payload":${payload}` : ''}}`;
}

/** What `send` gives for a stored run, which is also its `run.key`. */
export function keyOfMessage(job: JobId, id: string): string {
  return `${job}#${id}`;
}

/** The job and item that a key stands for. */
export function messageOfKey(key: string): [job: string, id: string] | undefined {
  const [, job, id] = /^(.+)#([\da-f-]{36})$/s.exec(key) ?? [];
  return job && id ? [job, id] : undefined;
}
