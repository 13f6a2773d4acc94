// Each function sets one library up for one kind of work. `measure.js` runs it in a process of its own.

import { setTimeout as sleep } from 'node:timers/promises';

const COUNT = 100_000;
const noop = () => {};

/** Distinct delays of an hour and more, in a fixed shuffled order. */
function shuffledDelays() {
  return Array.from({ length: COUNT }, (_, index) => 3_600_000 + ((index * 7919) % COUNT));
}

/** Microseconds of CPU since `start`, on all threads, for each of `count` operations. */
function cpuSince(start, count) {
  const { user, system } = process.cpuUsage(start);
  return (user + system) / count;
}

function liveBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Adds the one-shots, then cancels them in the order they were added. */
function addAndCancel(add, cancel) {
  const delays = shuffledDelays();
  const handles = new Array(COUNT).fill(null);
  const bytes = liveBytes();
  let start = process.cpuUsage();
  for (let index = 0; index < COUNT; index++) handles[index] = add(delays[index]);
  const added = cpuSince(start, COUNT);
  const memory = (liveBytes() - bytes) / COUNT;
  start = process.cpuUsage();
  for (let index = 0; index < COUNT; index++) cancel(handles[index]);
  const cancelled = cpuSince(start, COUNT);
  // Both arrays are used to the end, so that freeing them is not taken for a saving.
  if (handles.length !== delays.length) throw new Error('Lost some handles.');
  return { add: added, cancel: cancelled, memory };
}

/** The first round includes the time that V8 spends compiling; by the third that is done. */
function oneShots(add, cancel) {
  const [cold, , warm] = [1, 2, 3].map(() => addAndCancel(add, cancel));
  return { ...cold, warmAdd: warm.add, warmCancel: warm.cancel };
}

/** Lets one-second jobs tick twice to warm up, then measures three ticks. */
async function ticks(add) {
  let runs = 0;
  const count = () => {
    runs++;
  };
  for (let index = 0; index < COUNT; index++) add(count, index);
  while (runs < 2 * COUNT) await sleep(50);
  const start = process.cpuUsage();
  const before = runs;
  while (runs < 5 * COUNT) await sleep(50);
  return { tick: cpuSince(start, runs - before) };
}

const ZONE = 'America/New_York';
const HOUR = 3_600_000;
const EXPRESSIONS = ['*/5 * * * *', '0 9 * * 1-5', '30 2 * * *', '0 0 1 * *', '15 14 * * 0'];

/** Asks each expression for the slot after `count` instants that lie `step` apart. */
function askForSlots(finders, start, step, count) {
  const began = process.cpuUsage();
  for (let index = 0; index < count; index++) {
    const from = new Date(start + index * step);
    if (!(finders[index % finders.length](from) > from)) throw new Error('No slot was found.');
  }
  return cpuSince(began, count);
}

/** Warm: the same year again and again. Cold: each instant lies in months that nothing has looked at. */
function nextSlots(prepare, rounds) {
  const finders = EXPRESSIONS.map(prepare);
  const throughOneYear = () => askForSlots(finders, Date.UTC(2030, 0), 7 * HOUR, 1250);
  const times = Array.from({ length: 2 * rounds }, throughOneYear).slice(rounds);
  return {
    warm: times.reduce((sum, time) => sum + time) / rounds,
    cold: askForSlots(finders, Date.UTC(2032, 0), 61 * 24 * HOUR, 1000),
  };
}

/** Adds and starts jobs, all with different text or all with the same, in three rounds. */
function cronJobs(add, count, isDistinct) {
  const textOf = (index) =>
    isDistinct ? `${index % 60} ${Math.floor(index / 60) % 24} ${Math.floor(index / 1440) + 1} * *` : '0 3 * * *';
  // Loading the zone's rules is paid once, by any library.
  add('0 0 28 * *');
  const [cold, , warm] = [0, 1, 2].map((round) => {
    const texts = Array.from({ length: count }, (_, index) => textOf(round * count + index));
    const bytes = liveBytes();
    const start = process.cpuUsage();
    const jobs = texts.map((text) => add(text));
    const added = cpuSince(start, count);
    return { add: added, memory: (liveBytes() - bytes) / jobs.length };
  });
  return { ...cold, warmAdd: warm.add };
}

