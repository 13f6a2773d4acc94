// This file imports nothing from `job.ts`. The built declarations would otherwise put that into a file apart from
// `schedule.ts`, and users could no longer export a schedule, as its type would have no name that they can reach.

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
  /** How long a sent one-shot that has failed for good is kept. Default 30 days. */
  keepFailed?: Duration;
  /** How often a run may be cut off by the death of its process before it fails with `CRASHED`. Default 5. */
  maxCrashes?: number;
}

/** Where a schedule that was sent stands. A run that waits for its next attempt is pending. */
export type SentState = 'pending' | 'running' | 'failed';

/** Which of the schedules that were sent to list. Each part that is given has to match. */
export interface SentFilter {
  /** The handler, or its id. */
  job?: string | number | { readonly id: string | number | undefined };
  state?: SentState;
  key?: string | number;
}

/** A schedule that was sent, as the store has it. */
export interface Sent {
  /** What `send()` gave, and `unsend()` and `resend()` take. */
  readonly key: string;
  /** The id of its handler, as text. */
  readonly job: string;
  readonly payload: unknown;
  /** The schedule in English. */
  readonly description: string;
  readonly state: SentState;
  /** When its next run or attempt is due. A failed one has none, and nor has a one-shot that is running. */
  readonly nextRun: Date | undefined;
  /** How many attempts its current run has had or, between two slots, the last one if that failed. */
  readonly attempts: number;
  /** The last failure, with the name, message and code that it had. It is cleared by a run that succeeds. */
  readonly error: (Error & { readonly code?: string }) | undefined;
}
