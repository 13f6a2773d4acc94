// What the dashboard's API answers with. The page imports these types too. Instants are ISO 8601 text.

import type { JobJSON } from '../api/job.js';
import type { QueueJSON } from '../api/queue.js';
import type { SchedulerJSON } from '../api/scheduler.js';
import type { SentState } from '../api/store.js';

/** One run, or several slots in a row that were skipped for one reason. */
export interface RunView {
  readonly status: 'success' | 'error' | 'aborted' | 'skipped';
  readonly startedAt: string;
  readonly duration: number;
  /** For skipped slots, how many there were. */
  readonly attempts: number;
  /** The error's message, or the reason for an abort or a skip. */
  readonly error: string | null;
  /** Only for those who may write. */
  readonly stack?: string | undefined;
}

/** A run whose last attempt has failed, and that will have another. */
export interface Retrying {
  readonly attempt: number;
  readonly error: string;
  readonly nextAttempt: string;
}

/** A job in a list. */
export interface JobView extends JobJSON {
  /** What stands for the job in a URL: its id, if it has one that can. */
  readonly key: string;
  /** The zone of its schedule. */
  readonly zone: string;
  readonly isPaused: boolean;
  /** Whether it is there for sent runs, which bring a payload that a run by hand lacks. */
  readonly isHandler: boolean;
  /** When the oldest run that is going in this process began. */
  readonly runningSince: string | undefined;
  readonly retrying: Retrying | undefined;
  /** What its job file says that it is for. */
  readonly purpose: string | undefined;
  /** When the first of the failures in a row began, as far as that is known. */
  readonly failingSince: string | null;
  /** How many slots in a row its run has blocked, if that makes it stuck. */
  readonly stuck: number | undefined;
  /** Newest first. */
  readonly runs: readonly RunView[];
}

/** `GET api/jobs/ID`. */
export interface JobDetail extends JobView {
  readonly upcoming: readonly string[];
}

/** Part of a list. */
export interface Paging {
  /** How many there are on all pages. */
  readonly total: number;
  readonly offset: number;
  /** The `offset` of the next page. */
  readonly next: number | null;
}

/** What the lists of jobs have in common. */
export interface Selection extends Paging {
  /** Some of the tags that there are. */
  readonly tags: readonly string[];
}

/** `GET api/jobs`. */
export interface JobsPage extends Selection {
  readonly jobs: readonly JobView[];
}

/** `GET api/timeline`. Slots are epoch milliseconds, and at most one is given in each `step`. */
export interface Timeline extends Selection {
  readonly from: number;
  readonly until: number;
  readonly step: number;
  readonly rows: readonly (Pick<JobView, 'key' | 'name' | 'description'> & { readonly slots: readonly number[] })[];
}

/** The failed run of a job that has since ended, and is therefore in no list. */
export interface PastFailure extends RunView {
  readonly name: string;
}

/** `GET api/overview`. */
export interface Overview extends Omit<SchedulerJSON, 'jobs' | 'queues'> {
  readonly now: string;
  readonly access: 'read' | 'write';
  /** Where a reader can go to become a writer. */
  readonly signIn: string | undefined;
  readonly size: number;
  readonly hasStore: boolean;
  /** Why the store cannot be used, if it cannot. */
  readonly outage: string | undefined;
  /** The first few of the jobs that are failing, stuck or retrying. */
  readonly troubled: readonly JobView[];
  /** How many jobs are failing or stuck. */
  readonly troubledCount: number;
  /** How many other jobs have a run whose last attempt failed. */
  readonly retryingCount: number;
  /** How many sent runs have failed, up to a page of them. */
  readonly failedSent: number;
  readonly pastFailures: readonly PastFailure[];
  readonly queues: readonly QueueJSON[];
  readonly queueCount: number;
}

/** A schedule that was sent. */
export interface SentView {
  readonly key: string;
  readonly job: string;
  readonly description: string;
  readonly state: SentState;
  readonly nextRun: string | null;
  readonly attempts: number;
  readonly error: string | null;
  /** As JSON text, cut if it is long. Only for those who may write. */
  readonly payload?: string | undefined;
}

/** `GET api/sent`. */
export interface SentPage {
  readonly sent: readonly SentView[];
  readonly hasMore: boolean;
}

/** A job that the store knows, and this process does not have. */
interface OtherJob {
  readonly id: string;
  readonly state: string;
  readonly description: string | null;
  readonly nextRun: string | null;
  readonly runs: readonly RunView[];
}

/** `GET api/others`. */
export interface OthersPage extends Paging {
  readonly jobs: readonly OtherJob[];
}