async function everwhenCronJobs(count, isDistinct) {
  const { Scheduler } = await import('everwhen');
  const scheduler = new Scheduler({ zone: ZONE });
  return cronJobs((text) => scheduler.cron(text).do(noop), count, isDistinct);
}

/** Adds trivial async tasks all at once, and waits for their results. */
async function tasks(add, count) {
  const start = process.cpuUsage();
  const results = await Promise.all(Array.from({ length: count }, (_, index) => add(async () => index, index % 10)));
  if (results.at(-1) !== count - 1) throw new Error('Lost some results.');
  return { task: cpuSince(start, count) };
}

async function everwhenTasks(count, hasPriorities) {
  const { scheduler } = await import('everwhen');
  const queue = scheduler.queue('work', { concurrency: 8 });
  return tasks(hasPriorities ? (fn, priority) => queue.add(fn, { priority }) : (fn) => queue.add(fn), count);
}

export const cases = {
  oneShots: {
    async everwhen() {
      const { scheduler } = await import('everwhen');
      return oneShots(
        (delay) => scheduler.after(delay).do(noop),
        (job) => job.cancel(),
      );
    },
    setTimeout: () => oneShots((delay) => setTimeout(noop, delay), clearTimeout),
  },
  nextSlots: {
    async everwhen() {
      const { cron } = await import('everwhen');
      // More rounds than the peer's, so that both are measured for long enough.
      return nextSlots((text) => {
        const schedule = cron(text).zone(ZONE);
        return (from) => schedule.next(from);
      }, 40);
    },
    async croner() {
      const { Cron } = await import('croner');
      return nextSlots((text) => {
        const job = new Cron(text, { timezone: ZONE });
        return (from) => job.nextRun(from);
      }, 1);
    },
  },
  cronJobs: {
    everwhen: () => everwhenCronJobs(5000, true),
    async 'node-cron'() {
      const { schedule } = await import('node-cron');
      return cronJobs((text) => schedule(text, noop, { timezone: ZONE }), 5000, true);
    },
  },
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
  growth: {
    everwhen: () => everwhenCronJobs(30_000, false),
    '3,000 jobs': () => everwhenCronJobs(3000, false),
  },
  ticks: {
    async everwhen() {
      const { scheduler } = await import('everwhen');
      return ticks((fn) => scheduler.every(1).seconds.do(fn));
    },
    async 'toad-scheduler'() {
      const { SimpleIntervalJob, Task, ToadScheduler } = await import('toad-scheduler');
      const scheduler = new ToadScheduler();
      return ticks((fn, id) =>
        scheduler.addSimpleIntervalJob(new SimpleIntervalJob({ seconds: 1 }, new Task(`${id}`, fn))),
      );
    },
  },
};

/** The table: the work, the group and figure that measure it, and the highest ratio to the peer that meets the target. */
export const rows = [
  ['add 100,000 one-shots', 'oneShots', 'add', 0.5],
  ['cancel them', 'oneShots', 'cancel', 0.75],
  ['add, warm', 'oneShots', 'warmAdd', 0.5],
  ['cancel, warm', 'oneShots', 'warmCancel', 0.75],
  ['memory of a one-shot', 'oneShots', 'memory', 0.75],
  ['tick 100,000 one-second jobs', 'ticks', 'tick', 1],
  ['next cron slot, warm', 'nextSlots', 'warm', 0.02],
  ['next cron slot, cold', 'nextSlots', 'cold', 1],
  ['add 5,000 distinct cron jobs', 'cronJobs', 'add', 0.05],
  ['add cron jobs, warm', 'cronJobs', 'warmAdd', 0.05],
  ['memory of a cron job', 'cronJobs', 'memory', 0.25],
  ['add 30,000 jobs with one cron text', 'growth', 'add', 1],
  ['run 200,000 tasks, 8 at a time', 'tasks', 'task', 1],
  ['run 100,000 tasks in ten priorities', 'priorities', 'task', 0.25],
  ['run 1,000,000 tasks in ten priorities', 'taskGrowth', 'task', 1.25],
];
