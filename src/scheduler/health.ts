import type { Health, HealthProblem } from '../api/scheduler.js';
import { reasonOf } from '../base/reason.js';
import { checkInteger, checkOptions, messageOf } from '../base/validate.js';
import type { ScheduledJob } from '../job/job.js';
import { STUCK_AFTER } from '../job/runs.js';
import type { SchedulerContext } from './context.js';

/** When a database is down, every one of a million jobs fails, and a health check still has to be quick. */
const MAX_PROBLEMS = 1000;

/** Whether a run of the job has blocked so many slots in a row that it probably hangs. */
export function isStuck(job: ScheduledJob): boolean {
  return job.blockedSlots >= STUCK_AFTER;
}

function stuck(job: ScheduledJob): HealthProblem {
  return { kind: 'stuck', job, message: `A run of ${job.title} has blocked ${job.blockedSlots} slots in a row.` };
}

function failing(job: ScheduledJob): HealthProblem {
  const { failuresInARow: count, lastRun } = job;
  const cause = lastRun?.status === 'error' ? `: ${reasonOf(lastRun.error)}` : '.';
  return {
    kind: 'failing',
    job,
    message: `The last ${count === 1 ? 'run' : `${count} runs`} of ${job.title} failed${cause}`,
  };
}

/** What is wrong with a scheduler just now. It is worked out when asked, so that jobs keep nothing for it. */
export function healthOf({ mode, store, jobs }: SchedulerContext, options: unknown): Health {
  const { failures = 1 } = checkOptions(options, 'the options of health()', ['failures']);
  const threshold = checkInteger(failures, 'health(): failures', 1);
  const problems: HealthProblem[] = [];
  if (mode === 'stopped') problems.push({ kind: 'stopped', message: 'The scheduler has been stopped.' });
  if (store?.outage) problems.push({ kind: 'store', message: messageOf(store.outage) });
  jobs.find((job) => {
    if (isStuck(job)) problems.push(stuck(job));
    if (job.failuresInARow >= threshold) problems.push(failing(job));
    return problems.length >= MAX_PROBLEMS;
  });
  return { ok: problems.length === 0, problems: problems.slice(0, MAX_PROBLEMS) };
}
