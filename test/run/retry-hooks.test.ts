import { setTimeout as sleep } from 'node:timers/promises';
import { retry } from 'everwhen';
import { expect, test } from 'vitest';
import { hang, setup, thrownBy } from '../support.js';

const DOWN = new Error('down');

/** The seconds at which a job that always fails is attempted, and the errors that are reported. */
async function attemptsUnder(policy) {
  const { scheduler, seconds, record, collect } = setup();
  const errors = collect('error', ({ error }) => error);
  scheduler
    .after(0)
    .retry(policy)
    .do((run) => record(run) ?? Promise.reject(DOWN));
  await scheduler.idle();
  return { seconds, errors };
}

test.each([
  ['a list, whose last entry repeats', { delay: ['1s', '5m'] }, [0, 1, 301, 601]],
  ['a list of more than three', { delay: [1000, 1000, 1000, 2000] }, [0, 1, 2, 3, 5]],
  [
    'a function',
    { delay: (attempt, error) => `${attempt * error.message.length}m`, maxDelay: '10m' },
    [0, 240, 720, 1320],
  ],
  ['an async when', { when: async () => true, retries: 1 }, [0, 1]],
  ['an async when that says no', { when: async () => false }, [0]],
  ['a when that outlasts within', { when: () => sleep(5, true), within: '2500ms' }, [0, 1]],
])('the waits follow %s', async (_, policy, seconds) => {
  expect(await attemptsUnder(policy)).toEqual({ seconds, errors: [DOWN] });
});

test('onRetry is awaited before each wait, and not after the last attempt', async () => {
  const calls = [];
  const onRetry = (details) => sleep(5).then(() => calls.push(details));
  expect((await attemptsUnder({ retries: 2, onRetry })).seconds).toEqual([0, 1, 3]);
  expect(calls).toEqual([1, 2].map((attempt) => ({ error: DOWN, attempt, delay: attempt * 1000 })));
});

test.each([
  [
    'throws',
    () => {
      throw new Error('no token');
    },
  ],
  ['rejects', () => Promise.reject(new Error('no token'))],
  ['rejects with text', () => Promise.reject('no token')],
  ['has a cause of its own', () => Promise.reject(new Error('no token', { cause: 1 }))],
])(`a hook that %s ends the retries, with the attempt's error as the cause`, async (_, hook) => {
  const expected = { message: 'no token', cause: DOWN };
  expect(await attemptsUnder({ onRetry: hook })).toMatchObject({ seconds: [0], errors: [expected] });
  for (const key of ['onRetry', 'when'])
    await expect(retry(() => Promise.reject(DOWN), { [key]: hook })).rejects.toMatchObject(expected);
});

test('a hook that throws the error it was given ends the run with that', async () => {
  const { errors } = await attemptsUnder({ onRetry: ({ error }) => Promise.reject(error) });
  expect([errors, DOWN.cause]).toEqual([[DOWN], undefined]);
});

test(`a delay function that gives no duration is reported beside the run's error`, async () => {
  expect((await attemptsUnder({ delay: () => 'soon' })).errors).toMatchObject([{ code: 'INVALID_DURATION' }, DOWN]);
});

test('a delay function that is async is refused, and its rejection does no harm', async () => {
  const { errors } = await attemptsUnder({ delay: () => Promise.reject(new Error('late')) });
  expect(errors).toMatchObject([{ message: expect.stringContaining('synchronous') }, DOWN]);
});

test('a hook that hangs is cut off by within, and by cancel()', async () => {
  const { clock, scheduler, collect } = setup();
  const errors = collect('error', ({ error }) => error);
  const start = (policy) =>
    scheduler
      .after(0)
      .retry(policy)
      .do(() => Promise.reject(DOWN));
  const [limited, cancelled] = [start({ onRetry: hang, within: '1m' }), start({ when: hang })];
  await clock.advance('2m');
  cancelled.cancel();
  expect([limited.lastRun.status, cancelled.lastRun.status, errors]).toEqual(['error', 'aborted', [DOWN]]);
});

test.each([{ delay: [] }, { delay: ['1s', 'x'] }, { delay: ['1s'], factor: 2 }, { onRetry: 1 }])(
  '%j is refused',
  (policy) => {
    expect(thrownBy(() => retry(() => {}, policy)).code).toMatch(/^INVALID_/);
  },
);
