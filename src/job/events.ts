// Events are queued while a job changes, and delivered when the change is complete. A listener therefore never sees a
// job halfway through a change, and the events of a call that it makes line up behind the one being delivered.

import type { Job, JobEvents, Logger } from '../api/job.js';
import { isThenable } from '../base/validate.js';
import type { Runtime } from '../run/runtime.js';
import { JOB_EVENTS, type JobEventName, Listeners } from './listeners.js';
import { argumentsFor } from './logging.js';
import { TagListeners } from './tag-listeners.js';

/** A job, as the subject of events. */
export interface Subject {
  /** The job as users know it. */
  readonly handle: Job;
  /** How messages name it. */
  readonly title: string;
  readonly tags: readonly string[];
  readonly listeners: Listeners | undefined;
  /** All of its events have been delivered. */
  reconcile(): void;
}

/** What tells a run from the others. */
interface RunIdentity {
  readonly scheduledAt: number;
  readonly key: string;
}

/** The fields of an event that say which run it is about. */
export function identityOf({ scheduledAt, key }: RunIdentity): { scheduledAt: Date; key: string } {
  return { scheduledAt: new Date(scheduledAt), key };
}

interface QueuedEvent {
  readonly job: Subject | undefined;
  readonly depth: number;
  readonly deliver: () => void;
}

/** Past this, listeners are taken to cause each other's events for ever. */
const MAX_DEPTH = 100_000;

/** Carries a job's events to its own listeners, those of its tags and the scheduler's, and failures to the logger. */
export class Events {
  /** The scheduler's listeners. */
  readonly listeners = new Listeners([...JOB_EVENTS, 'idle']);
  readonly tagListeners = new TagListeners();
  /** Zero outside listeners. Inside one, how long the chain of events is in which each caused the next. */
  depth = 0;
  /** Counts the events that have been delivered, so that a listener's calls can be told from a later one's. */
  deliveries = 0;
  /** While the function of a run that a listener asked for is being called: the depth of that listener plus one. */
  private callDepth = 0;
  private readonly logger: Logger;
  private readonly prefix: string;
  private readonly runtime: Runtime;
  private queue: QueuedEvent[] = [];
  private readonly effects: (() => void)[] = [];
  private isRunningEffects = false;
  private readonly undelivered = new Map<Subject, number>();

  constructor(logger: Logger, schedulerName: string | undefined, runtime: Runtime) {
    this.logger = logger;
    this.prefix = schedulerName === undefined ? '[everwhen]' : `[everwhen ${schedulerName}]`;
    this.runtime = runtime;
  }

  /** How long the chain of listeners is, and of the runs that they asked for, which has led to the code now running. */
  get chainLength(): number {
    return Math.max(this.depth, this.callDepth);
  }

  /** Calls a function as the next link of a chain, although its listener may have returned. */
  continueChain(length: number, call: () => void): void {
    const before = this.callDepth;
    this.callDepth = length + 1;
    try {
      call();
    } finally {
      this.callDepth = before;
    }
  }

  /** A quick test that saves building an event which nobody would get. */
  mayHear(job: Subject, event: JobEventName): boolean {
    const mayTagsHear = !this.tagListeners.isEmpty && job.tags.length > 0;
    return mayTagsHear || this.listeners.has(event) || job.listeners?.has(event) === true;
  }

  /** Whether an event of the job is queued, or being delivered. */
  hasUndelivered(job: Subject): boolean {
    return this.undelivered.size > 0 && this.undelivered.has(job);
  }

  /** Queues an event. One of a run that a listener started is given that listener's `depth`. */
  emit<Name extends JobEventName>(job: Subject, event: Name, details: Omit<JobEvents[Name], 'job'>, depth = 0): void {
    this.enqueue(job, () => this.deliver(job, event, details), depth);
  }

  /** Queues a failure for the `error` listeners or, if there is none, for the logger. `part` begins the log line, as in "The guard of". */
  fail(job: Subject, error: unknown, part: string, depth = 0): void {
    this.report(job, part, { error, duration: 0 }, depth);
  }

  /** Queues the failure of a run's last attempt, in the same way. */
  failRun(job: Subject, error: unknown, run: RunIdentity, duration: number, depth: number): void {
    this.report(job, 'A run of', { error, duration, ...identityOf(run) }, depth);
  }

