import type { JobId } from '../api/job.js';
import type { Engine } from './engine.js';
import type { Listeners } from './listeners.js';
import type { Policies } from './policies.js';
import type { Restarts } from './restart.js';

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
  return { engine, policies, id, tags, args, listeners: undefined, restarts, isPaused: false, suspensions: 0 };
}
