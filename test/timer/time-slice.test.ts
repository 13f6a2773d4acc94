// On the real event loop, with a clock that moves only when a function says that it took time.

import { Scheduler } from 'everwhen';
import { expect, test } from 'vitest';

function setupBusy() {
  let now = 0;
  const setTimer = (callback, delay) => {
    const timer = setTimeout(callback, delay);
    return () => clearTimeout(timer);
  };
  const scheduler = new Scheduler({ clock: { now: () => now, monotonic: () => now, setTimer } });
  let runs = 0;
  const work = async () => {
    runs++;
    now += 2;
  };
  /** How many runs there were in each turn of the event loop, until there have been 200. */
  async function runsByTurn() {
    const counts = [];
    for (let before = 0; before < 200; before = runs) {
      await new Promise(setImmediate);
      counts.push(runs - before);
    }
    return counts;
  }
  return { scheduler, queue: scheduler.queue('work', { concurrency: 2 }), work, runsByTurn };
}

test.each([
  ['jobs', ({ scheduler, work }) => scheduler.after(0).do(work)],
  ['jobs in a queue', ({ scheduler, queue, work }) => scheduler.after(0).via(queue).do(work)],
  ['tasks', ({ queue, work }) => queue.add(work)],
  ['tasks in a queue each', ({ scheduler, work }, index) => scheduler.queue(`${index}`).add(work)],
  ['jobs that are each awaited', ({ scheduler, work }) => scheduler.after(0).do(work).idle()],
])('a burst of %s yields after a slice', async (_, add) => {
  const context = setupBusy();
  for (let index = 0; index < 200; index++) add(context, index);
  // Three runs make a slice. In one turn of the loop, a timer and an immediate may each begin one.
  expect(Math.max(...(await context.runsByTurn()))).toBeLessThanOrEqual(6);
});

test('a task does not wait for the end of a burst of jobs', async () => {
  const { scheduler, queue, work } = setupBusy();
  const jobs = Array.from({ length: 200 }, () => scheduler.after(0).do(work));
  await jobs[0].idle();
  expect(await queue.add(() => scheduler.size)).toBeGreaterThan(150);
  await scheduler.idle();
});
