import { AsyncLocalStorage } from 'node:async_hooks';
import { Scheduler } from 'everwhen';
import { expect, test } from 'vitest';
import { runModule } from '../support.js';
import { outcomesOf, setupQueue } from './support.js';

test.each([{ rate: { limit: 1, per: '1s' } }, { concurrency: 2, cooldown: '1s', rate: { limit: 1, per: '1s' } }])(
  'idle() moves a test clock for a task that awaits another in its own queue: %j',
  async (options) => {
    const { queue, task, drained } = setupQueue(options);
    queue.add(() => queue.add(task('child', 0)));
    expect(await drained()).toBe('child@1');
  },
);

test('and for many such tasks at once', async () => {
  const { queue, scheduler, clock } = setupQueue({ rate: { limit: 20, per: '1s' } });
  for (let index = 0; index < 20; index++) queue.add(() => queue.add(() => {}));
  await scheduler.idle();
  expect(clock.monotonic()).toBe(1000);
});

test('a stop cannot crash the process through a task that awaited another', async () => {
  const { stdout } = await runModule(`
    import { scheduler } from 'everwhen';
    const api = scheduler.queue('api', { rate: { limit: 1, per: '1h' } });
    await api.add(() => {});
    scheduler.enqueue(() => api.add(() => {}));
    await new Promise(setImmediate);
    await scheduler.stop();
    setTimeout(console.log, 10, 'alive');`);
  expect(stdout).toBe('alive');
});

test('jobs wait for room like tasks, and so cannot starve them', async () => {
  const { scheduler, clock, queue, task, starts, logged } = setupQueue({ concurrency: 1, maxSize: 2, ifFull: 'wait' });
  const jobs = [1, 2, 3, 4, 5].map(() => scheduler.every.second.via(queue).do((run) => run.sleep('1s')));
  await clock.advance('3s');
  expect(queue.size).toBe(2);
  queue.add(task('task'));
  await clock.advance('10s');
  expect(starts).toHaveLength(1);
  expect(logged()[0].message).toContain('blocked 4 slots');
  for (const job of jobs) job.cancel();
  await scheduler.idle();
  expect(queue.toJSON()).toMatchObject({ size: 0, running: 0 });
});

test('a task that waits for room holds its key, and counts for ready()', async () => {
  const { queue, clock, task, drained } = setupQueue({ concurrency: 1, maxSize: 1, ifFull: 'wait' });
  queue.add(task('a'));
  queue.add(task('b'));
  const add = (name, key, onCollision) => queue.add(task(name, 0), { key, onCollision, priority: 5 });
  const results = outcomesOf([
    ...['c', 'd'].map((name) => add(name, 'joined', 'join')),
    ...['e', 'f'].map((name) => add(name, 'replaced', 'replace')),
    ...['g', 'h'].map((name) => add(name, 'rejected', 'reject')),
    ...['i', 'j'].map((name) => add(name, 'awaited', 'wait')),
  ]);
  const readyAt = queue.ready(5).then(() => clock.monotonic());
  expect(await drained()).toBe('a@0 b@1 c@2 f@2 g@2 i@2 j@2');
  expect(await results).toEqual(['c', 'c', 'REPLACED', 'f', 'g', 'COLLISION', 'i', 'j']);
  expect(await readyAt).toBe(2000);
});

test('the retries of a step keep the store of the batch', async () => {
  const { queue, scheduler } = setupQueue();
  const storage = new AsyncLocalStorage();
  const seen = [];
  const step = () => Promise.reject(seen.push(storage.getStore()));
  storage.run('request', () => queue.batch([step], { retry: 2 }));
  await scheduler.idle();
  expect(seen).toEqual(['request', 'request', 'request']);
});

test('whenFree() keeps the room for a caller who takes some promises to add, but not for one who never does', async () => {
  const { queue, task, scheduler } = setupQueue({ concurrency: 1, maxSize: 1 });
  const room = async () => await Promise.race([queue.whenFree()]);
  queue.whenFree();
  const results = outcomesOf([...'abcdef'].map((name) => room().then(() => queue.add(task(name)))));
  await scheduler.idle();
  await scheduler.idle();
  expect((await results).join('')).toBe('abcdef');
});

test('a job whose run waits in a paused queue is idle', async () => {
  const { queue, scheduler, clock, record } = setupQueue();
  const job = scheduler.every.minute.via(queue.pause()).do(record);
  await clock.advance('1m');
  await job.idle();
  expect(clock.monotonic()).toBe(60_000);
});

test('a burst of jobs in a queue yields to the event loop', async () => {
  let now = 0;
  let wake = () => {};
  const setTimer = (callback) => {
    wake = callback;
    return () => {};
  };
  const scheduler = new Scheduler({ clock: { now: () => now, monotonic: () => now, setTimer } });
  const queue = scheduler.queue('q', { concurrency: 4 });
  const slow = () => void now++;
  for (let index = 0; index < 100; index++) scheduler.after(0).via(queue).do(slow);
  wake();
  await new Promise(setImmediate);
  expect(now).toBe(5);
  for (let turn = 0; turn < 19; turn++) wake();
  expect(now).toBe(100);
});
