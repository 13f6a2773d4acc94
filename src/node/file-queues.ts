// The queues that job files declare.

import { nearest } from '../base/spelling.js';
import { show } from '../base/validate.js';
import { DEFAULT_QUEUE } from '../queue/queues.js';
import { INSIDE, type Scheduler } from '../scheduler/scheduler.js';
import type { JobFile } from './file/entries.js';
import type { QueueFields } from './file/format.js';
import { type Placed, shown } from './file/shapes.js';
import { formatPosition, type Problems } from './problems.js';

/** Queues by name. */
export type FileQueues = ReadonlyMap<string, Placed<QueueFields>>;

function fixedPartOf({ rate, cooldown, order, maxSize, ifFull }: QueueFields): string {
  return JSON.stringify([rate?.limit, rate?.per, cooldown, order, maxSize, ifFull]);
}

/** Gathers the queues of some files, and checks that they agree and that every `via` names one. */
export function checkQueues(
  scheduler: Scheduler,
  files: readonly JobFile[],
  made: FileQueues,
  problems: Problems,
): FileQueues {
  const queues = new Map<string, Placed<QueueFields>>();
  for (const [name, queue] of files.flatMap((file) => [...file.queues])) {
    const [other, running] = [queues.get(name), made.get(name)];
    const differs = ({ value }: Placed<QueueFields>): boolean => fixedPartOf(value) !== fixedPartOf(queue.value);
    if (other && (differs(other) || other.value.concurrency !== queue.value.concurrency)) {
      problems.add(queue.place, `The queue ${show(name)} has other options at ${formatPosition(other.place)}.`);
    } else if (running && differs(running)) {
      problems.add(queue.place, `Only the concurrency of the queue ${show(name)} can change without a restart.`);
    }
    queues.set(name, queue);
  }

  const uses = files.flatMap(({ jobs }) =>
    jobs.flatMap(({ via }) => (via?.value && !queues.has(via.value) ? via : [])),
  );
  const inCode = scheduler[INSIDE].context.queues.all().map(({ name }) => name);
  const known = [...queues.keys(), ...inCode.filter((name) => !made.has(name)), DEFAULT_QUEUE];
  for (const { value, place } of uses.filter(({ value }) => !known.includes(value as string))) {
    const match = nearest(value as string, known, 1);
    problems.add(
      place,
      `There is no queue ${shown({ value, place })}. ${match ? `Did you mean "${match}"?` : 'Add it to queues.'}`,
    );
  }
  return queues;
}

/** Makes the queues that are new, and gives the others their concurrency. Returns all that have been made. */
export function applyQueues(
  scheduler: Scheduler,
  queues: FileQueues,
  made: FileQueues,
  problems: Problems,
): FileQueues {
  const all = new Map(made);
  for (const [name, queue] of queues) {
    problems.attempt(queue.place, () => {
      if (made.has(name)) scheduler.queue(name).concurrency = queue.value.concurrency ?? Infinity;
      else scheduler.queue(name, queue.value as Parameters<Scheduler['queue']>[1]);
      all.set(name, queue);
    });
  }
  return all;
}
