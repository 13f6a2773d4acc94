// The runs that the dashboard has seen. However many jobs and runs there are, it keeps no more than a fixed number.

import type { Job, JobEvents } from '../api/job.js';
import { reasonOf } from '../base/reason.js';
import { nameOf } from '../job/name.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { nowOf } from './inside.js';
import type { JobKeys } from './keys.js';
import { clipped, stackOf } from './texts.js';
import type { PastFailure, Retrying, RunView } from './views.js';

/** How many runs of one job are kept and shown. */
export const RUNS_PER_JOB = 20;
const MAX_RUNS = 20_000;
const MAX_STACKS = 200;
const MAX_PAST_FAILURES = 10;

/** A run as it is kept. Its time is a number, since most are never shown. */
interface Run extends Omit<RunView, 'startedAt'> {
  readonly startedAt: number;
  attempts: number;
  stack?: string | undefined;
}

interface Log {
  /** Newest first. */
  readonly runs: Run[];
  failingSince: number | undefined;
}

const viewOf = (run: Run): RunView => ({ ...run, startedAt: new Date(run.startedAt).toISOString() });

/** Listens to a scheduler, and keeps the latest runs of the jobs that ran last. */
export class History {
  private readonly scheduler: Scheduler;
  private readonly keys: JobKeys;
  private readonly retries = new WeakMap<Job, Retrying>();
  /**
   * A job's log moves into `recent` when it is written to. Once `recent` holds half of `MAX_RUNS`, it takes the place of
   * `older`, which drops the logs of the jobs that have not run for longest.
   */
  private recent = new Map<string, Log>();
  private older = new Map<string, Log>();
  private recentRuns = 0;
  /** The runs that still have their stack, oldest first. */
  private readonly withStacks: Run[] = [];
  private readonly ended: (Run & { readonly name: string })[] = [];

  constructor(scheduler: Scheduler, keys: JobKeys) {
    this.scheduler = scheduler;
    this.keys = keys;
    scheduler
      .on('success', (event) => this.ran('success', event, undefined))
      .on('error', (event) => this.ran('error', event, event.error), { passive: true })
      .on('retry', ({ job, error, attempt, delay }) => {
        const nextAttempt = new Date(nowOf(scheduler) + delay).toISOString();
        this.retries.set(job, { attempt, error: clipped(reasonOf(error)), nextAttempt });
      })
      .on('abort', (event) => this.ran('aborted', event, event.reason))
      .on('skip', (event) => this.skipped(event))
      .on('finish', ({ job }) => this.finished(job));
  }

  /** The last failures of jobs that have ended, newest first. */
  get pastFailures(): PastFailure[] {
    return this.ended.map((run) => ({ ...viewOf(run), name: run.name }));
  }

  /** The job's last failed attempt, if another is to come or is under way. */
  retryingOf(job: Job): Retrying | undefined {
    const retrying = this.retries.get(job);
    // The next attempt of a stored run may be made by another process, which tells this one nothing.
    const isOpen = retrying && (job.state === 'running' || Date.parse(retrying.nextAttempt) > nowOf(this.scheduler));
    return isOpen ? retrying : undefined;
  }

  /** A job's latest runs, and when its failures in a row began. */
  of(job: Job): { runs: RunView[]; failingSince: number | undefined } {
    const key = this.keys.keyOf(job);
    const { runs = [], failingSince } = this.recent.get(key) ?? this.older.get(key) ?? {};
    return { runs: runs.map(viewOf), failingSince };
  }

  private ran(
    status: Run['status'],
    event: Pick<JobEvents['error'], 'job' | 'duration' | 'scheduledAt'>,
    cause: unknown,
  ): void {
    const { job, duration, scheduledAt } = event;
    // The failure of a listener or of the store is no run.
    if (!scheduledAt) return;
    // Another run of the job may have ended before this event was delivered.
    const record = job.lastRun?.scheduledAt.getTime() === scheduledAt.getTime() ? job.lastRun : undefined;
    const run: Run = {
      status,
      startedAt: (record?.startedAt ?? scheduledAt).getTime(),
      duration,
      attempts: record?.attempts ?? 1,
      error: status === 'success' ? null : clipped(reasonOf(cause)),
      stack: status === 'error' ? stackOf(cause) : undefined,
    };
    const log = this.add(job, run);
    this.retries.delete(job);
    if (status === 'error' && job.failuresInARow === 1) log.failingSince = run.startedAt;
    if (run.stack && this.withStacks.push(run) > MAX_STACKS) (this.withStacks.shift() as Run).stack = undefined;
  }

  /** A run that hangs causes a skip at every slot, which must not push the real runs out. */
  private skipped({ job, reason, scheduledAt }: JobEvents['skip']): void {
    const [last] = this.logOf(job).runs;
    if (last?.status === 'skipped' && last.error === reason) last.attempts++;
    else
      this.add(job, { status: 'skipped', startedAt: scheduledAt.getTime(), duration: 0, attempts: 1, error: reason });
  }

  private finished(job: Job): void {
    if (job.state !== 'finished' || job.lastRun?.status !== 'error') return;
    const run = this.logOf(job).runs.find(({ status }) => status === 'error');
    if (run && this.ended.unshift({ ...run, name: clipped(nameOf(job)) }) > MAX_PAST_FAILURES) this.ended.pop();
  }

  private add(job: Job, run: Run): Log {
    const log = this.logOf(job);
    if (log.runs.unshift(run) > RUNS_PER_JOB) log.runs.pop();
    else this.recentRuns++;
    return log;
  }

  private logOf(job: Job): Log {
    const key = this.keys.keyOf(job);
    const log = this.recent.get(key) ?? this.older.get(key) ?? { runs: [], failingSince: undefined };
    if (this.recentRuns >= MAX_RUNS / 2 || this.recent.size >= MAX_RUNS / 2) {
      this.older = this.recent;
      this.recent = new Map();
      this.recentRuns = 0;
    }
    if (this.recent.has(key)) return log;
    this.recent.set(key, log);
    this.recentRuns += log.runs.length;
    return log;
  }
}
