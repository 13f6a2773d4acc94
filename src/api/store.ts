import type { Duration } from './values.js';

/** Where durable jobs and sent runs are kept. `sqliteStore()` and `bullmqStore()` make one. */
export interface Store {
  /** Which of the two it is. */
  readonly kind: string;
}

/** The options of every store. */
export interface StoreOptions {
  /** How long a process may be silent before its run counts as cut off, and is run again elsewhere. Default 30 s. */
  lease?: Duration;
  /** How often it looks for what other processes have sent, paused or left behind. Default 500 ms. */
  poll?: Duration;
}
