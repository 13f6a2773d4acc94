import type { Queue } from 'bullmq';
import { isObject } from '../../base/validate.js';
import { unlessRefused } from './errors.js';

/** On PostgreSQL, two entries that are added to a log at once get the same number, and one fails with this. */
const UNIQUE_VIOLATION = '23505';

/** On PostgreSQL, a read "to the end" counts the rows first, and so drops the oldest if one is added meanwhile. */
const ALL = 2 ** 30;

/** Logs, each kept as that of a BullMQ job which nothing claims. Errors are avoided, as each costs PostgreSQL a connection. */
export class Logs {
  private readonly queue: Queue;
  /** For each log that has been made, its latest write. */
  private readonly writes = new Map<string, Promise<unknown>>();

  constructor(queue: Queue) {
    this.queue = queue;
  }

  /** The latest rows, or all, newest first. */
  async read(jobId: string, count = ALL): Promise<string[]> {
    return (await this.queue.getJobLogs(jobId, 0, count - 1, false)).logs;
  }

  /** Adds a row, and drops all but the latest `kept`. */
  append(jobId: string, row: string, kept?: number): Promise<void> {
    const before = this.writes.get(jobId) ?? this.queue.add('log', '', { jobId });
    const written = before.then(() => this.write(jobId, row, kept));
    this.writes.set(jobId, written);
    return written;
  }

  async clear(jobId: string): Promise<void> {
    await (await this.queue.getJob(jobId))?.clearLogs();
  }

  private async write(jobId: string, row: string, kept: number | undefined): Promise<void> {
    const add = (): Promise<number> => this.queue.addJobLog(jobId, row, kept);
    try {
      // A Redis that does not persist may have lost the job.
      if (!(await unlessRefused(add()))) await this.queue.add('log', '', { jobId }).then(add);
    } catch (error) {
      if (!isObject(error) || error.code !== UNIQUE_VIOLATION) throw error;
      await this.write(jobId, row, kept);
    }
  }
}
