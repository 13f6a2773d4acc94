import { expect, test } from 'vitest';
import { outcomesOf, setupQueue } from './support.js';

test.each([
  ['reject', 'old@0', ['old', 'COLLISION']],
  ['replace', 'old@0 new@0.5', ['REPLACED', 'new']],
  ['join', 'old@0', ['old', 'old']],
  ['supersede', 'old@0 new@0.5', ['new', 'new']],
  ['wait', 'old@0 new@1', ['old', 'new']],
  ['allow', 'old@0 new@0.5', ['old', 'new']],
])('%s, against a running task and a waiting one', async (strategy, starts, expected) => {
  for (const onCollision of [strategy, () => strategy]) {
    const running = setupQueue();
    const old = running.queue.add(running.task('old'), { key: 'k' });
    await running.clock.advance('500ms');
    const outcomes = outcomesOf([old, running.queue.add(running.task('new'), { key: 'k', onCollision })]);
    expect([await running.drained(), await outcomes]).toEqual([starts, expected]);

    const { queue, task, drained } = setupQueue();
    const both = outcomesOf([queue.add(task('old'), { key: 'k' }), queue.add(task('new'), { key: 'k', onCollision })]);
    expect([(await drained()).replace(/@\S+/g, ''), await both]).toEqual([
      [...new Set(expected.filter((name) => /[a-z]/.test(name)))].join(' '),
      expected,
    ]);
  }
});

test('a task that waits for its key holds up no other, and keeps its place in line', async () => {
  const { queue, task, drained } = setupQueue({ concurrency: 2 });
  for (const name of ['a1', 'a2', 'b1', 'c1', 'd1']) queue.add(task(name), { key: name[0], onCollision: 'wait' });
  expect(await drained()).toBe('a1@0 b1@0 a2@1 c1@1 d1@2');
});

test('a key is held through a back-off, and a chain survives the loss of a link', async () => {
  const { queue, task, drained } = setupQueue();
  const options = { key: 'k', onCollision: 'wait' };
  const controller = new AbortController();
  queue.add((run) => (run.attempt === 1 ? Promise.reject('no') : task('a')(run)), { ...options, retry: 1 });
  outcomesOf([queue.add(task('b'), { ...options, signal: controller.signal })]);
  queue.add(task('c'), options);
  controller.abort();
  expect(await drained()).toBe('a@1 c@2');
});

test('a shared task goes on until the last caller has given up', async () => {
  for (const [aborted, expected] of [
    [1, ['gone', 'shared']],
    [2, ['gone', 'gone']],
  ]) {
    const { queue, task, clock } = setupQueue();
    const controllers = [new AbortController(), new AbortController()];
    const outcomes = outcomesOf(
      controllers.map(({ signal }) => queue.add(task('shared'), { key: 1, onCollision: 'join', signal })),
    );
    await clock.advance(0);
    for (const controller of controllers.slice(0, aborted)) controller.abort('gone');
    expect(queue.running).toBe(2 - aborted);
    await queue.idle();
    expect(await outcomes).toEqual(expected);
  }
});

test('a shielded task that is replaced finishes before its successor starts', async () => {
  const { queue, task, clock, drained } = setupQueue();
  const old = queue.add(task('old'), { key: 1, shield: true });
  await clock.advance(0);
  const outcomes = outcomesOf([old, queue.add(task('new'), { key: 1, onCollision: 'replace' })]);
  expect([await drained(), await outcomes]).toEqual(['old@0 new@1', ['REPLACED', 'new']]);
});

test('joining and replacing need no room', async () => {
  const { queue, task, drained } = setupQueue({ maxSize: 1 });
  const strategies = ['reject', 'join', 'supersede', 'wait'];
  const outcomes = outcomesOf(strategies.map((onCollision) => queue.add(task(onCollision), { key: 1, onCollision })));
  await drained();
  expect(await outcomes).toEqual(['supersede', 'supersede', 'supersede', 'QUEUE_FULL']);
});

test.each(['supersede', 'wait', 'join'])('a chain of 50,000 tasks that %s settles', async (onCollision) => {
  const { queue } = setupQueue();
  const results = await Promise.all(
    Array.from({ length: 50_000 }, (_, index) => queue.add(() => index, { key: 1, onCollision })),
  );
  expect([results[0], results.at(-1)]).toEqual(
    { supersede: [49_999, 49_999], wait: [0, 49_999], join: [0, 0] }[onCollision],
  );
});

test('a collision function that fails rejects the new task alone', async () => {
  const { queue, task, drained } = setupQueue({ collides: (a, b) => a.id === b.id });
  const outcomes = outcomesOf([
    queue.add(task('a'), { key: { id: 1 } }),
    queue.add(task('b'), { key: { id: 1 }, onCollision: () => 'merge' }),
    queue.add(task('c'), { key: null }),
  ]);
  await drained();
  expect(await outcomes).toEqual(['a', 'INVALID_ARGUMENT', expect.any(TypeError)]);
});
