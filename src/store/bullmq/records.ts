// The records of all durable jobs lie in one queue. BullMQ cannot hand out a job by its id, and a process must not be
// given those of jobs that it does not have. So each is delayed for years, and is made due by the process that wants it.

import { Job, type Queue } from 'bullmq';
import { DAY } from '../../time/civil.js';
import { unlessRefused } from './errors.js';
import { dataOf, type Fetched, progressOf } from './items.js';
import { jobIdOf } from './names.js';
import type { Workers } from './workers.js';

const PARKED_FOR = 20 * 365 * DAY;

/** The instant until which a record is given back. */
export function parkedUntil(): number {
  return Date.now() + PARKED_FOR;
}

/** The queue of records. */
export class Records {
  readonly queue: Queue;
  private readonly workers: Workers;
  /** The calls to `claim` that wait for their records. A fetch brings any that is due, so another call may bring it. */
  private readonly pendingClaims = new Map<string, { fetched?: Fetched }>();
  private readonly fetching = new Set<Promise<unknown>>();

  constructor(queue: Queue, workers: Workers) {
    this.queue = queue;
    this.workers = workers;
  }

  async read(job: string): Promise<string | undefined> {
    const stored = await this.queue.getJob(jobIdOf(job));
    return stored && (progressOf(stored) ?? dataOf(stored));
  }

  async add(job: string, data: string): Promise<void> {
    await this.queue.add('record', data, { jobId: jobIdOf(job), delay: PARKED_FOR });
  }

  /** Removes a record, unless it is claimed. */
  async remove(job: string): Promise<void> {
    await this.queue.remove(jobIdOf(job));
  }

  /** Claims a record, or says why it could not: another process has it, or has just fetched it too. */
  async claim(job: string): Promise<Fetched | 'held' | 'contested'> {
    const id = jobIdOf(job);
    if (this.pendingClaims.has(id)) return 'contested';
    const pending: { fetched?: Fetched } = {};
    this.pendingClaims.set(id, pending);
    try {
      const wasParked = await unlessRefused(new Job(this.queue, 'record', '', {}, id).changeDelay(0));
      while (!pending.fetched && (await this.fetchOne()));
      if (!pending.fetched) await Promise.all(this.fetching);
      return pending.fetched ?? (wasParked ? 'contested' : 'held');
    } finally {
      this.pendingClaims.delete(id);
    }
  }

  /** Fetches whichever record is due, and hands it to the call that wants it or parks it again. False if none is. */
  private async fetchOne(): Promise<boolean> {
    const routed = this.workers.fetch('records').then(async (fetched) => {
      const pending = fetched && this.pendingClaims.get(fetched.job.id as string);
      if (pending) pending.fetched = fetched;
      else if (fetched) await unlessRefused(fetched.job.moveToDelayed(parkedUntil(), fetched.token));
      return fetched !== undefined;
    });
    this.fetching.add(routed);
    return routed.finally(() => this.fetching.delete(routed));
  }
}