  /** For use inside a listener: calls back outside it, as soon as every queued event has been delivered. */
  afterwards(effect: () => void): void {
    this.effects.push(effect);
  }

  /** Emits `idle`. */
  wentIdle(): void {
    if (!this.listeners.has('idle')) return;
    const failed = (error: unknown): void => this.log('error', 'An idle listener failed.', error);
    this.enqueue(undefined, () => this.listeners.emit('idle', undefined, failed), 0);
    this.flush();
  }

  /** Delivers what is queued. Inside a listener it does nothing, as the delivery under way will get there. */
  flush(): void {
    if (this.queue.length === 0 || this.depth > 0) return;
    this.deliverAll();
    if (this.effects.length > 0 && !this.isRunningEffects) this.runEffects();
  }

  /** Writes to the logger at once. A logger that fails cannot break anything either. */
  log(level: keyof Logger, message: string, ...failure: [error?: unknown]): void {
    const line = `${this.prefix} ${message}`;
    const fallBack = (cause: unknown): void => console.error('%s The logger failed too.', line, cause);
    try {
      const args = failure.length > 0 ? argumentsFor(this.logger, line, failure[0]) : [line];
      const result: unknown = Reflect.apply(this.logger[level], this.logger, args);
      if (isThenable(result)) result.then(undefined, fallBack);
    } catch (cause) {
      fallBack(cause);
    }
    // The next run takes the last reading of the clock for its start, and the logger may have been slow.
    this.runtime.time.monotonic();
  }

  private report(job: Subject, part: string, details: Omit<JobEvents['error'], 'job'>, depth: number): void {
    const deliver = (): void => {
      if (!this.deliver(job, 'error', details)) this.log('error', `${part} ${job.title} failed.`, details.error);
    };
    this.enqueue(job, deliver, depth);
  }

  private enqueue(job: Subject | undefined, deliver: () => void, depth: number): void {
    if (job) this.undelivered.set(job, (this.undelivered.get(job) ?? 0) + 1);
    this.queue.push({ job, deliver, depth: Math.max(depth, this.depth) + 1 });
  }

  private deliverAll(): void {
    const { time, slice } = this.runtime;
    let before = time.monotonic();
    try {
      while (this.queue.length > 0) {
        const queued = this.queue;
        this.queue = [];
        for (const event of queued) {
          this.deliverOne(event);
          slice.spend(before, time.monotonic());
          before = time.lastRead;
        }
      }
    } finally {
      // Even a stack overflow must not leave every later event undelivered.
      this.depth = 0;
      this.undelivered.clear();
    }
  }

  private runEffects(): void {
    const { time, slice } = this.runtime;
    this.isRunningEffects = true;
    try {
      while (this.effects.length > 0) {
        for (const effect of this.effects.splice(0)) {
          const before = time.lastRead;
          effect();
          slice.spend(before, time.monotonic());
        }
      }
    } finally {
      this.isRunningEffects = false;
    }
  }

  private deliverOne({ job, depth, deliver }: QueuedEvent): void {
    this.depth = depth;
    this.deliveries++;
    if (depth <= MAX_DEPTH || !job) deliver();
    else
      this.log(
        'error',
        `Listeners have caused ${MAX_DEPTH.toLocaleString('en')} events in a row, so one of ${job.title} is dropped.`,
      );
    if (!job) return;
    const left = (this.undelivered.get(job) as number) - 1;
    if (left > 0) this.undelivered.set(job, left);
    else {
      this.undelivered.delete(job);
      job.reconcile();
    }
  }

  /** Returns whether a listener has taken an `error` event off the logger's hands. */
  private deliver(job: Subject, event: JobEventName, details: object): boolean {
    const payload = { job: job.handle, ...details };
    const failed = (error: unknown): void => {
      if (event === 'error') this.log('error', `An error listener of ${job.title} failed.`, error);
      else this.fail(job, error, `A ${event} listener of`);
      this.flush();
    };
    let isHandled = false;
    const emit = (listeners: Listeners | undefined): void => {
      if (!listeners?.has(event)) return;
      isHandled ||= event === 'error' && listeners.handles(event);
      listeners.emit(event, payload, failed);
    };
    const { tags } = job;
    emit(job.listeners);
    this.tagListeners.each(tags, event, emit);
    emit(this.listeners);
    return isHandled;
  }
}
