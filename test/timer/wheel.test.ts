import { AsyncLocalStorage } from 'node:async_hooks';
import { Scheduler } from 'everwhen';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { iso, runModule, START, setup } from '../support.js';

describe('under vi.useFakeTimers()', () => {
  beforeEach(() => vi.useFakeTimers({ now: new Date(START) }));
  afterEach(() => vi.useRealTimers());

  test('intervals, calendars, retries and idle() all work', async () => {
    const scheduler = new Scheduler({ zone: 'UTC' });
    const ticks = vi.fn();
    const attempts = [];
    scheduler.every(5).seconds.do(ticks);
    scheduler.each.minute.retry(1).do(async ({ attempt }) => {
      attempts.push(iso(Date.now()));
      if (attempt === 1) throw new Error('once');
    });
    vi.advanceTimersByTime(14_999);
    expect(ticks).toHaveBeenCalledTimes(2);
    await vi.advanceTimersByTimeAsync(50_000);
    expect(attempts).toEqual(['2027-01-06T10:08Z', '2027-01-06T10:08:01Z']);

    const now = vi.fn();
    scheduler.after(0).do(now);
    await scheduler.idle();
    expect(now).toHaveBeenCalledOnce();
  });

  test('there is one native timer, and none once nothing is pending', () => {
    const scheduler = new Scheduler();
    scheduler.countdown('1m').do(() => {});
    expect(vi.getTimerCount()).toBe(0);
    for (let delay = 1000; delay > 0; delay--) scheduler.after(delay).do(() => {});
    scheduler.each.day.do(() => {});
    expect(vi.getTimerCount()).toBe(1);
    scheduler.pause();
    expect(vi.getTimerCount()).toBe(0);
    scheduler.start().cancelAll();
    expect(vi.getTimerCount()).toBe(0);
  });

  test('what a job starts at once waits for the next timer, though no time passes', () => {
    const scheduler = new Scheduler();
    let runs = 0;
    let runsInFirstTurn = 0;
    const again = () => {
      if (++runs === 1) setTimeout(() => (runsInFirstTurn = runs));
      if (runs < 5) scheduler.after(0).do(again);
    };
    scheduler.after(0).do(again);
    vi.runAllTimers();
    expect([runsInFirstTurn, runs]).toEqual([1, 5]);
  });

  test('ever earlier deadlines arm few timers, and each still fires on time', () => {
    const scheduler = new Scheduler();
    const armed = vi.spyOn(globalThis, 'setTimeout');
    const lateness = new Set();
    const began = Date.now();
    for (let delay = 5000; delay > 0; delay--)
      scheduler.after(delay).do(() => lateness.add(Date.now() - began - delay));
    expect(armed.mock.calls.length).toBeLessThan(30);
    armed.mockRestore();
    vi.advanceTimersByTime(5000);
    expect([...lateness]).toEqual([0]);
    expect(scheduler.size).toBe(0);
  });

  test('a native timer that wakes 1 ms early gives one run, on time', () => {
    const onTime = setTimeout;
    const early = vi.spyOn(globalThis, 'setTimeout');
    early.mockImplementation((callback, delay) => onTime(callback, Math.max(1, delay - 1)));
    const runs = [];
    const scheduler = new Scheduler({ zone: 'UTC' });
    scheduler.each.minute.do(() => runs.push(iso(Date.now())));
    scheduler.after('30s').do(() => runs.push(iso(Date.now())));
    vi.advanceTimersByTime(90_000);
    early.mockRestore();
    expect(runs).toEqual(['2027-01-06T10:07:30Z', '2027-01-06T10:08Z']);
  });

  test.each(['30d', '720h'])('every %s, which is past 2^31 ms, first runs after 30 days', (interval) => {
    const runs = [];
    new Scheduler({ zone: 'UTC' }).every(interval).do(() => runs.push(iso(Date.now())));
    vi.advanceTimersByTime(31 * 86_400_000);
    expect(runs).toEqual(['2027-02-05T10:07Z']);
  });

  test('a jump of the wall clock is noticed within 10 s', () => {
    const scheduler = new Scheduler({ zone: 'UTC' });
    const run = vi.fn();
    scheduler.after('1h').do(() => {});
    scheduler.at('2027-01-06T20:00Z').do(run);
    vi.setSystemTime('2027-01-06T21:00Z');
    vi.advanceTimersByTime(10_000);
    expect(run).toHaveBeenCalledOnce();
  });

  test('an instant does not start while the wall clock lags slightly behind', () => {
    const runs = [];
    new Scheduler().at('2027-01-06T10:07:05Z').do(() => runs.push(iso(Date.now())));
    vi.setSystemTime(Date.now() - 2);
    vi.advanceTimersByTime(6000);
    expect(runs).toEqual(['2027-01-06T10:07:05Z']);
  });
});

