import { AsyncLocalStorage } from 'node:async_hooks';
import { getEventListeners } from 'node:events';
import { QueueFullError, Scheduler } from 'everwhen';
import { describe, expect, test, vi } from 'vitest';
import { hang, runModule, setup, thrownBy } from '../support.js';
import { outcomesOf, setupQueue } from './support.js';

describe('order', () => {
  test.each([
    [{}, 'b@0 d@1 a@2 c@3'],
    [{ order: 'lifo' }, 'd@0 b@1 c@2 a@3'],
    [{ compare: (a, b) => b - a }, 'd@0 b@1 c@2 a@3'],
    [{ compare: () => 0 }, 'b@0 d@1 a@2 c@3'],
  ])('tasks added together start by priority, and then by %j', async (options, expected) => {
    const { queue, task, drained, starts } = setupQueue({ concurrency: 1, ...options });
    for (const [meta, name] of [...'abcd'].entries()) queue.add(task(name), { priority: meta % 2, meta });
    expect([starts, queue.size, queue.sizeAt(1)]).toEqual([[], 4, 2]);
    expect(await drained()).toBe(expected);
  });

  test('a running task is never displaced', async () => {
    const { queue, task, drained, clock } = setupQueue({ concurrency: 1 });
    queue.add(task('low'));
    await clock.advance(0);
    queue.add(task('high'), { priority: 9 });
    expect(await drained()).toBe('low@0 high@1');
  });

  test.each([() => JSON.parse('{'), () => true])(
    'a comparator that fails is logged once, and stalls nothing',
    async (compare) => {
      const { queue, task, drained, logged } = setupQueue({ concurrency: 1, compare });
      for (const name of 'abc') queue.add(task(name), { meta: name });
      expect([await drained(), logged().length]).toEqual(['a@0 b@1 c@2', 1]);
    },
  );
});

describe('limits', () => {
  test('concurrency can be changed later', async () => {
    const { queue, task, drained, clock } = setupQueue({ concurrency: 1 });
    for (const name of 'abcde') queue.add(task(name));
    await clock.advance('500ms');
    queue.concurrency = 3;
    await clock.advance(0);
    queue.concurrency = 1;
    expect(queue.toJSON()).toEqual({ name: 'q', size: 2, running: 3, concurrency: 1, isPaused: false });
    expect(await drained()).toBe('a@0 b@0.5 c@0.5 d@1.5 e@2.5');
  });

  test('the rate holds in any window, not only in fixed ones', async () => {
    const { queue, task, drained, clock } = setupQueue({ rate: { limit: 2, per: '1s' } });
    queue.add(task('a', 0));
    await clock.advance('900ms');
    for (const name of 'bcd') queue.add(task(name, 0));
    expect(await drained()).toBe('a@0 b@0.9 c@1 d@1.9');
  });

  test('one start a second: six tasks, each awaited before the next is added, take 5 s', async () => {
    const { queue, task, scheduler, clock } = setupQueue({ rate: { limit: 1, per: '1s' } });
    scheduler.after(0).do(async () => {
      for (const name of 'abcdef') await queue.add(task(name, 0));
    });
    await scheduler.idle();
    expect(clock.monotonic()).toBe(5000);
  });

  test('the rate holds on the real clock, as the tasks see it', async () => {
    const queue = new Scheduler().queue('q', { rate: { limit: 2, per: 10 } });
    const times = await Promise.all(Array.from({ length: 8 }, () => queue.add(() => performance.now())));
    expect(times.at(-1) - times[0]).toBeGreaterThan(20);
  });

  test('a cooldown counts from the end or the mark, and idle() waits for it', async () => {
    const { queue, task, drained, clock } = setupQueue({ concurrency: 1, cooldown: '5s' });
    queue.add(task('a'));
    queue.add((run) => [run.mark(), task('b', '2s')(run)][1]);
    queue.add(task('c'));
    expect([await drained(), clock.monotonic()]).toEqual(['a@0 b@6 c@11', 17_000]);
  });

  test('a retry gives up its place while it backs off, and counts against the rate again', async () => {
    const { queue, task, drained } = setupQueue({ concurrency: 1, rate: { limit: 2, per: '10s' } });
    const flaky = queue.add((run) => task('a', 0)(run) && (run.attempt === 1 ? Promise.reject('no') : 'yes'), {
      retry: 1,
    });
    queue.add(task('b', '500ms'));
    expect([await drained(), await flaky]).toEqual(['a@0 b@0 a@10', 'yes']);
  });

  test("a retry that does not get its turn within the policy's limit fails", async () => {
    const { queue, task, drained } = setupQueue({ concurrency: 1 });
    const outcome = outcomesOf([queue.add(() => Promise.reject('no'), { retry: { within: '5s' } })]);
    queue.add(task('long', '1m'));
    await drained();
    expect(await outcome).toEqual(['no']);
  });

  test('an attempt that timed out holds no place, and waiting is no part of the timeout', async () => {
    const { queue, task, clock } = setupQueue({ concurrency: 1 });
    const outcomes = outcomesOf([queue.add(hang, { timeout: '5s' }), queue.add(task('b'), { timeout: '2s' })]);
    await clock.advance('6s');
    expect(await outcomes).toEqual(['TIMEOUT', 'b']);
  });
});

