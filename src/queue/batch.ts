import type { TaskRun } from '../api/queue.js';
import { AbortError } from '../base/errors.js';
import type { Callable } from '../base/validate.js';
import type { ExecutionPolicy } from '../run/execution.js';
import { Task, type TaskHome } from './task.js';

/** The function of a batch's task. Each step is a task of its own, outside the limits, as the batch holds its place. */
export function batchOf(
  home: TaskHome,
  steps: readonly Callable[],
  policy: ExecutionPolicy,
  stopOnError: boolean,
): (run: TaskRun, batch: Task) => Promise<PromiseSettledResult<unknown>[]> {
  return async ({ signal }, batch) => {
    const results: PromiseSettledResult<unknown>[] = [];
    for (const [index, step] of steps.entries()) {
      signal.throwIfAborted();
      const last = results.at(-1);
      if (stopOnError && last?.status === 'rejected') {
        results.push({
          status: 'rejected',
          reason: new AbortError(`Step ${index + 1} was not run, as an earlier one failed.`),
        });
        continue;
      }
      const task = new Task(home, (run) => step(last?.status === 'fulfilled' ? last.value : undefined, run), {
        ...policy,
        signal,
      });
      const outcome = Promise.allSettled([task.promise]);
      task.start(undefined);
      results.push(...(await outcome));
      batch.markedAt = task.markedAt ?? batch.markedAt;
    }
    return results;
  };
}
