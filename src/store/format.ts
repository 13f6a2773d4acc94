// What is stored, in version 2. A change that an earlier release would misread needs a new `FORMAT` and a migration.
// Every text of version 1 is one of version 2 as well. Instants are epoch milliseconds.

import type { JobJSON } from '../api/job.js';
import { isObject } from '../base/validate.js';
import type { BackOff } from '../job/driver.js';

/** The version of what is stored. A store that holds a later one is refused. */
export const FORMAT = 2;

/** The latest instant that a `Date` can hold. */
export const LAST_DATE = 8.64e15;

/** The data of something that was taken back while it was claimed, and so could not be removed. Its holder removes it. */
export const UNSENT = '{"at":0,"isUnsent":true}';

/** The notes of a job, which any process may write without a lease. The last write wins, and an empty one is absent. */
export interface JobNotes {
  /** The fingerprint of the schedule that was declared last. */
  readonly schedule?: string;
  /** A probe. It is set by a process with another schedule, and cleared by any that has this one, to show that it is still there. */
  readonly doubt?: string;
  /** `'true'` in a pause, and otherwise the instant at which the last one ended. */
  readonly paused?: string;
  /** `'defined'` if the job was last made with `define()`, so that any record is left over from earlier. */
  readonly kind?: string;
  /** How often the job has been forgotten. A record with a lower count is as good as none. */
  readonly forgotten?: string;
  /** Two instants, with a space between: the job has had a replica without a gap from the first to the second. */
  readonly uptime?: string;
}

/** How a run went. Results are not stored. */
export type StoredRun = NonNullable<JobJSON['lastRun']>;

/** What is kept of an error. */
export interface StoredError {
  readonly name: string;
  readonly message: string;
  readonly code?: string | undefined;
}

/** How far a recurring schedule has come. */
export interface StoredPosition {
  /** The moment of the first `.do()`, or of `send()`. */
  readonly anchor: number;
  /** Under `fromFinish`: the end of the last run, and whether a run is going. */
  readonly restart?: number | undefined;
  readonly awaitsFinish?: boolean | undefined;
  /** No slot up to here is left, apart from the open ones. */
  readonly cursor: number;
  /** The slots that have fired, and whose runs have not ended. The next holder runs them. */
  readonly open: readonly number[];
  /** How many slots have run, without the open ones. */
  readonly slotsRun: number;
  /** The pending slot, and its start with jitter. */
  readonly slot: number | null;
  readonly start: number | null;
}

/** How often a run has been cut off because its process fell silent. */
export interface Crashes {
  readonly count: number;
  /** Whether it has been started with no other stored run beside it, so that it must be the cause of a crash. */
  readonly isAlone?: boolean | undefined;
}

/** A slot of a durable job that waits for its next attempt. */
export interface SlotRetry extends BackOff {
  readonly slot: number;
  readonly error: StoredError;
}

/** A durable job's record. Whoever has the lease on it runs the job. */
export interface JobRecord extends StoredPosition {
  /** The fingerprint of the schedule that the rest is about. */
  readonly schedule: string;
  readonly description: string;
  /** The count in the job's notes when the record was begun. */
  readonly forgotten?: number | undefined;
  readonly retries?: readonly SlotRetry[] | undefined;
  /** The crashes of the oldest slot that was cut off. */
  readonly crashes?: (Crashes & { readonly slot: number }) | undefined;
  /** How far the writer's clock was ahead of the store's. */
  readonly lead: number;
  /** The latest slot that has fired, under this schedule or an earlier one. */
  readonly fired?: number | undefined;
  /** When it was given back. A record that has been written by its holder since has none. */
  readonly releasedAt?: number | undefined;
  readonly lastRun?: StoredRun | undefined;
  /** The job's members of these names, as its last holder had them. */
  readonly lastSuccess?: number | undefined;
  readonly failuresInARow?: number | undefined;
  readonly blockedSlots?: number | undefined;
}

/** A recurring schedule that was sent. */
export interface StoredSchedule {
  /** Its `Spec`, with the names of zones in their place. */
  readonly spec: unknown;
  readonly fingerprint: string;
  /** Where it stood when it was sent. */
  readonly position: StoredPosition;
}

/** The data of something that was sent. */
export interface Message {
  /** When it is first due. For a one-shot, that is its slot too. */
  readonly at: number;
  readonly payload?: unknown;
  readonly description?: string | undefined;
  readonly schedule?: StoredSchedule | undefined;
  /** Changes when the message starts afresh. Progress that was made under another revision does not count. */
  readonly revision?: string | undefined;
  readonly isUnsent?: boolean;
  /** Set when it replaced one that was claimed, or was another handler's. It must not overlap that one's run. */
  readonly isSuccessor?: true | undefined;
  /** The due slots of the schedule that it replaced, the first one's start with jitter, and how many may run. */
  readonly carried?: Readonly<{ slots: number[]; start?: number | undefined; times: number }> | undefined;
}

/** The progress of something that was sent. */
export interface MessageProgress {
  readonly revision: string | undefined;
  /** When there is next something to do. If it has failed, that is to remove it. */
  readonly due: number;
  readonly position?: StoredPosition | undefined;
  readonly carried?: Message['carried'];
  readonly retry?: BackOff | undefined;
  readonly crashes?: Crashes | undefined;
  /** The last failure, and how many attempts its run had had. */
  readonly error?: StoredError | undefined;
  readonly attempts?: number | undefined;
  readonly hasFailed?: boolean | undefined;
  /** Set while the run that is due has not started, though it may be claimed. Readers that ignore it lose nothing. */
  readonly isWaiting?: boolean | undefined;
}

/** Reads a stored JSON object. Gives `undefined` if it is none, or fails the test. */
export function parseStored<Value>(text: string, isWhole: (value: Value) => boolean): Value | undefined {
  try {
    const value = JSON.parse(text);
    return isObject(value) && isWhole(value as Value) ? (value as Value) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether a stored value is an instant. */
export function isInstant(value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) <= LAST_DATE;
}

/** Whether what was read from a store has all the parts of a position. */
export function isPosition({ anchor, cursor, slotsRun, slot, start, open, restart = 0 }: StoredPosition): boolean {
  const pending = [slot, start].filter((each) => each !== null);
  return [anchor, cursor, slotsRun, restart, ...pending, ...open].every(isInstant);
}

/** Whether every store keeps a job's id as it is. SQLite cuts text off at a NUL, and changes half of a surrogate pair. */
export function isStorable(job: string): boolean {
  return !/[\0\p{Surrogate}]/u.test(job);
}

/** The id of an item whose key the sender has chosen. JSON escapes what a database might not keep, such as NUL. */
export function idOfKey(key: string): string {
  return JSON.stringify(key);
}

/** Whether the sender has chosen the item's key. The ids of other items are UUIDs. */
export function hasChosenKey(id: string): boolean {
  return id.startsWith('"');
}

/** What `send` gives for an item. */
export function keyOfItem(job: string, id: string): string {
  return hasChosenKey(id) ? JSON.parse(id) : `${job}#${id}`;
}

/** The job and item that a key stands for, if it is one that `send` has made up. */
export function itemOfKey(key: string): [job: string, id: string] | undefined {
  const [, job, id] = /^(.+)#([\da-f-]{36})$/s.exec(key) ?? [];
  return job && id && isStorable(job) ? [job, id] : undefined;
}
