import type { Job, Queue } from 'bullmq';
import { isObject } from '../../base/validate.js';
import { PAGE_LENGTH } from '../backend.js';
import { type JobNotes, parseStored } from '../format.js';
import type { Locks } from './locks.js';
import { jobIdOf } from './names.js';
import type { Session } from './session.js';

/** What the catalog says of a job. */
export interface Entry {
  readonly job: string;
  readonly notes: JobNotes;
  /** Whether it has a queue for what is sent. Most durable jobs never get one. */
  readonly isSentTo?: boolean;
  /** How much of what format 1 stored has been taken over. The record follows once no process of that release has it. */
  readonly imported?: 'notes' | 'record';
}

function entryOf(stored: Job | undefined): Entry | undefined {
  return stored && parseStored<Entry>(stored.data, ({ job, notes }) => typeof job === 'string' && isObject(notes));
}

/** A queue that nothing claims from, with one BullMQ job for each job of the store. */
export class Catalog {
  private readonly session: Session;
  private readonly locks: Locks;
  private readonly queue: Queue;

  constructor(session: Session, locks: Locks) {
    this.session = session;
    this.locks = locks;
    this.queue = session.server.queue('jobs');
  }

  async read(job: string): Promise<Entry> {
    return this.entryIn(await this.queue.getJob(jobIdOf(job)), job);
  }

  /** Changes an entry, with no other change in between. */
  async update(job: string, change: (entry: Entry) => Entry): Promise<Entry> {
    const [jobId, lock] = [jobIdOf(job), `job/${job}`];
    for (;;) {
      const updated = await this.locks.tryAll([lock], async (isHeld) => {
        const stored = await this.queue.getJob(jobId);
        const entry = change(this.entryIn(stored, job));
        const data = JSON.stringify(entry);
        if (!isHeld(lock)) return undefined;
        if (!stored) await this.queue.add('job', data, { jobId });
        else if (data !== stored.data) await stored.updateData(data);
        return entry;
      });
      if (updated) return updated;
    }
  }

  async all(): Promise<string[]> {
    const ids = await this.queue.getRanges(['waiting'], 0, -1, true);
    const jobs: string[] = [];
    for (let start = 0; start < ids.length; start += PAGE_LENGTH) {
      const page = await this.session.each(ids.slice(start, start + PAGE_LENGTH), (id) => this.queue.getJob(id));
      jobs.push(...page.flatMap((stored) => entryOf(stored)?.job ?? []));
    }
    return jobs;
  }

  /** A damaged entry loses its notes. It is taken to have a queue, so that the runs sent to the job are still found. */
  private entryIn(stored: Job | undefined, job: string): Entry {
    return entryOf(stored) ?? { job, notes: {}, ...(stored && { isSentTo: true, imported: 'record' }) };
  }
}
