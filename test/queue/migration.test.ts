// The typical use of each library that queues take over, as docs/queues.md shows it.

import { expect, test } from 'vitest';
import { hang, thrownBy } from '../support.js';
import { outcomesOf, setupQueue } from './support.js';

test('async-scheduler: priorities, bitwise mutexes, and idle with sub-tasks', async () => {
  const { queue, task, starts } = setupQueue({ concurrency: 2, collides: (a, b) => a & b });
  const onCollision = (incoming, existing) => (incoming.priority > existing.priority ? 'replace' : 'join');
  const outcomes = outcomesOf([
    queue.add(task('read'), { key: 0b01 }),
    queue.add(task('write'), { key: 0b10 }),
    queue.add(task('both'), { key: 0b11, priority: 1, onCollision }),
    queue.add(task('again'), { key: 0b10, onCollision }),
    queue.add((run) => run.sleep('5s').then(() => void queue.add(task('sub')))),
  ]);
  await queue.idle();
  expect([starts.join(' '), await outcomes]).toEqual([
    'both@0 sub@5',
    ['REPLACED', 'REPLACED', 'both', 'both', undefined],
  ]);
});

test('typed-scheduler: a pause after each task, priority classes and ready()', async () => {
  const { queue, task, drained } = setupQueue({ concurrency: 2, cooldown: '1s' });
  for (const name of 'abc') queue.add(task(name, 0), { priority: 1 });
  queue.ready(1).then(() => queue.add(task('low', 0)));
  expect(await drained()).toBe('a@0 b@0 c@1 low@1');
});

test("task-easy: the caller's comparator over its own objects, and a size limit", async () => {
  const { queue, task, drained } = setupQueue({ concurrency: 1, maxSize: 3, compare: (a, b) => a.due - b.due });
  const outcomes = outcomesOf([3, 1, 2, 0].map((due) => queue.add(task(`due${due}`), { meta: { due } })));
  expect([await drained(), (await outcomes).at(-1)]).toEqual(['due1@0 due2@1 due3@2', 'QUEUE_FULL']);
});

test('typescript-blocking-queue: levels of serial work, then work that runs freely', async () => {
  const { queue, task, drained } = setupQueue({ concurrency: 1 });
  for (const name of ['free1', 'free2']) queue.whenIdle(task(name));
  for (const [name, priority] of Object.entries({ b: 1, a: 2, c: 1 })) queue.add(task(name), { priority });
  expect([queue.sizeAt(1), queue.sizeAt(2), await drained()]).toEqual([2, 1, 'a@0 b@1 c@2 free1@3 free2@3']);
});

test('aioscheduler: timed and last-in-first-out work, cancelling, and a limit on tasks', async () => {
  const { queue, scheduler, clock, task, starts } = setupQueue({ concurrency: 1, order: 'lifo' }, { maxJobs: 2 });
  const [, cancelled] = ['kept', 'cancelled'].map((name) => scheduler.at(clock.now() + 5000).do(task(name)));
  expect(thrownBy(() => scheduler.after(1).do(hang)).code).toBe('TOO_MANY_JOBS');
  cancelled.cancel();
  for (const name of 'ab') queue.add(task(name));
  await clock.advance('9s');
  expect(starts.join(' ')).toBe('b@0 a@1 kept@5');
});

test('kaiju-scheduler: a call server with a parallel limit, full and closed errors, back-pressure and batches', async () => {
  const { queue, scheduler, task, drained } = setupQueue({ concurrency: 1, maxSize: 1 });
  const batch = queue.batch([(_, run) => task('load')(run), (loaded, run) => task(`${loaded}ed`)(run)]);
  const refused = outcomesOf([queue.add(task('nowait'))]);
  queue.add(task('patient'), { ifFull: 'wait', retry: { retries: 2, when: TypeError, within: '1m' } });
  expect(await drained()).toBe('load@0 loaded@1 patient@2');
  await scheduler.stop();
  expect([(await batch)[1].value, await refused, await outcomesOf([queue.add(hang)])]).toEqual([
    'loaded',
    ['QUEUE_FULL'],
    ['STOPPED'],
  ]);
});

test('@1999/scheduler: a group of periodic tasks that share a pause, started by a marker', async () => {
  const { scheduler, clock, task, starts, collect } = setupQueue({ concurrency: 1, cooldown: '10s' });
  const completed = collect('success', ({ job, duration }) => `${job.id} ${duration}`);
  for (const name of 'ab') {
    scheduler
      .every(20)
      .seconds.immediately()
      .id(name)
      .via('q')
      .do((run) => {
        run.mark();
        return task(name, '3s')(run);
      });
  }
  await clock.advance('30s');
  expect([starts.join(' '), completed]).toEqual(['a@0 b@10 a@20 b@30', ['a 3000', 'b 3000', 'a 3000']]);
});

test('tnt-scheduler: a named job with a limit, started by hand or on an interval that can be cleared', async () => {
  const { scheduler, clock, collect } = setupQueue();
  const running = collect('start', ({ job }) => job.id);
  const calls = [];
  const job = scheduler.define('sync', (tenant) => calls.push(tenant) && scheduler.enqueue((run) => run.sleep('1s')), {
    overlap: { max: 2 },
  });
  for (const tenant of 'abc') job.runNow(tenant);
  job.reschedule(scheduler.every(5).seconds, 'all');
  await clock.advance('10s');
  job.reschedule(null);
  await clock.advance('1m');
  expect([calls, running.length, job.state]).toEqual([['a', 'b', 'all', 'all'], 4, 'waiting']);
});