test('entries due at one instant fire in the order they were put in', async () => {
  const { scheduler, clock } = setup();
  const order = [];
  scheduler.each.minute.do(() => order.push('each'));
  scheduler.after('1m').do(() => order.push('after'));
  scheduler.at('10:08').do(() => order.push('at'));
  scheduler.every.minute.do(() => order.push('every'));
  await clock.advance('1m');
  expect(order).toEqual(['each', 'after', 'at', 'every']);
});

describe('on the real clock', () => {
  test('nothing starts early', async () => {
    const scheduler = new Scheduler();
    const margins = [];
    for (let delay = 0; delay < 40; delay++) {
      const deadline = performance.now() + delay;
      scheduler.after(delay).do(() => margins.push(performance.now() - deadline));
      scheduler.at(Date.now() + delay).do((run) => margins.push(Date.now() - run.scheduledAt));
    }
    await scheduler.finished();
    expect(margins).toHaveLength(80);
    expect(Math.min(...margins)).toBeGreaterThanOrEqual(0);
  });

  test('a burst of due jobs yields to the event loop', async () => {
    const scheduler = new Scheduler();
    let runs = 0;
    let runsAtNextTurn = Infinity;
    for (let count = 0; count < 50; count++) {
      scheduler.after(0).do(() => {
        if (runs++ === 0) setImmediate(() => (runsAtNextTurn = runs));
        for (const end = performance.now() + 1; performance.now() < end; );
      });
    }
    await scheduler.finished();
    expect(runsAtNextTurn).toBeLessThan(10);
    expect(runs).toBe(50);
  });

  test('a job never sees the store of whoever armed the timer', async () => {
    const storage = new AsyncLocalStorage();
    const scheduler = new Scheduler();
    const seen = [];
    const look = () => seen.push(storage.getStore());
    storage.run('first request', () => scheduler.after(10).do(look));
    storage.run('second request', () => scheduler.after(1).do(look));
    await scheduler.finished();
    expect(seen).toEqual([undefined, undefined]);
  });

  test('nor the store of whoever imported the package', async () => {
    const { stdout } = await runModule(`
      import { AsyncLocalStorage } from 'node:async_hooks';
      import { createRequire } from 'node:module';
      const storage = new AsyncLocalStorage();
      storage.run('request', () => {
        createRequire(process.cwd() + '/')('everwhen').after(1).do(() => console.log(String(storage.getStore())));
      });`);
    expect(stdout).toBe('undefined');
  });

  test('the process stays alive only while something is pending, and never with unref', async () => {
    const { stdout, stderr } = await runModule(`
      import { Scheduler, scheduler } from 'everwhen';
      import { TestClock } from 'everwhen/testing';
      await new TestClock().advance('1h');
      new Scheduler({ unref: true }).every.hour.do(() => {});
      scheduler.countdown('1h').do(() => {});
      scheduler.each.day.do(() => {}).pause();
      const hourly = scheduler.every.hour.do(() => {});
      scheduler.after(20).timeout('1h').do(async () => { hourly.cancel(); console.log('ran'); });`);
    expect({ stdout, stderr }).toEqual({ stdout: 'ran', stderr: '' });
  });
});
