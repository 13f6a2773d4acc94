import type { Job, JobJSON } from '../api/job.js';
import { messageOf } from '../validate.js';

/** A job as plain data. Results are left out, as they may be large or not fit into JSON. */
export function statusJSON({ id, tags, state, nextRun, runCount, lastRun }: Job): JobJSON {
  return {
    id: id ?? null,
    tags: [...tags],
    state,
    nextRun: nextRun?.toISOString() ?? null,
    runCount,
    lastRun: lastRun
      ? {
          status: lastRun.status,
          error: lastRun.status === 'success' ? null : messageOf(lastRun.error),
          scheduledAt: lastRun.scheduledAt.toISOString(),
          startedAt: lastRun.startedAt.toISOString(),
          duration: lastRun.duration,
          attempts: lastRun.attempts,
        }
      : null,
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
