// All that a store has to do. It knows nothing of schedules: it holds items in channels, hands each to one process at
// a time once it is due, and takes it back from a process that has gone silent.

/** The version of what is stored. A store that holds a later one is refused. */
export const FORMAT = 1;

/** How many entries of a log are kept. */
export const LOG_LENGTH = 100;

/** An item that this process holds. Each call gives false, and changes nothing, if it has lost the item. */
export interface Claim {
  readonly id: string;
  readonly data: string;
  /** Renews the lease, and stores new data if there is any. */
  keep(data?: string): Promise<boolean>;
  /** Gives the item back, to be claimed again when it is due. */
  release(due: number, data?: string): Promise<boolean>;
  /** Removes the item. */
  finish(): Promise<boolean>;
}

/** Small texts by name. The last write wins, and one that was never written is absent. */
export type Notes = Readonly<Record<string, string>>;

/** A way into a store. It connects when it is used, also after `close`, and no call hangs. */
export interface Backend {
  /** The store's own clock, which all processes share. It may be used once any other call has succeeded. */
  now(): number;
  /** Adds an item, unless the channel has one with this id. */
  add(channel: string, id: string, due: number, data: string): Promise<void>;
  /** The data of an item. */
  read(channel: string, id: string): Promise<string | undefined>;
  /** Removes an item. False if there is none, or it is claimed. */
  remove(channel: string, id: string): Promise<boolean>;
  /** Makes an item due now, unless it is claimed. */
  hasten(channel: string, id: string): Promise<void>;
  /** Claims an item that is due, or else gives the instant at which one may be, or `Infinity`. */
  claim(channel: string): Promise<Claim | number>;
  /** How many items there are, claimed or not. */
  count(channel: string): Promise<number>;
  notes(channel: string): Promise<Notes>;
  note(channel: string, notes: Notes): Promise<void>;
  /** The latest entries, newest first. */
  logs(channel: string): Promise<string[]>;
  log(channel: string, entry: string): Promise<void>;
  close(): Promise<void>;
}

/** What a backend is told of time. */
export interface Timing {
  /** The clock that instants are on. */
  now(): number;
  /** Whether that is a test clock, by which leases should run too. */
  readonly isVirtual: boolean;
}

/** The inside of a store. */
export interface Driver {
  readonly lease: number;
  readonly poll: number;
  open(timing: Timing): Backend;
}
