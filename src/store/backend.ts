// All that a back end has to do. It knows nothing of schedules. It holds items, hands each to one process at a time,
// and takes it back from a process that has gone silent. An item is a durable job's record, or something that was sent.
//
// An item has two texts: senders write its `data`, and only the process that has claimed it writes its `progress`.
// Calls take batches and answer in the same order. A write names the texts that it relies on, and is not made if they
// have changed, so the caller never decides anything under a lock.

import type { JobNotes } from './format.js';

/** How many runs of a job's history are kept. */
export const HISTORY_LENGTH = 100;

/** How many items a page has at most. */
export const PAGE_LENGTH = 100;

/** How many milliseconds a call waits for a store that is locked or silent, before it fails. */
export const CALL_TIMEOUT = 3000;

/** A back end that can answer at once does so, which lets a send join a synchronous transaction. */
export type Awaitable<Value> = Value | Promise<Value>;

/** Something that was sent. It counts as waiting again once the lease of a claim has run out. */
export interface StoredItem {
  readonly job: string;
  readonly id: string;
  readonly state: 'waiting' | 'claimed' | 'failed';
  readonly data: string;
  readonly progress: string | undefined;
}

/** A change to a key. */
export interface Edit {
  readonly key: string;
  /** The items that the key was seen to stand for. A key that has just been made up needs none. */
  readonly expected: readonly StoredItem[] | undefined;
  /** Adds an item or gives it new data. Unless it is claimed, it is then due at that instant or sooner. */
  readonly put?: { readonly job: string; readonly id: string; readonly due: number; readonly data: string } | undefined;
  /** These go afterwards, so that a crash in between cannot lose both. One that is claimed gets the data `UNSENT`. */
  readonly remove?: readonly StoredItem[] | undefined;
}

/** An edit was made, or met another write and is to be repeated, or found these items instead of the expected ones. */
export type EditOutcome = 'done' | 'again' | readonly StoredItem[];

/** An item that this process holds. */
export interface Lease {
  readonly job: string;
  /** A durable job's record has none. */
  readonly id: string | undefined;
  /** Tells this claim of the item from all others. */
  readonly token: string;
  readonly data: string;
  readonly progress: string | undefined;
  /** Whether the last holder fell silent, and did not give it back. */
  readonly hasLapsed: boolean;
}

/** What a claim of sent items has brought, and when to try again. */
export interface Claimed {
  readonly leases: readonly Lease[];
  readonly due: number;
}

/** What a holder does with an item. A released one waits until it is `due`, and a failed one is kept until then. */
export type Change =
  | { readonly kind: 'keep'; readonly progress: string | undefined }
  | { readonly kind: 'release' | 'fail'; readonly progress: string; readonly due: number }
  | { readonly kind: 'finish' };

/** A holder's write. Keeping an item renews its lease. */
export interface Write {
  readonly lease: Lease;
  readonly change: Change;
  /** The data that the item must still have, if that matters. */
  readonly expected?: string | undefined;
  /** Runs for the job's history, oldest first. They are added whatever becomes of the change. */
  readonly history?: readonly string[] | undefined;
}

/** A write was made, or met another and is to be repeated, or came too late, or found this data. */
export type WriteOutcome = 'done' | 'again' | 'lost' | { readonly data: string };

/** What is stored of a job. */
export interface StoredJob {
  readonly notes: JobNotes;
  /** The latest progress of its record or, if there is none yet, its data. */
  readonly record: string | undefined;
  /** When to try `claim` for the job. */
  readonly due: number;
}

/** Notes to merge into a job's, and the record to give it unless it has one. */
export interface JobWrite {
  readonly job: string;
  readonly notes?: JobNotes | undefined;
  readonly record?: string | undefined;
}

/** Part of a list. `next` reads on, and is absent at the end. */
export interface Page {
  readonly items: readonly StoredItem[];
  readonly next?: (() => Promise<Page>) | undefined;
}

/** What a sender needs of a store. No key comes twice in one call. */
export interface Keys {
  /** The items that each key stands for. */
  find(keys: readonly string[]): Awaitable<StoredItem[][]>;
  edit(edits: readonly Edit[]): Awaitable<EditOutcome[]>;
}

/** A way into a store. It connects when it is used, also after `close`, and no call hangs. */
export interface Backend extends Keys {
  /** Whether the application uses the connection too, and may open a transaction on it at any time. */
  readonly isShared?: boolean;
  /** The way to join the application's transaction, while one is open. All other writes wait for its end. */
  readonly transaction?: Keys | undefined;
  /** The store's own clock, which all processes share. It may be used once any other call has succeeded. */
  now(): number;
  /**
   * The jobs that may have been sent something, or had a note written, since the last call. The first call only sets
   * the point to count from. What it costs does not depend on how many jobs there are.
   */
  changes(): Promise<Iterable<string> | 'all'>;
  /** Every job that anything was ever stored for. */
  jobs(): Promise<string[]>;
  readJobs(jobs: readonly string[]): Promise<StoredJob[]>;
  writeJobs(writes: readonly JobWrite[]): Promise<void>;
  /** Claims each job's record, whether or not it is due, or else gives the instant at which to try again. */
  claimRecords(jobs: readonly string[]): Promise<(Lease | number)[]>;
  /** Claims up to `limit` of the job's items that are due, earliest first. */
  claim(job: string, limit: number): Promise<Claimed>;
  commit(writes: readonly Write[]): Promise<WriteOutcome[]>;
  /** The latest runs, newest first. */
  history(job: string): Promise<string[]>;
  /** Removes a job's history, and those of its items that are not claimed. */
  clear(job: string): Promise<void>;
  /** Lists what was sent to a job. An item that is there throughout comes once, whatever is edited meanwhile. */
  list(job: string, state?: 'claimed' | 'failed'): Promise<Page>;
  count(job: string): Promise<{ readonly live: number; readonly failed: number }>;
  close(): Promise<void>;
}

/** Whether a key still stands for the items that an edit expects. */
export function isAsExpected({ expected }: Edit, found: readonly StoredItem[]): boolean {
  const textOf = (items: readonly StoredItem[]): string => `${items.map((item) => JSON.stringify(item)).sort()}`;
  return !expected || textOf(expected) === textOf(found);
}

/** The runs that a batch of writes adds to each job's history, as far as they are kept. */
export function runsByJob(writes: readonly Write[]): [job: string, runs: string[]][] {
  const byJob = new Map<string, string[]>();
  for (const { lease, history = [] } of writes)
    if (history.length > 0) byJob.set(lease.job, (byJob.get(lease.job) ?? []).concat(history).slice(-HISTORY_LENGTH));
  return [...byJob];
}

/** What a backend is told of time. */
export interface Timing {
  /** The clock that instants are on. */
  now(): number;
  /** Whether that is a test clock, by which leases should run too. */
  readonly isVirtual: boolean;
  readonly lease: number;
  /** How soon to look again at what another process holds. */
  readonly poll: number;
}

/** The inside of a store: its options, checked and complete, and the way to open it. */
export interface Driver {
  readonly lease: number;
  readonly poll: number;
  readonly keepFailed: number;
  readonly maxCrashes: number;
  /** A store that only this process can reach calls each of these after a change, so that nobody has to poll it. */
  readonly watchers?: Set<() => void> | undefined;
  open(timing: Timing): Backend;
}
