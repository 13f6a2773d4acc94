import { AsyncLocalStorage } from 'node:async_hooks';
import { retry, TimeoutError, timeout } from 'everwhen';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { hang, thrownBy } from '../support.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** How a promise has settled once all timers have run. */
async function outcomeOf(promise) {
  const [[outcome]] = await Promise.all([Promise.allSettled([promise]), vi.runAllTimersAsync()]);
  return outcome;
}

test('retry gives the first success, or the last error', async () => {
  const third = ({ attempt }) => (attempt < 3 ? Promise.reject(attempt) : performance.now());
  expect(await outcomeOf(retry(third))).toEqual({ status: 'fulfilled', value: 3000 });
  expect(await outcomeOf(retry(third, 1))).toEqual({ status: 'rejected', reason: 2 });
});

test('retry stops at its signal, before or during a run', async () => {
  const fn = vi.fn().mockRejectedValue('no');
  const controller = new AbortController();
  setTimeout(() => controller.abort('enough'), 1500);
  for (let round = 0; round < 2; round++) {
    expect((await outcomeOf(retry(fn, { signal: controller.signal }))).reason).toBe('enough');
  }
  expect(fn).toHaveBeenCalledTimes(2);
});

test('retry rejects with what its predicate throws', async () => {
  const { reason } = await outcomeOf(retry(() => Promise.reject(null), { when: (error) => error.code }));
  expect(reason).toBeInstanceOf(TypeError);
});

test('timeout aborts and rejects, and leaves no timer behind on success', async () => {
  const fn = vi.fn(hang);
  const { reason } = await outcomeOf(timeout(fn, '1s'));
  expect(reason).toBeInstanceOf(TimeoutError);
  expect(fn.mock.calls[0][0].signal.reason).toBe(reason);
  expect(await timeout(async () => 'quick', '1h')).toBe('quick');
  expect(vi.getTimerCount()).toBe(0);
});

test("every attempt keeps its caller's store", async () => {
  vi.useRealTimers();
  const storage = new AsyncLocalStorage();
  const second = ({ attempt }) => (attempt === 1 ? Promise.reject('no') : storage.getStore());
  expect(await storage.run('request', () => retry(second, { delay: 1 }))).toBe('request');
});

test('bad input throws at the call', () => {
  const calls = [
    () => retry(hang(), 1),
    () => retry(hang, { tries: 1 }),
    () => retry(hang, { signal: {} }),
    () => timeout(hang),
  ];
  expect(calls.map((call) => thrownBy(call).code)).toEqual([
    'INVALID_ARGUMENT',
    'UNKNOWN_OPTION',
    'INVALID_ARGUMENT',
    'INVALID_DURATION',
  ]);
});
