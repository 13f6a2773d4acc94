import type { Job, JobJSON, RunRecord } from '../api/job.js';
import { messageOf } from '../base/validate.js';

/** A run as plain data. Its result is left out, as it may be large or not fit into JSON. */
export function runJSON(run: RunRecord): NonNullable<JobJSON['lastRun']> {
  const { status, error, duration, attempts } = run;
  return {
    status,
    error: status === 'success' || status === 'skipped' ? null : messageOf(error),
    scheduledAt: run.scheduledAt.toISOString(),
    startedAt: run.startedAt.toISOString(),
    duration,
    attempts,
  };
}

/** A job as plain data. */
export function statusJSON(job: Job, name: string, description: string): JobJSON {
  const { id, tags, state, nextRun, runCount, lastRun, lastSuccess, failuresInARow } = job;
  return {
    id: id ?? null,
    name,
    description,
    tags: [...tags],
    state,
    nextRun: nextRun?.toISOString() ?? null,
    runCount,
    lastSuccess: lastSuccess?.toISOString() ?? null,
    failuresInARow,
    lastRun: lastRun ? runJSON(lastRun) : null,
  };
}

/** A job in one line. */
export function statusLine(
  { tags, state, nextRun, runCount, lastRun }: Job,
  name: string,
  description: string,
): string {
  const facts = [
    state,
    nextRun && `next at ${nextRun.toISOString()}`,
    `${runCount} run${runCount === 1 ? '' : 's'}`,
    lastRun && `last: ${lastRun.status}`,
  ];
  const labels = tags.length > 0 ? ` [${tags.join(', ')}]` : '';
  return `${name}${labels} (${description}): ${facts.filter(Boolean).join(', ')}`;
}
