// Messages and stacks can be of any length, so the dashboard keeps and sends only their beginnings.

import type { Job, JobJSON } from '../api/job.js';
import { isObject } from '../base/validate.js';

const MAX_MESSAGE = 1000;
const MAX_STACK = 5000;

/** The beginning of a text. It is a copy, since a slice would keep all of the text in memory. */
export function clipped(text: string, length: number = MAX_MESSAGE): string {
  return text.length > length ? `${[...text.slice(0, length)].join('')}…` : text;
}

/** The stack of anything that was thrown, if it has one. */
export function stackOf(error: unknown): string | undefined {
  return isObject(error) && typeof error.stack === 'string' ? clipped(error.stack, MAX_STACK) : undefined;
}

/** A job's `toJSON()`, with only the beginning of its last error. */
export function clippedJSON(job: Job): JobJSON {
  const json = job.toJSON();
  const { lastRun } = json;
  return lastRun?.error ? { ...json, lastRun: { ...lastRun, error: clipped(lastRun.error) } } : json;
}
