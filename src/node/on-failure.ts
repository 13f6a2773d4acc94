// The `onFailure` of a job. What it is told is passed as variables or as an argument, and never as part of a command.

import type { JobEvents } from '../api/job.js';
import { BoundedCache } from '../base/cache.js';
import { messageOf, show } from '../base/validate.js';
import { Call } from '../run/call.js';
import type { SchedulerContext } from '../scheduler/context.js';
import { MINUTE } from '../time/civil.js';
import type { Action } from './actions.js';
import { ExecError } from './child/exec-error.js';
import type { LineListener } from './child/output.js';

/** How many characters are passed on of the error, and of the end of the output. */
const MAX_LENGTH = 8192;
/** The output of an aborted run is never asked for, so only so many are kept. */
const MAX_OUTPUTS = 1000;

/** No variable can hold a null character. */
const passable = (text: string): string => text.replaceAll('\0', '\uFFFD');

/** Tells of the failed runs of one job. */
export class FailureHandler {
  private readonly action: Action;
  private readonly timeout: number;
  private readonly onLine: LineListener | undefined;
  /** The end of what the latest attempt of each run has written, by the run's key. */
  private readonly outputs = new BoundedCache<string, { text: string }>(MAX_OUTPUTS);

  /** `onLine` gets the output of the handler itself. */
  constructor(action: Action, timeout: number | undefined, onLine: LineListener | undefined) {
    this.action = action;
    this.timeout = timeout ?? MINUTE;
    this.onLine = onLine;
  }

  /** Starts an attempt of the job's program or thread, and keeps the end of its output unless it succeeds. */
  async watch(key: string, start: (onLine: LineListener) => Promise<unknown>): Promise<unknown> {
    const output = this.outputs.keep(key, { text: '' });
    const result = await start((line) => {
      output.text += `${line}\n`;
      if (output.text.length > 2 * MAX_LENGTH) output.text = output.text.slice(-MAX_LENGTH);
    });
    this.outputs.delete(key);
    return result;
  }

  /** Runs the action as work of the scheduler, so that `idle()` and `stop()` wait for it. */
  failed({ job, error, key = '' }: JobEvents['error'], { runtime, events }: SchedulerContext): void {
    const { action, timeout, onLine } = this;
    const failure = {
      job: String(job.id),
      error: messageOf(error).slice(0, MAX_LENGTH),
      // The cut may have fallen inside a character of two units.
      output: (this.outputs.get(key)?.text ?? '').slice(-MAX_LENGTH).replace(/^[\udc00-\udfff]/, ''),
      exitCode: error instanceof ExecError ? error.exitCode : null,
    };
    this.outputs.delete(key);
    const variables = {
      EVERWHEN_JOB: passable(failure.job),
      EVERWHEN_ERROR: passable(failure.error),
      EVERWHEN_OUTPUT: passable(failure.output),
      EVERWHEN_EXIT_CODE: String(failure.exitCode ?? ''),
    };
    const tell = (run: unknown): unknown =>
      'fn' in action
        ? action.fn.call(undefined, ...action.args, failure)
        : action.start(run, { onLine, variables, argument: failure });
    new Call(runtime, tell, { timeout }, (outcome, value) => {
      if (outcome !== 'success') events.log('error', `The onFailure of job ${show(job.id)} failed.`, value);
    }).start();
  }
}
