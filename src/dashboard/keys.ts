// What stands for a job in a URL. Most jobs have an id that will do, and the others are given a number.

import type { Job } from '../api/job.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import type { Pace } from './pace.js';

/** Browsers drop a part of a path that is all dots, and cannot encode half of a surrogate pair. */
const UNFIT = /^\.{1,2}$|^~|\p{Surrogate}/u;
const MAX_LENGTH = 200;

/** The job whose id reads as this text. URLs and stores have only text, while an id may be a number. */
export function jobWithId(scheduler: Scheduler, text: string): Job | undefined {
  return scheduler.get(text) ?? (String(Number(text)) === text ? scheduler.get(Number(text)) : undefined);
}

/** Gives jobs their keys, and finds them again. */
export class JobKeys {
  private readonly scheduler: Scheduler;
  private readonly given = new WeakMap<Job, string>();
  /** A page that outlives the process must not act on another job that has got the same number. */
  private readonly prefix = `~${Math.random().toString(36).slice(2, 8)}-`;
  private count = 0;

  constructor(scheduler: Scheduler) {
    this.scheduler = scheduler;
  }

  keyOf(job: Job): string {
    const { id } = job;
    const text = String(id);
    const isAmbiguous = typeof id === 'number' && this.scheduler.has(text);
    if (id !== undefined && !isAmbiguous && text.length <= MAX_LENGTH && !UNFIT.test(text)) return text;
    if (!this.given.has(job)) this.given.set(job, this.prefix + ++this.count);
    return this.given.get(job) as string;
  }

  async find(key: string, jobs: Iterable<Job>, pace: Pace): Promise<Job | undefined> {
    let found = jobWithId(this.scheduler, key);
    if (found || !key.startsWith(this.prefix)) return found;
    await pace.each(jobs, (job) => {
      if (this.given.get(job) === key) found = job;
    });
    return found;
  }
}
