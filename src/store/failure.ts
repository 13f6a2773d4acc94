// Errors on their way into and out of a store, and the runs that fail without being called.

import { EverwhenError } from '../base/errors.js';
import { isObject, messageOf } from '../base/validate.js';
import type { BackOff, DrivenJob } from '../job/driver.js';
import { runJSON } from '../job/status.js';
import type { StoreContext } from '../scheduler/store-port.js';
import type { StoredError, StoredRun } from './format.js';

const MAX_MESSAGE = 2000;

/** What is kept of an error. Its stack and cause are not, as they may be large or hold secrets. */
export function toStoredError(error: unknown): StoredError {
  const { name, code } = isObject(error) ? error : { name: undefined, code: undefined };
  return {
    name: typeof name === 'string' ? name : 'Error',
    message: messageOf(error).slice(0, MAX_MESSAGE),
    code: typeof code === 'string' || typeof code === 'number' ? String(code) : undefined,
  };
}

/** An error again. Its parts are enumerable, so that it survives `JSON.stringify`. */
export function fromStoredError({ name, message, code }: StoredError): Error & { readonly code?: string } {
  const error = Object.assign(new Error(), { name, message }, code === undefined ? {} : { code });
  error.stack = `${name}: ${message}`;
  return error;
}

/** The error for a stored text that is not what it should be. The text is not quoted, as it may hold a payload. */
export function unreadable(what: string): EverwhenError {
  return new EverwhenError('UNREADABLE', `${what} in the store is damaged, and cannot be read.`);
}

/** Reads a stored JSON object. Gives `undefined` if it is none, or fails the test. */
export function parseStored<Value>(text: string, isWhole: (value: Value) => boolean): Value | undefined {
  try {
    const value = JSON.parse(text);
    return isObject(value) && isWhole(value as Value) ? (value as Value) : undefined;
  } catch {
    return undefined;
  }
}

/** Whether the job's `retry.within` is over for a run, as it can be after downtime. */
export function isTooLate({ startedAt, due }: BackOff, job: DrivenJob, now: number, tolerance: number): boolean {
  return now > Math.max(startedAt + (job.policies.retry?.within ?? Infinity), due + tolerance);
}

/** Fails a run without calling its function, and gives its entry for the history. The caller commits the job. */
export function failRun(
  context: StoreContext,
  job: DrivenJob,
  run: { readonly scheduledAt: number; readonly key: string },
  attempts: number,
  error: unknown,
): StoredRun {
  const [scheduledAt, startedAt] = [new Date(run.scheduledAt), new Date(context.time.now())];
  const record = { status: 'error', result: undefined, error, scheduledAt, startedAt, duration: 0, attempts } as const;
  job.adoptRun(record);
  context.events.failRun(job, error, run, 0, 0);
  return runJSON(record);
}
