import type { Clock } from './clock.js';
import type { Job, JobJSON, Logger, RunPolicies } from './job.js';
import type { QueueJSON } from './queue.js';
import type { Store } from './store.js';
import type { DateOrder, Duration, Holiday, Location } from './values.js';

/** How to make a scheduler. */
export interface SchedulerOptions {
  /** Shown in log messages and `toJSON()`. */
  name?: string;
  /** The zone of wall times: an IANA name or a fixed offset. Default the host's. */
  zone?: string;
  /** The place for sun events that have no `.location()` of their own. */
  location?: Location;
  /** The days that are no workdays, for schedules that have no `.holidays()` of their own. */
  holidays?: readonly Holiday[] | ReadonlySet<Holiday> | ((day: Date) => unknown);
  /** How phrases read a date such as 01-02-2030. Without it, one that could be either day is refused. */
  dateOrder?: DateOrder;
  /** The source of time. Pass a `TestClock` in tests. */
  clock?: Clock;
  /** Gives numbers from 0 to 1 for jitter. Default `Math.random`. */
  random?: () => number;
  /** Gets warnings, and failures that no listener takes. Default `console`. */
  logger?: Logger;
  /** Policies for jobs that do not set their own. */
  defaults?: Omit<RunPolicies, 'durable'>;
  /** `.do()` throws beyond this many jobs. Default no limit. */
  maxJobs?: number;
  /** How many tasks the default queue runs at once. Default no limit. */
  concurrency?: number;
  /** Never keep the process alive. */
  unref?: boolean;
  /** Start nothing until `start()`. */
  paused?: boolean;
  /** Where durable jobs and sent runs are kept. */
  store?: Store;
}

/** How to stop a scheduler. */
export interface StopOptions {
  /** How long runs may go on before they are aborted. Default 5 s; `Infinity` waits for all. */
  grace?: Duration;
}

/** A scheduler as plain data. */
export interface SchedulerJSON {
  name: string | null;
  state: 'running' | 'paused' | 'stopped';
  jobs: JobJSON[];
  queues: QueueJSON[];
}

/** Something that is wrong with a scheduler. */
export interface HealthProblem {
  /** Later releases may add more. */
  kind: 'failing' | 'stuck' | 'store' | 'stopped';
  message: string;
  /** The job that is failing or stuck. */
  job?: Job;
}

/** What `health()` gives. It lists 1,000 problems at most. */
export interface Health {
  ok: boolean;
  problems: HealthProblem[];
}

/** The jobs of a registered object. */
export interface Registration {
  readonly jobs: readonly Job[];
  /** Cancels them. The object can then be registered again. */
  cancel(): void;
  /** Cancels them at the end of a `using` block. */
  [Symbol.dispose](): void;
}
