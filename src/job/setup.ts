import type { JobId, RunRecord } from '../api/job.js';
import type { Engine } from './engine.js';
import type { JobRun } from './job-run.js';
import type { Listeners } from './listeners.js';
import type { Policies } from './policies.js';
import type { Restarts } from './restart.js';

/** Why slots that are overdue when a durable job's turn comes need not count as missed, in milliseconds. */
export interface Leeway {
  /** How far this process's clock is ahead of that of the last one to have the job. */
  readonly skew: number;
  /** How long this process has been waiting for the job, and so would have run them. */
  readonly watched: number;
}

/** The side of a durable or defined job that faces the store. Other jobs have none. */
export interface StoredSide {
  /** Whether the job's slots are this process's to run just now. */
  readonly mayFire: boolean;
  /** Whether the store may have slots that the job's course does not show. */
  readonly expectsMore: boolean;
  readonly leeway: Leeway | undefined;
  start(): void;
  /** There may be something to run at this instant. */
  expect(due: number): void;
  /** Resolves once the store knows of the slots that have fired, if it has to. */
  recorded(): Promise<true> | undefined;
  /** A run has ended or, without a record, been skipped. */
  runEnded(run: JobRun, record: RunRecord | undefined, skipReason?: string): void;
  /** Something has happened to the job. */
  changed(): void;
  setPaused(isPaused: boolean): void;
  rescheduled(): void;
}

/** The parts of a job that most jobs leave alone. Such jobs share one of these, and copy it to change it. */
export interface Setup {
  readonly engine: Engine;
  readonly policies: Policies;
  readonly id: JobId | undefined;
  readonly tags: readonly string[];
  /** What the function is called with instead of `run`. */
  readonly args: readonly unknown[] | undefined;
  readonly listeners: Listeners | undefined;
  readonly restarts: Restarts | undefined;
  readonly stored: StoredSide | undefined;
  readonly isPaused: boolean;
  /** How many calls of `suspend` are under way. */
  readonly suspensions: number;
}

const NO_TAGS: readonly string[] = Object.freeze([]);

/** The setup of a new job. */
export function createSetup(
  engine: Engine,
  policies: Policies,
  id?: JobId,
  tags: readonly string[] = NO_TAGS,
  args?: readonly unknown[],
  restarts?: Restarts,
): Setup {
  return {
    engine,
    policies,
    id,
    tags,
    args,
    listeners: undefined,
    restarts,
    stored: undefined,
    isPaused: false,
    suspensions: 0,
  };
}
