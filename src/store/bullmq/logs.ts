import { isObject } from '../../base/validate.js';
import { LOG_LENGTH } from '../backend.js';
import type { AnyQueue } from './any-queue.js';
import { unlessRefused } from './refusal.js';

/** On PostgreSQL, two entries that are added to a log at once get the same number, and one fails with this. */
const UNIQUE_VIOLATION = '23505';

/** Logs, each kept as that of a BullMQ job which nothing claims. Errors are avoided, as each costs PostgreSQL a connection. */
export class Logs {
  private readonly queue: AnyQueue;
  /** For each log that has been made, its latest write. */
  private readonly writes = new Map<string, Promise<unknown>>();

  constructor(queue: AnyQueue) {
    this.queue = queue;
  }

  /** Newest first. */
  async read(jobId: string): Promise<string[]> {
    return (await this.queue.getJobLogs(jobId)).logs.reverse();
  }

  append(jobId: string, entry: string): Promise<void> {
    const written = (this.writes.get(jobId) ?? this.create(jobId)).then(() => this.write(jobId, entry));
    this.writes.set(jobId, written);
    return written;
  }

  private create(jobId: string): Promise<unknown> {
    return this.queue.add('log', '', { jobId });
  }

  private async write(jobId: string, entry: string): Promise<void> {
    const add = (): Promise<number> => this.queue.addJobLog(jobId, entry, LOG_LENGTH);
    try {
      // A Redis that does not persist may have lost the job.
      if (!(await unlessRefused(add()))) await this.create(jobId).then(add);
    } catch (error) {
      if (!isObject(error) || error.code !== UNIQUE_VIOLATION) throw error;
      await this.write(jobId, entry);
    }
  }
}
