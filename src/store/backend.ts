// All that a back end has to do. It knows nothing of schedules. It holds items, hands each to one process at a time,
// and takes it back from a process that has gone silent. An item is a durable job's record, or something that was sent.
//
// An item has two texts, so that no write can undo another's: its `data` is written by senders, and its `progress` only
// by the process that has claimed it.

/** The version of what is stored. A store that holds a later one is refused. */
export const FORMAT = 2;

/** How many runs of a job's history are kept. */
export const HISTORY_LENGTH = 100;

/** How many items a page has at most. */
export const PAGE_LENGTH = 100;

/** Where an item stands. A lapsed one was claimed by a process that has fallen silent. A failed one is never claimed. */
export type ItemState = 'waiting' | 'claimed' | 'lapsed' | 'failed';

/** Something that was sent. */
export interface Item {
  readonly job: string;
  readonly id: string;
  readonly state: ItemState;
  readonly data: string;
  readonly progress: string | undefined;
}

/** A change to what was sent. */
export type Edit =
  /** Adds an item or gives it new data. Unless it is claimed, it then waits, and is due at that instant or sooner. */
  | { readonly kind: 'put'; readonly job: string; readonly id: string; readonly due: number; readonly data: string }
  /** Removes an item that is not claimed. */
  | { readonly kind: 'remove'; readonly job: string; readonly id: string };

/** What to change, and what to tell the caller. */
export interface Decision<Result> {
  readonly edits: readonly Edit[];
  readonly result: Result;
}

/** How a claim ends. A released item waits until it is `due`, and a failed one is kept until then. */
export type Settlement =
  { readonly kind: 'finish' } | { readonly kind: 'release' | 'fail'; readonly due: number; readonly progress: string };

/** An item that this process holds. Each call gives false, and changes nothing, if it has lost the item. */
export interface Claim {
  readonly id: string;
  readonly data: string;
  readonly progress: string | undefined;
  /** Whether the last holder fell silent, and did not give it back. */
  readonly hasLapsed: boolean;
  /** Renews the lease, and stores new progress if there is any. */
  keep(progress?: string): Promise<boolean>;
  /** Ends the claim. A function is given the item's latest data, which cannot change before the claim has ended. */
  settle(settlement: Settlement | ((data: string) => Settlement)): Promise<boolean>;
}

/** Small texts by name. The last write wins, and one that was never written is absent. */
export type Notes = Readonly<Record<string, string>>;

/** What is stored of a job. */
export interface StoredJob {
  readonly notes: Notes;
  /** The latest progress of its record or, if there is none yet, its data. */
  readonly record: string | undefined;
}

/** Part of a list. `next` reads on, and is absent at the end. */
export interface Page {
  readonly items: readonly Item[];
  readonly next?: (() => Promise<Page>) | undefined;
}

/** A way into a store. It connects when it is used, also after `close`, and no call hangs. */
export interface Backend {
  /** The store's own clock, which all processes share. It may be used once any other call has succeeded. */
  now(): number;
  /**
   * The jobs that may have been sent something, or had a note written, since the last call. The first call only sets
   * the point to count from. What it costs does not depend on how many jobs there are.
   */
  changes(): Promise<Iterable<string> | 'all'>;
  /** Every job that anything was ever stored for. */
  jobs(): Promise<string[]>;
  readJob(job: string): Promise<StoredJob>;
  note(job: string, notes: Notes): Promise<void>;
  /** Gives a job a record, unless it has one. */
  addRecord(job: string, data: string): Promise<void>;
  /** Claims a job's record, whether or not it is due, or else gives the instant at which to try again. */
  claimRecord(job: string): Promise<Claim | number>;
  /** The latest runs, newest first. */
  history(job: string): Promise<string[]>;
  /** Adds a run to the history. It may be written a moment later, and is then lost if the process dies first. */
  log(job: string, run: string): Promise<void>;
  /** Removes a job's history, and those of its items that are not claimed. */
  clear(job: string): Promise<void>;

  /** Adds an item whose id is new. */
  add(job: string, id: string, due: number, data: string): Promise<void>;
  /** The items that a key stands for. */
  find(key: string): Promise<Item[]>;
  /**
   * Changes those items, with no other edit or settlement of that key in between. `decide` may be called more than
   * once.
   */
  edit<Result>(key: string, decide: (found: Item[]) => Decision<Result>): Promise<Result>;
  /** Claims something that was sent to the job and is due, or else gives the instant at which to look again. */
  claim(job: string): Promise<Claim | number>;
  /** Lists what was sent to a job. An item that is there throughout comes once, whatever is edited meanwhile. */
  list(job: string, state?: 'claimed' | 'failed'): Promise<Page>;
  count(job: string): Promise<{ readonly live: number; readonly failed: number }>;
  close(): Promise<void>;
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

/** A store's options, checked and complete. */
export interface StoreSettings {
  readonly lease: number;
  readonly poll: number;
  readonly keepFailed: number;
  readonly maxCrashes: number;
}

/** The inside of a store. */
export interface Driver extends StoreSettings {
  open(timing: Timing): Backend;
}
