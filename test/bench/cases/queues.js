import { cpuSince, library } from './meters.js';

/** Adds trivial async tasks all at once, and waits for their results. */
async function tasks(add, count) {
  const start = process.cpuUsage();
  const results = await Promise.all(Array.from({ length: count }, (_, index) => add(async () => index, index % 10)));
  if (results.at(-1) !== count - 1) throw new Error('Lost some results.');
  return { task: cpuSince(start, count) };
}

async function everwhenTasks(count, hasPriorities) {
  const { scheduler } = await library();
  const queue = scheduler.queue('work', { concurrency: 8 });
  return tasks(hasPriorities ? (fn, priority) => queue.add(fn, { priority }) : (fn) => queue.add(fn), count);
}

export const cases = {
  tasks: {
    everwhen: () => everwhenTasks(200_000, false),
    async 'p-limit'() {
      const limit = (await import('p-limit')).default(8);
      return tasks((fn) => limit(fn), 200_000);
    },
  },
  priorities: {
    everwhen: () => everwhenTasks(100_000, true),
    async 'p-queue'() {
      const queue = new (await import('p-queue')).default({ concurrency: 8 });
      return tasks((fn, priority) => queue.add(fn, { priority }), 100_000);
    },
  },
  taskGrowth: {
    everwhen: () => everwhenTasks(1_000_000, true),
    '100,000 tasks': () => everwhenTasks(100_000, true),
  },
};
