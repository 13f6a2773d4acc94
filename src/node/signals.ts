import type { StopOptions } from '../api/scheduler.js';
import { checkMethods } from '../base/validate.js';
import { parseGrace } from '../scheduler/grace.js';
import type { Scheduler } from '../scheduler/scheduler.js';

/** The signals that ask a process to stop. */
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Under npm, one Ctrl-C arrives twice: from the terminal, and passed on by npm. That is not a second signal. */
const SAME_SIGNAL_WITHIN = 200;

/**
 * Stops the scheduler on SIGINT or SIGTERM; a second signal cuts the grace period short. The process then ends as soon
 * as nothing else keeps it alive, or at the next signal. Returns a function that stops listening.
 * @example
 * stopOnSignals(scheduler, { grace: '20s' });
 * await scheduler.stopped();
 * await database.close();
 */
export function stopOnSignals(scheduler: Scheduler, options?: StopOptions): () => void {
  checkMethods<Scheduler>(scheduler, 'stopOnSignals(): the scheduler', ['stop']);
  const grace = parseGrace(options, 'stopOnSignals()');
  let firstAt: number | undefined;
  const release = (): void => {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  };
  const stop = (): void => {
    const now = performance.now();
    if (firstAt !== undefined && now - firstAt < SAME_SIGNAL_WITHIN) return;
    if (firstAt !== undefined) release();
    void scheduler.stop({ grace: firstAt === undefined ? grace : 0 }).then(release);
    firstAt = now;
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  return release;
}
