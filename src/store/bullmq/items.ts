// An item is a BullMQ job. Its id is the job's name, and its two texts are in the job's data and progress.

import { Job, type Queue } from 'bullmq';
import { isObject } from '../../base/validate.js';
import type { Settlement } from '../backend.js';
import { unlessRefused } from './errors.js';
import type { Fetched } from './workers.js';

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

/** The writes of the process that has fetched a job. They may be made on a later connection. */
export class HeldItem {
  private readonly queue: Queue;
  private readonly job: Job;
  private readonly token: string;
  private readonly stalls: number;
  private readonly lease: number;

  constructor(queue: Queue, { job, token }: Fetched, lease: number) {
    this.queue = queue;
    this.job = new Job(queue, job.name, '', { removeOnComplete: job.opts.removeOnComplete ?? true }, job.id);
    this.token = token;
    this.stalls = job.stalledCounter;
    this.lease = lease;
  }

  /** The item's data as it is now. */
  async latestData(): Promise<string | undefined> {
    const job = await this.queue.getJob(this.job.id as string);
    return job && dataOf(job);
  }

  /**
   * Renews the lock, and stores any progress. BullMQ lets anyone write progress, lock or not, so the lock is renewed
   * first, and again if that answer took so long that the lock may be running out.
   */
  async keep(text?: string, due?: number): Promise<boolean> {
    const askedAt = performance.now();
    if ((await this.job.extendLock(this.token, this.lease)) !== 1) return false;
    if (text === undefined) return true;
    if (performance.now() - askedAt > this.lease / 2) return this.keep(text, due);
    return unlessRefused(this.job.updateProgress({ text, stalls: this.stalls, due } satisfies Progress));
  }

  /** Gives the job back as it is. */
  delay(due: number): Promise<boolean> {
    return unlessRefused(this.job.moveToDelayed(due, this.token));
  }

  /** Ends the claim. `how.due` is on `Date.now()`. */
  async settle(how: Settlement): Promise<boolean> {
    const { job, token } = this;
    if (how.kind === 'finish') return unlessRefused(job.moveToCompleted('', token, false));
    if (!(await this.keep(how.progress, how.due))) return false;
    if (how.kind === 'release') return this.delay(how.due);
    return unlessRefused(
      job.moveToFailed(Object.assign(new Error('The run has failed.'), { stack: '' }), token, false),
    );
  }
}
