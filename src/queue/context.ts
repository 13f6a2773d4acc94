import type { Logger, Middleware } from '../api/job.js';
import type { Runtime } from '../run/runtime.js';

/** What a queue needs from its scheduler. */
export interface QueueContext {
  readonly runtime: Runtime;
  readonly mode: 'running' | 'paused' | 'stopped';
  /** Whether it is stopped and has aborted what it may. */
  readonly isGraceOver: boolean;
  readonly middleware: readonly Middleware[];
  readonly events: { log(level: keyof Logger, message: string, ...details: unknown[]): void };
}
