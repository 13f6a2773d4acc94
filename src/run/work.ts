// What is going on in a scheduler, and what waits for what.

import type { Entry } from '../timer/entry.js';

/** Something that has started and may outlast its function's return: a run, a guard, a task or a call to a store. */
export interface Work {
  /** The job or queue that it belongs to. */
  readonly subject: object | undefined;
  /** Whether it has outlasted its function's return, and has not ended. */
  readonly isPending: boolean;
  /** Whether it sleeps, backs off or waits for a place to retry in, so that none of the user's code is under way. */
  readonly isAsleep: boolean;
  /** The queue whose place it has. */
  readonly queue?: object;
  /** Ends it at once, unless it is shielded. */
  abort(reason: unknown): void;
  /** Ends it at once, even if it is shielded. */
  terminate?(reason: unknown): void;
}

/** All the work of a queue or scheduler, as something to wait for. */
export interface WorkGroup {
  /** Whether a pause keeps those who wait for it from getting anywhere. */
  readonly isHeld: boolean;
  includes(work: Work): boolean;
}

/** Everything that a scheduler has going. */
export const ALL_WORK: WorkGroup = { isHeld: false, includes: () => true };

/** What can stand between a promise and its result, apart from time. */
export type Obstacle = Work | WorkGroup;

/** Something behind a promise that the scheduler has given out. */
export interface Waitable {
  obstacles(): Iterable<Obstacle>;
}

/** A state to wait for. */
export interface Condition {
  /**
   * The job or queue that it is about. It is then checked only when that one changes, and all who wait for one subject
   * share a check. Without a subject it is checked after every change.
   */
  readonly subject?: object;
  isMet(): boolean;
}

/** What an `idle()` or `stop()` waits for. */
export interface Goal extends Condition, Waitable {
  /** Names what keeps the goal from being reached. */
  culprit(): string;
}

/** What one run needs of its runtime. `Runtime` documents the members. */
export interface RunRuntime {
  readonly time: { readonly lastRead: number; monotonic(): number };
  readonly wheel: {
    put(entry: Entry, deadline: number): void;
    putAfter(entry: Entry, delay: number): void;
    remove(entry: Entry): void;
  };
  readonly loop: {
    call(work: Work & { callFunction(): unknown }): unknown;
    handOut(waitable: Waitable): (() => void) | undefined;
  };
  readonly random: () => number;
  readonly queued: Set<Work>;
  readonly cleanups: Set<Promise<void>>;
  started(): void;
  ended(): void;
  workChanged(work: Work): void;
}
