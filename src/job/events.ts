import type { Job, JobEvents, Logger } from '../api/job.js';
import { isThenable } from '../base/validate.js';
import { JOB_EVENTS, type JobEventName, Listeners } from './listeners.js';

/** A job, as the subject of events. */
export interface Subject extends Job {
  /** How messages name it. */
  readonly title: string;
  readonly listeners: Listeners | undefined;
}

interface TagGroup {
  readonly tags: readonly string[];
  readonly listeners: Listeners;
}

/** Carries a job's events to its own listeners, those of its tags and the scheduler's, and failures to the logger. */
export class Events {
  private readonly logger: Logger;
  private readonly prefix: string;
  private readonly tookTime: () => void;
  private own: Listeners | undefined = undefined;
  /** Each group is filed under the first of its sorted tags, so that a job looks only at groups it may be in. */
  private groups: Map<string, TagGroup[]> | undefined = undefined;

  /** `tookTime` is called after listeners or the logger have run, which may have been slow. */
  constructor(logger: Logger, schedulerName: string | undefined, tookTime: () => void) {
    this.tookTime = tookTime;
    this.logger = logger;
    this.prefix = schedulerName === undefined ? '[everwhen]' : `[everwhen ${schedulerName}]`;
  }

  /** The scheduler's listeners. */
  get listeners(): Listeners {
    this.own ??= new Listeners([...JOB_EVENTS, 'idle']);
    return this.own;
  }

  /** Lets `change` add or remove listeners for the jobs that have all these tags. */
  changeTagged(wanted: readonly string[], change: (listeners: Listeners) => void): void {
    const tags = [...wanted].sort();
    const key = tags[0] as string;
    this.groups ??= new Map();
    const groups = this.groups.get(key) ?? [];
    const same = groups.find((group) => JSON.stringify(group.tags) === JSON.stringify(tags));
    const group = same ?? { tags, listeners: new Listeners() };
    change(group.listeners);
    const inUse = (same ? groups : [...groups, group]).filter(({ listeners }) => !listeners.isEmpty);
    if (inUse.length > 0) this.groups.set(key, inUse);
    else this.groups.delete(key);
  }

  /** A quick test that saves building a payload which nobody would get. */
  mayHear(job: Subject, event: JobEventName): boolean {
    return this.groups !== undefined || this.own?.has(event) === true || job.listeners?.has(event) === true;
  }

  /** Returns whether anything listened. */
  emit<Name extends JobEventName>(job: Subject, event: Name, details: Omit<JobEvents[Name], 'job'>): boolean {
    const { tags } = job;
    const groups = tags.flatMap((tag) => this.groups?.get(tag) ?? []);
    const tagged = groups.filter((group) => group.tags.every((tag) => tags.includes(tag)));
    const payload = { job, ...details };
    const failed = (error: unknown): void => {
      if (event === 'error') this.log('error', `An error listener of ${job.title} failed.`, error);
      else this.fail(job, error, `A ${event} listener of`);
    };
    let isHeard = false;
    for (const listeners of [job.listeners, ...tagged.map((group) => group.listeners), this.own]) {
      if (!listeners?.has(event)) continue;
      isHeard = true;
      listeners.emit(event, payload, failed);
    }
    this.tookTime();
    return isHeard;
  }

  /** Emits `idle`. */
  wentIdle(): void {
    this.own?.emit('idle', undefined, (error) => this.log('error', 'An idle listener failed.', error));
  }

  /** Reports a failure to the `error` listeners or, if there is none, to the logger. `part` reads "A run of". */
  fail(job: Subject, error: unknown, part: string, duration = 0): void {
    if (!this.emit(job, 'error', { error, duration })) this.log('error', `${part} ${job.title} failed.`, error);
  }

  /** Writes to the logger, which cannot break anything either. */
  log(level: keyof Logger, message: string, ...details: unknown[]): void {
    // The console reads its first argument as a format, in which a job's id must stay text.
    const isFormat = this.logger === console && details.length > 0;
    const line = `${this.prefix} ${message}`;
    const fallBack = (failure: unknown): void => console.error('%s The logger failed too.', line, failure);
    try {
      const result: unknown = this.logger[level](isFormat ? line.replaceAll('%', '%%') : line, ...details);
      if (isThenable(result)) result.then(undefined, fallBack);
    } catch (failure) {
      fallBack(failure);
    }
    this.tookTime();
  }
}
