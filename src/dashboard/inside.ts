// The few facts that the public API does not give, or gives only together with a description of every job.

import type { Job } from '../api/job.js';
import type { QueueJSON } from '../api/queue.js';
import type { SchedulerJSON } from '../api/scheduler.js';
import type { ScheduledJob } from '../job/job.js';
import { sharedBy } from '../schedule/traits.js';
import { isStuck } from '../scheduler/health.js';
import { INSIDE, type Scheduler } from '../scheduler/scheduler.js';
import type { Connection } from '../store/connection.js';

/** What the scheduler's clock shows. */
export function nowOf(scheduler: Scheduler): number {
  return Math.floor(scheduler[INSIDE].context.time.clock.now());
}

/** Whether the scheduler is running, paused or stopped. */
export function stateOf(scheduler: Scheduler): SchedulerJSON['state'] {
  return scheduler[INSIDE].context.mode;
}

/** The first so many queues, and how many there are. */
export function queuesOf(scheduler: Scheduler, limit: number): { queues: QueueJSON[]; queueCount: number } {
  const all = scheduler[INSIDE].context.queues.all();
  return { queues: all.slice(0, limit).map((queue) => queue.toJSON()), queueCount: all.length };
}

/** The scheduler's connection to its store, if it has one. */
export function storeOf(scheduler: Scheduler): Connection | undefined {
  return scheduler[INSIDE].context.store as Connection | undefined;
}

/** Reports a failure of the dashboard itself. */
export function logFailure(scheduler: Scheduler, message: string, error: unknown): void {
  scheduler[INSIDE].context.events.log('error', message, error);
}

/** The scheduler's jobs, oldest first, kept up to date. Unlike `jobs()`, it can be gone through a part at a time. */
export function liveJobsOf(scheduler: Scheduler): ReadonlySet<Job> {
  const jobs = new Set(scheduler.jobs());
  scheduler[INSIDE].observe((job) => jobs.add(job));
  scheduler.on('finish', ({ job }) => jobs.delete(job));
  return jobs;
}

/** How many slots in a row a run of the job has blocked, if that makes it stuck. */
export function stuckFor(job: Job): number | undefined {
  const scheduled = job as ScheduledJob;
  return isStuck(scheduled) ? scheduled.blockedSlots : undefined;
}

/** When the oldest run that is going began. */
export function runningSinceOf(job: Job): string | undefined {
  const { openRuns, context } = job as ScheduledJob;
  const run = openRuns?.isActive ? openRuns.all().find(({ state }) => state === 'running') : undefined;
  return run && new Date(run.startedAt + context.time.skew).toISOString();
}

/** What else a row shows of a job, or needs in order to act on it. The host's zone has no name here. */
export function factsOf(job: Job): {
  zone: string | undefined;
  isPaused: boolean;
  isStored: boolean;
  isDurable: boolean;
} {
  const { trigger, context, config, declaration } = job as ScheduledJob;
  return {
    zone: (sharedBy(trigger.spec, 'zone') ?? context.zone).name,
    isPaused: declaration.isPaused,
    isStored: Boolean(config.driver),
    isDurable: config.policies.durable === true,
  };
}
