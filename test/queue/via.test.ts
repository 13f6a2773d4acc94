import { AsyncLocalStorage } from 'node:async_hooks';
import { Scheduler } from 'everwhen';
import { expect, test } from 'vitest';
import { setupQueue } from './support.js';

test('jobs of one instant and tasks share the limits, by priority', async () => {
  const { queue, scheduler, task, clock, starts } = setupQueue({ concurrency: 1 });
  for (const priority of [1, 3, 2])
    scheduler
      .after('1s')
      .via(priority > 1 ? queue : 'q')
      .priority(priority)
      .do(task(`job${priority}`));
  await clock.advance('1500ms');
  queue.add(task('task'), { priority: 1.5 });
  await clock.advance('9s');
  expect(starts.join(' ')).toBe('job3@1 job2@2 task@3 job1@4');
});

test('a run that waits in a queue counts for overlap, but not as started', async () => {
  const { queue, scheduler, task, clock, starts, collect } = setupQueue({ concurrency: 1 });
  const reasons = collect('skip', ({ reason }) => reason);
  queue.add(task('long', '3500ms'));
  const job = scheduler.every.second.via(queue).timeout('200ms').do(task('job', '100ms'));
  await clock.advance('3s');
  expect([job.runCount, queue.size, reasons]).toEqual([0, 1, ['overlap', 'overlap']]);
  await clock.advance('600ms');
  expect([starts[1], job.lastRun.duration, job.lastRun.scheduledAt.getUTCSeconds()]).toEqual(['job@3.5', 100, 1]);
});

test.each([
  ['cancel', ({ job }) => job.cancel()],
  ['pause', ({ job }) => job.pause()],
  ['reschedule', ({ job }) => job.reschedule(null)],
  ['clear', ({ queue }) => queue.clear()],
  ['stop', ({ scheduler }) => scheduler.stop()],
])('%s takes a waiting run out of the queue, shielded or not', async (_, control) => {
  const { queue, scheduler, task, clock, drained } = setupQueue({ concurrency: 1 });
  queue.add(task('long', '5s'));
  const job = scheduler.after('1s').via(queue).shield().do(task('job'));
  await clock.advance('2s');
  control({ job, queue, scheduler });
  expect([queue.size, await drained()]).toEqual([0, 'long@0']);
});

test('a paused one-shot goes back into the queue on resume', async () => {
  const { queue, scheduler, task, clock, drained } = setupQueue({ concurrency: 1 });
  queue.add(task('long', '5s'));
  const job = scheduler.after('1s').via(queue).do(task('job'));
  await clock.advance('2s');
  job.pause().resume();
  expect([await drained(), job.state]).toEqual(['long@0 job@5', 'finished']);
});

test('times counts runs that started, however many wait', async () => {
  const { queue, scheduler, task, clock, starts } = setupQueue({ concurrency: 1 });
  queue.add(task('long', '5s'));
  scheduler.every.second.via(queue).overlap('allow').times(2).do(task('job', 0));
  await clock.advance('1m');
  expect([starts.join(' '), scheduler.size]).toEqual(['long@0 job@5 job@5', 0]);
});

test("a job's retries go through the queue, and its mark starts the cooldown", async () => {
  const { queue, scheduler, task, drained } = setupQueue({ concurrency: 1, cooldown: '5s' });
  scheduler
    .after(0)
    .via(queue)
    .retry(1)
    .do(async (run) => {
      run.mark();
      await task('job')(run);
      if (run.attempt === 1) throw new Error('once');
    });
  expect(await drained()).toBe('job@0 job@5');
});

test('a job outside any queue can await queued work, whatever the concurrency', async () => {
  const { scheduler, task, drained } = setupQueue(undefined, { concurrency: 1 });
  scheduler.after(0).do(() => Promise.all([...'ab'].map((name) => scheduler.enqueue(task(name)))));
  expect(await drained()).toBe('a@0 b@1');
});

test('defaults.via sends all jobs through a queue, unless they opt out', async () => {
  const { scheduler, task, drained } = setupQueue(undefined, { concurrency: 1, defaults: { via: 'default' } });
  for (const name of 'ab') scheduler.after(0).do(task(name));
  scheduler.after(0).via(null).do(task('free'));
  expect(await drained()).toBe('free@0 a@0 b@1');
});

test('a full queue skips the run and reports it; a queue that nobody made is warned of', async () => {
  const { queue, scheduler, task, collect, logged } = setupQueue({ maxSize: 1 });
  const codes = collect('error', ({ error }) => error.code);
  queue.pause().add(task('a'));
  expect((await scheduler.define('full', task('b'), { via: queue }).runNow()).status).toBe('skipped');
  expect((await scheduler.define('typo', task('c', 0), { via: 'qq' }).runNow()).status).toBe('success');
  expect([codes, logged()]).toMatchObject([
    ['QUEUE_FULL'],
    [{ level: 'warn', message: expect.stringContaining('"qq"') }],
  ]);
});

test("a job's run does not see the store of the task that freed its place", async () => {
  const { queue, scheduler, task } = setupQueue({ concurrency: 1 });
  const storage = new AsyncLocalStorage();
  storage.run('request', () => queue.add(task('a')));
  const job = scheduler
    .after(0)
    .via(queue)
    .do(() => storage.getStore() ?? 'none');
  await scheduler.idle();
  expect(job.lastRun.result).toBe('none');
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
