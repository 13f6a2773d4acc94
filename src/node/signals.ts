import type { StopOptions } from '../api/scheduler.js';
import { parseGrace } from '../job/lifecycle.js';
import type { Scheduler } from '../scheduler.js';
import { checkMethods } from '../validate.js';

/** The signals that ask a process to stop. */
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/**
 * Stops the scheduler on SIGINT or SIGTERM; a second signal cuts the grace period short. The process then ends as soon
 * as nothing else keeps it alive, or at the next signal. Returns a function that stops listening.
 * @example
 * stopOnSignals(scheduler, { grace: '20s' });
 * await scheduler.finished();
 * await database.close();
 */
export function stopOnSignals(scheduler: Scheduler, options?: StopOptions): () => void {
  checkMethods<Scheduler>(scheduler, 'stopOnSignals(): the scheduler', ['stop']);
  const grace = parseGrace(options, 'stopOnSignals()');
  let isStopping = false;
  const release = (): void => {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  };
  const stop = (): void => {
    if (isStopping) release();
    void scheduler.stop({ grace: isStopping ? 0 : grace }).then(release);
    isStopping = true;
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  return release;
}
