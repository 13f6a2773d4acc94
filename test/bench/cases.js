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

export const rows = [
  { work: 'add 100,000 one-shots', group: 'oneShots', figure: 'add', unit: 'µs', peer: 'setTimeout', target: 0.5 },
  { work: 'cancel them', group: 'oneShots', figure: 'cancel', unit: 'µs', peer: 'setTimeout', target: 0.75 },
  { work: 'add, warm', group: 'oneShots', figure: 'warmAdd', unit: 'µs', peer: 'setTimeout', target: 0.5 },
  { work: 'cancel, warm', group: 'oneShots', figure: 'warmCancel', unit: 'µs', peer: 'setTimeout', target: 0.75 },
  { work: 'memory of each one-shot', group: 'oneShots', figure: 'memory', unit: 'B', peer: 'setTimeout', target: 0.75 },
  {
    work: 'tick 100,000 one-second jobs',
    group: 'ticks',
    figure: 'tick',
    unit: 'µs',
    peer: 'toad-scheduler',
    target: 1,
  },
];
