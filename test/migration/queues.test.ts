// Libraries that order and limit tasks, as docs/4-migration.md maps them.

import { QueueFullError, retry } from 'everwhen';
import { expect, onTestFinished, test, vi } from 'vitest';
import { outcomesOf, setupQueue } from '../queue/support.js';
import { hang } from '../support.js';

test('p-queue: concurrency, priority, a timeout, a signal, counts and onIdle', async () => {
  const { queue, task, starts } = setupQueue({ concurrency: 1 });
  const controller = new AbortController();
  queue.pause();
  const outcomes = outcomesOf([
    queue.add(task('low')),
    queue.add(task('slow', '1h'), { priority: 1, timeout: 2000 }),
    queue.add(task('aborted'), { signal: controller.signal }),
  ]);
  controller.abort('no longer wanted');
  expect([queue.size, queue.sizeAt(1), queue.running]).toEqual([2, 1, 0]);
  await queue.resume().idle();
  expect([starts, await outcomes]).toEqual([
    ['slow@0', 'low@2'],
    ['low', 'TIMEOUT', 'no longer wanted'],
  ]);
});

test('p-queue: the window of an interval cap slides', async () => {
  const { queue, clock, task, drained } = setupQueue({ rate: { limit: 2, per: 1000 } });
  queue.add(task('a', 0));
  await clock.advance(900);
  for (const name of 'bcd') queue.add(task(name, 0));
  expect(await drained()).toBe('a@0 b@0.9 c@1 d@1.9');
});

test('p-limit: results in order, counts, a new limit, and clearing', async () => {
  const { queue, clock, task } = setupQueue({ concurrency: 2 });
  const outcomes = outcomesOf([...'abcd'].map((name) => queue.add(task(name))));
  await clock.advance(0);
  expect([queue.running, queue.size]).toEqual([2, 2]);
  queue.concurrency = 3;
  await clock.advance(0);
  queue.clear();
  await queue.idle();
  expect(await outcomes).toEqual(['a', 'b', 'c', 'CLEARED']);
});

test('bottleneck: minTime, and a reservoir that is refreshed and counts weights', async () => {
  const { queue, scheduler, task, drained } = setupQueue({ concurrency: 2 });
  queue.rate = { limit: 1, per: 200 };
  for (const name of 'abc') queue.add(task(name, 0));
  expect(await drained()).toBe('a@0 b@0.2 c@0.4');
  const reservoir = scheduler.queue('reservoir', { rate: { limit: 100, per: scheduler.every.minute } });
  for (const name of 'def') reservoir.add(task(name, 0), { weight: 50 });
  expect(await drained()).toBe('a@0 b@0.2 c@0.4 d@0.4 e@0.4 f@60.4');
});

test('bottleneck: an expiration, a high water mark, and a wait that is chosen after a failure', async () => {
  const { queue, task, drained } = setupQueue({ concurrency: 1, maxSize: 1 });
  const policy = { retries: 2, delay: (attempt) => attempt * 10_000 };
  const outcomes = outcomesOf([
    queue.add(task('slow', '1h'), { timeout: '1s', retry: policy }),
    queue.add(task('extra')),
  ]);
  expect([await drained(), await outcomes]).toEqual(['slow@0 slow@11 slow@32', ['TIMEOUT', 'QUEUE_FULL']]);
});

test.each([
  ['minTimeout and maxTimeout', { retries: 3, delay: 2000, maxDelay: 5000 }, [2000, 4000, 5000]],
  ['the default', {}, [1000, 2000, 4000]],
  ['waits of your own', { delay: ['1s', '10s', '1m'] }, [1000, 10_000, 60_000]],
  ['maxRetryTime', { within: '5s' }, [1000, 2000]],
  ['shouldRetry', { when: (error) => error.message !== 'Attempt 2' }, [1000]],
])('p-retry: %s, with a hook before each wait', async (_, options, expected) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const delays = [];
  const fail = ({ attempt }) => Promise.reject(new TypeError(`Attempt ${attempt}`));
  const outcome = retry(fail, { ...options, onRetry: ({ delay }) => delays.push(delay) }).catch((error) => error);
  await vi.runAllTimersAsync();
  expect([delays, (await outcome).message]).toEqual([expected, `Attempt ${expected.length + 1}`]);
});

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

test.each([
  ['reject', ['old', 'COLLISION']],
  ['replace', ['REPLACED', 'new']],
  ['join', ['old', 'old']],
  ['supersede', ['new', 'new']],
  ['allow', ['old', 'new']],
])('async-scheduler: equal mutexes under %s', async (onCollision, expected) => {
  const { queue, task } = setupQueue({ concurrency: 1 });
  const outcomes = outcomesOf(['old', 'new'].map((name) => queue.add(task(name), { key: 'user', onCollision })));
  await queue.idle();
  expect(await outcomes).toEqual(expected);
});

test('typed-scheduler: a pause after each task, priority classes and ready()', async () => {
  const { queue, task, drained } = setupQueue({ concurrency: 2, cooldown: '1s' });
  queue.add(task('low', 0));
  for (const name of 'abc') queue.add(task(name, 0), { priority: 1 });
  queue.ready(1).then(() => queue.add(task('next', 0), { priority: 1 }));
  expect(await drained()).toBe('a@0 b@0 c@1 low@1 next@2');
});

test("task-easy: the caller's comparator over its own objects, and a size limit", async () => {
  const { queue, task, drained } = setupQueue({ concurrency: 1, maxSize: 3, compare: (a, b) => a.due - b.due });
  const outcomes = outcomesOf([3, 1, 2, 0].map((due) => queue.add(task(`due${due}`), { meta: { due } })));
  expect([await drained(), await outcomes]).toEqual(['due1@0 due2@1 due3@2', ['due3', 'due1', 'due2', 'QUEUE_FULL']]);
});

test('typescript-blocking-queue: levels of serial work, then work that runs freely', async () => {
  const { queue, task, drained } = setupQueue({ concurrency: 1 });
  for (const name of ['free1', 'free2']) queue.whenIdle(task(name));
  for (const [name, priority] of Object.entries({ b: 1, a: 2, c: 1 })) queue.add(task(name), { priority });
  expect([queue.sizeAt(1), queue.sizeAt(2), await drained()]).toEqual([2, 1, 'a@0 b@1 c@2 free1@3 free2@3']);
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

test('kaiju-scheduler: a caller waits until a full server has room', async () => {
  const { queue, task, drained } = setupQueue({ concurrency: 1, maxSize: 1 });
  queue.add(task('first'));
  await expect(queue.add(task('refused'))).rejects.toBeInstanceOf(QueueFullError);
  for (const name of ['second', 'third']) queue.whenFree().then(() => queue.add(task(name)));
  expect(await drained()).toBe('first@0 second@1 third@2');
});

test('booker (pfbyjy): each step gets the last result, and a failure is handled in one place', async () => {
  const { queue } = setupQueue();
  const failure = new Error('No such book');
  const find = (title) => (title === 'Emma' ? { title, pages: 474 } : Promise.reject(failure));
  const pagesOf = (input) => queue.batch([() => input.trim(), find, ({ pages }) => pages], { stopOnError: true });
  expect((await pagesOf(' Emma ')).at(-1)).toEqual({ status: 'fulfilled', value: 474 });
  const results = await pagesOf('Emmma');
  expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'rejected']);
  expect(results.find(({ status }) => status === 'rejected').reason).toBe(failure);
});
