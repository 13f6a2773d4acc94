// An item is a BullMQ job. Its id is the job's name, and its two texts are in the job's data and progress.

import { Job, type JobsOptions, type Queue } from 'bullmq';
import { isObject } from '../../base/validate.js';
import type { Change } from '../backend.js';
import { unlessRefused } from './errors.js';

/** A job that this process has fetched, and the token of its lock. */
export interface Fetched {
  readonly job: Job;
  readonly token: string;
}

/** The progress of a BullMQ job that has been written by a holder. */
interface Progress {
  readonly text: string;
  /** How often the job had stalled by then. */
  readonly stalls: number;
  /** Until when it was released, or is kept as failed. It is on `Date.now()`, by which BullMQ goes. */
  readonly due?: number | undefined;
}

function progressIn({ progress }: Job): Partial<Progress> {
  return isObject(progress) ? progress : {};
}

/** An item's data. Anything but text is damage, which its reader reports. */
export function dataOf({ data }: Job): string {
  return typeof data === 'string' ? data : '';
}

/** An item's progress. */
export function progressOf(job: Job): string | undefined {
  const { text } = progressIn(job);
  return text === undefined ? text : String(text);
}

/** Whether the job has stalled since a holder last wrote to it. */
export function hasLapsed(job: Job): boolean {
  return job.stalledCounter > (progressIn(job).stalls ?? 0);
}

/** When BullMQ will hand out a delayed job. It shows the length of a delay, but not when that began. */
export function dueOf(job: Job): number {
  return job.delay ? Number(progressIn(job).due ?? job.timestamp + job.delay) || 0 : 0;
}

/** Until when a failed item is kept. */
export function expiryOf(job: Job): number {
  return Number(progressIn(job).due) || 0;
}

/** Adds jobs in one call. For a single one, BullMQ's bulk call is the slower. */
export async function addAll(queue: Queue, jobs: { name: string; data: string; opts: JobsOptions }[]): Promise<Job[]> {
  const [only] = jobs;
  return only && jobs.length === 1 ? [await queue.add(only.name, only.data, only.opts)] : queue.addBulk(jobs);
}

/** Makes a holder's change, maybe on a later connection than the fetch. False if the lock is lost. */
export async function writeTo(queue: Queue, fetched: Fetched, change: Change, lease: number): Promise<boolean> {
  const { token, job: old } = fetched;
  const job = new Job(queue, old.name, '', { removeOnComplete: old.opts.removeOnComplete ?? true }, old.id);
  if (change.kind === 'finish') return unlessRefused(job.moveToCompleted('', token, false));
  // BullMQ lets anyone write progress, lock or not. So the lock is renewed first, and again if that took long.
  const askedAt = performance.now();
  if ((await job.extendLock(token, lease)) !== 1) return false;
  if (change.progress === undefined) return true;
  if (performance.now() - askedAt > lease / 2) return writeTo(queue, fetched, change, lease);
  const due = change.kind === 'keep' ? undefined : change.due;
  const isWritten = await unlessRefused(job.updateProgress({ text: change.progress, stalls: old.stalledCounter, due }));
  if (!isWritten || change.kind === 'keep') return isWritten;
  if (change.kind === 'release') return unlessRefused(job.moveToDelayed(change.due, token));
  return unlessRefused(job.moveToFailed(Object.assign(new Error('The run has failed.'), { stack: '' }), token, false));
}
