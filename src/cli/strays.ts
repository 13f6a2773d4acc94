// The jobs of a file share one process, which none of them may end by accident.

import { AsyncLocalStorage } from 'node:async_hooks';
import { syncBuiltinESMExports } from 'node:module';
import type { Job } from '../api/job.js';
import { type Conceal, concealIn } from '../node/secrets.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import type { Log } from './log.js';

/** The job from whose run the current code descends. */
const currentJob = new AsyncLocalStorage<Job | undefined>();
let exitRequested: ((code: number) => void) | undefined;

class ExitRefused extends Error {}

/** Makes `process.exit()` throw, as a script that was written to stand alone often calls it. Gives the real one. */
export function refuseExit(): (code: number) => never {
  const exit = process.exit.bind(process);
  process.exit = (code) => {
    if (!currentJob.getStore()) exitRequested?.(Number(code) || 1);
    throw new ExitRefused(
      `process.exit(${code ?? ''}) was called, which would end every job. Return or throw instead.`,
    );
  };
  syncBuiltinESMExports();
  return exit;
}

/**
 * Logs what is thrown or rejected where no run waits for it, and goes on. `stop` is called if code that belongs to no
 * job, such as a signal handler, asks the process to exit.
 */
export function containStrays(scheduler: Scheduler, log: Log, conceal: Conceal, stop: (code: number) => void): void {
  exitRequested = stop;
  scheduler.use((run, next) => currentJob.run(run.job, next));
  const report = (what: string) => (error: unknown) => {
    const job = currentJob.getStore();
    // Outside a job, the call has led to a stop, which has a line of its own.
    if (job || !(error instanceof ExitRefused)) log.stray(job, what, concealIn(error, conceal));
  };
  process.on('uncaughtException', report('Nothing caught this error:'));
  process.on('unhandledRejection', report('Nothing awaited this failure:'));
}