describe('a full queue', () => {
  test('rejects, or lets the task wait for room', async () => {
    const { queue, task, drained } = setupQueue({ concurrency: 1, maxSize: 1 });
    queue.add(task('a'));
    await expect(queue.add(task('b'))).rejects.toBeInstanceOf(QueueFullError);
    for (const name of 'cde') queue.add(task(name), { ifFull: 'wait' });
    expect(queue.size).toBe(1);
    expect(await drained()).toBe('a@0 c@1 d@2 e@3');
  });

  test('whenFree() lets producers in one by one', async () => {
    const { queue, task, drained } = setupQueue({ concurrency: 1, maxSize: 1 });
    for (const name of 'abcd') queue.whenFree().then(() => queue.add(task(name)));
    expect(await drained()).toBe('a@0 b@1 c@2 d@3');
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

  test('whenFree() keeps the room for a caller who takes some promises to add, but not for one who never does', async () => {
    const { queue, task, scheduler } = setupQueue({ concurrency: 1, maxSize: 1 });
    const room = async () => await Promise.race([queue.whenFree()]);
    queue.whenFree();
    const results = outcomesOf([...'abcdef'].map((name) => room().then(() => queue.add(task(name)))));
    await scheduler.idle();
    await scheduler.idle();
    expect((await results).join('')).toBe('abcdef');
  });
});

describe('signals', () => {
  test('an aborted waiting task leaves at once and uses no rate; a running one is aborted', async () => {
    const { queue, task, drained, clock } = setupQueue({ rate: { limit: 1, per: '10s' } });
    const controller = new AbortController();
    const { signal } = controller;
    const outcomes = outcomesOf([
      queue.add(task('a', '5s'), { signal }),
      queue.add(task('b'), { signal }),
      queue.add(task('c')),
    ]);
    await clock.advance('1s');
    controller.abort('enough');
    expect([queue.size, queue.running]).toEqual([1, 0]);
    await expect(queue.add(task('d'), { signal })).rejects.toBe('enough');
    expect([await drained(), await outcomes]).toEqual(['a@0 c@10', ['enough', 'enough', 'c']]);
  });

  test('ten thousand tasks share one listener, and leave none behind', async () => {
    const { queue } = setupQueue({ concurrency: 8 });
    const { signal } = new AbortController();
    const all = Promise.all(Array.from({ length: 10_000 }, () => queue.add(() => {}, { signal })));
    expect(getEventListeners(signal, 'abort')).toHaveLength(1);
    await all;
    expect(getEventListeners(signal, 'abort')).toHaveLength(0);
  });
});

describe('controls', () => {
  test('paused work does not count for idle()', async () => {
    const { queue, task, drained, clock, scheduler } = setupQueue();
    queue.pause().add(task('a'));
    await Promise.all([queue.idle(), scheduler.idle(), clock.advance('5s')]);
    scheduler.pause();
    queue.resume();
    await clock.advance('5s');
    scheduler.start();
    expect(await drained()).toBe('a@10');
  });

  test('clear() rejects what waits, and leaves what runs', async () => {
    const { queue, task, clock } = setupQueue({ concurrency: 1, maxSize: 2, ifFull: 'wait' });
    const outcomes = outcomesOf([...'abcd'].map((name) => queue.add(task(name))));
    await clock.advance(0);
    queue.clear();
    await queue.idle();
    expect(await outcomes).toEqual(['a', 'CLEARED', 'CLEARED', 'CLEARED']);
  });

  test('stop() settles every promise, waits for shielded tasks, and refuses new ones until start()', async () => {
    const { queue, task, clock, scheduler } = setupQueue({ concurrency: 2, maxSize: 3 });
    const flaky = (run) => (run.attempt === 1 ? run.sleep('1s').then(() => Promise.reject('no')) : 'shielded');
    const promises = [
      queue.add(task('a')),
      queue.add(flaky, { shield: true, retry: 1 }),
      queue.add(task('c'), { shield: true }),
    ];
    await clock.advance(0);
    promises.push(queue.whenIdle(task('d')), queue.whenFree());
    await scheduler.stop();
    promises.push(queue.add(task('e')), scheduler.enqueue(task('f')), queue.whenFree());
    expect(await outcomesOf(promises)).toEqual(['STOPPED', 'shielded', ...Array(6).fill('STOPPED')]);
    expect(await scheduler.start().enqueue(() => 'again')).toBe('again');
  });

  test('a pause does not keep stop() waiting for the retry of a shielded task', async () => {
    const { queue, clock, scheduler } = setupQueue();
    const second = ({ attempt }) => (attempt === 1 ? Promise.reject('no') : 'done');
    const outcomes = outcomesOf([true, false].map((shield) => queue.add(second, { shield, retry: 1 })));
    await clock.advance(0);
    queue.pause();
    await clock.advance('5s');
    await scheduler.idle();
    await scheduler.stop();
    expect(await outcomes).toEqual(['done', 'STOPPED']);
  });

  test("shutdown cannot crash a caller who ignored a promise, but a task's own failure is its promise's", async () => {
    const { stdout } = await runModule(`
      import { scheduler } from 'everwhen';
      process.on('unhandledRejection', (reason) => console.log('unhandled', reason));
      const queue = scheduler.queue('q', { concurrency: 2, cooldown: '1h' });
      const hang = () => new Promise(() => {});
      await Promise.resolve(void queue.add(() => Promise.reject('own')));
      queue.add(hang, { key: 1 });
      queue.add(hang, { key: 1, onCollision: 'replace' });
      queue.add(hang, { key: 1, onCollision: 'join' });
      queue.clear();
      queue.add(hang);
      queue.add(hang);
      await new Promise(setImmediate);
      await scheduler.stop({ grace: 1 });
      queue.add(hang);`);
    expect(stdout).toBe('unhandled own');
  });

  test('ready() and whenIdle() wait their turn', async () => {
    const { queue, task, drained, starts, clock } = setupQueue({ concurrency: 1 });
    for (const priority of [2, 1, 0]) queue.add(task(`p${priority}`), { priority });
    queue.ready(1).then(() => starts.push(`ready@${clock.monotonic() / 1000}`));
    for (const name of 'xy') queue.whenIdle(task(name));
    expect(await drained()).toBe('p2@0 p1@1 ready@1 p0@2 x@3 y@3');
  });
});

describe('running', () => {
  test('a task that throws at once stalls nothing', async () => {
    const { queue } = setupQueue({ concurrency: 1 });
    const [error, next] = await outcomesOf([queue.add(() => JSON.parse('{')), queue.add(() => 'next')]);
    expect([error.name, next]).toEqual(['SyntaxError', 'next']);
  });

  test("each attempt keeps its caller's store", async () => {
    const { queue, scheduler } = setupQueue({ concurrency: 1 });
    const storage = new AsyncLocalStorage();
    const second = ({ attempt }) => (attempt === 1 ? Promise.reject('no') : storage.getStore());
    const all = Promise.all(
      ['a', 'b', undefined].map((store) => storage.run(store, () => queue.add(second, { retry: 1 }))),
    );
    await scheduler.idle();
    expect(await all).toEqual(['a', 'b', undefined]);
  });

  test('middleware wraps tasks and the steps of a batch', async () => {
    const { queue, scheduler } = setupQueue();
    const middleware = vi.fn((_, next) => next() + 1);
    scheduler.use(middleware);
    expect(await queue.add(() => 1)).toBe(2);
    expect(await queue.batch([() => 1, (previous) => previous])).toMatchObject([{ value: 2 }, { value: 3 }]);
    expect(middleware.mock.calls[0][0]).toMatchObject({
      job: undefined,
      attempt: 1,
      scheduledAt: new Date('2027-01-06T10:07Z'),
    });
  });

  test('a batch holds one place, and retries and times out step by step', async () => {
    const { queue, task, clock, starts } = setupQueue({ concurrency: 1 });
    const steps = [
      (_, run) => (run.attempt === 1 ? hang() : 'first'),
      (previous) => Promise.reject(`after ${previous}`),
      (previous) => previous ?? 'nothing',
    ];
    const results = [false, true].map((stopOnError) => queue.batch(steps, { stopOnError, timeout: '2s', retry: 1 }));
    queue.add(task('next'));
    await clock.advance('1m');
    const [all, stopped] = await Promise.all(results);
    expect(all).toEqual([
      { status: 'fulfilled', value: 'first' },
      { status: 'rejected', reason: 'after first' },
      { status: 'fulfilled', value: 'nothing' },
    ]);
    expect([stopped[2].reason.code, starts]).toEqual(['ABORTED', ['next@8']]);
  });

  test('an aborted batch aborts its step and starts no other', async () => {
    const { queue, task, clock, drained } = setupQueue();
    const controller = new AbortController();
    const outcome = outcomesOf([
      queue.batch(
        [...'ab'].map((name) => (_, run) => task(name, '1h')(run)),
        { signal: controller.signal },
      ),
    ]);
    await clock.advance('1s');
    controller.abort('enough');
    expect([await drained(), await outcome, clock.monotonic()]).toEqual(['a@0', ['enough'], 1000]);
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

  test(`a queue's timeout and retry are defaults for its tasks and the steps of its batches`, async () => {
    const { scheduler } = setup();
    const queue = scheduler.queue('api', { timeout: '1s', retry: 1 });
    const attempts = [];
    const slow =
      (name) =>
      ({ sleep }) =>
        attempts.push(name) && sleep('2s').then(() => 'done');
    const outcomes = Promise.allSettled([
      queue.add(slow('default')),
      queue.add(slow('once'), { retry: null }),
      queue.add(slow('patient'), { timeout: '3s' }),
      queue.add(slow('shielded'), { timeout: null, shield: true }),
      queue.batch([(_, run) => slow('step')(run)]).then(([{ reason }]) => reason.code),
    ]);
    await scheduler.idle();
    expect((await outcomes).map(({ value, reason }) => value ?? reason.code)).toEqual([
      'TIMEOUT',
      'TIMEOUT',
      'done',
      'done',
      'TIMEOUT',
    ]);
    expect(attempts.sort()).toEqual(['default', 'default', 'once', 'patient', 'shielded', 'step', 'step']);
    expect(thrownBy(() => queue.add(slow(), { shield: true })).code).toBe('CONFLICTING_POLICIES');
  });
});

test('a queue is made once and then found, and bad input changes nothing', () => {
  const { queue, scheduler } = setupQueue({ concurrency: 2, compare: () => 0 }, { concurrency: 3 });
  expect(scheduler.queue('q')).toBe(queue);
  expect(scheduler.queue('q', { concurrency: 2, compare: () => 0 })).toBe(queue);
  expect(scheduler.queue('default').concurrency).toBe(3);
  const codes = [
    () => scheduler.queue('q', { concurrency: 5 }),
    () => scheduler.queue('q', { limit: 5 }),
    () => queue.add(hang()),
    () => queue.add(hang, { priority: Number.NaN }),
    () => queue.add(hang, { onCollision: 'join' }),
    () => queue.add(hang, { timeout: '5' }),
    () => queue.add(hang, { timeout: 5, shield: true }),
    () => queue.batch([hang, 'two']),
    () => Object.assign(queue, { concurrency: -1 }),
  ].map((call) => thrownBy(call).code.replace('INVALID_', ''));
  expect(codes.join()).toBe(
    'CONFLICTING_OPTIONS,UNKNOWN_OPTION,ARGUMENT,ARGUMENT,ARGUMENT,DURATION,CONFLICTING_POLICIES,ARGUMENT,ARGUMENT',
  );
  expect([queue.size, queue.concurrency]).toEqual([0, 2]);
});
