import { setTimeout as sleep } from 'node:timers/promises';
import { cpuSince, library, longestBlock, shuffled } from './meters.js';

const COUNT = 100_000;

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

/** One-shots that are spread over two seconds, and how many milliseconds each comes after its time. */
async function lateness(add) {
  const late = new Float64Array(COUNT);
  await new Promise((resolve) => {
    let left = COUNT;
    for (let index = 0; index < COUNT; index++) {
      const delay = 1000 + (shuffled(index, COUNT) % 2000);
      const due = performance.now() + delay;
      add(delay, () => {
        late[index] = performance.now() - due;
        if (--left === 0) resolve();
      });
    }
  });
  return { p99: late.sort()[0.99 * COUNT], early: late.filter((each) => each < 0).length };
}

/** A million one-shots that are all overdue, and the longest time between two turns of the event loop. */
async function burst(add) {
  let left = 1_000_000;
  const count = () => left--;
  for (let index = left; index > 0; index--) add(1, count);
  globalThis.gc();
  return longestBlock(() => left === 0);
}

/** Ten million one-shots whose times are spread over a minute that begins after the last has been added. */
async function tenMillionFired() {
  const { scheduler } = await library();
  const count = 10_000_000;
  const first = Date.now() + 40_000;
  let left = count;
  const fire = () => left--;
  for (let index = 0; index < count; index++) scheduler.at(first + (shuffled(index, count) % 60_000)).do(fire);
  const blocks = await longestBlock(() => left === 0);
  return { ...blocks, resident: process.resourceUsage().maxRSS * 1.024e-6 };
}

const besideSetTimeout = (measure) => ({
  async everwhen() {
    const { scheduler } = await library();
    return measure((delay, fn) => scheduler.after(delay).do(fn));
  },
  setTimeout: () => measure((delay, fn) => setTimeout(fn, delay)),
});

export const cases = {
  ticks: {
    async everwhen() {
      const { scheduler } = await library();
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
  lateness: besideSetTimeout(lateness),
  burst: besideSetTimeout(burst),
  tenMillionFired: { everwhen: tenMillionFired },
};
