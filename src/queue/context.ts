import type { Logger, Middleware } from '../api/job.js';
import type { Runtime } from '../run/runtime.js';
import type { Refills } from './refills.js';

/** What a queue needs from its scheduler. */
export interface QueueContext {
  readonly runtime: Runtime;
  readonly mode: 'running' | 'paused' | 'stopped';
  /** Whether it is stopped and has aborted what it may. */
  readonly isGraceOver: boolean;
  readonly middleware: readonly Middleware[];
  /** The slots of a schedule value, and nothing for anything else. Throws if it cannot refill a quota. */
  refillsOf(per: unknown): Refills | undefined;
  readonly events: { log(level: keyof Logger, message: string, ...failure: [error?: unknown]): void };
}
