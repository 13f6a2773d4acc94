import { sqliteStore } from 'everwhen/sqlite';
import { describe, expect, test } from 'vitest';
import { hang, setup } from '../support.js';
import { all, durably, setupStore } from './support.js';

const HOURLY = { retries: 2, delay: '1h', factor: 1, maxDelay: '1h' };
const fail = () => Promise.reject(new Error('down'));

describe('a stored retry', () => {
  test('holds no place while it waits', async () => {
    const { clock, scheduler, collect } = setupStore();
    const retries = collect('retry');
    collect('error');
    const runs = [];
    const mail = ({ payload }) => runs.push(`${payload} ${clock.monotonic() / 1000}`) && payload === 'bad' && fail();
    scheduler.define('mail', mail, { retry: HOURLY });
    for (const payload of ['bad', 'a', 'b', 'c']) await scheduler.after(0).send('mail', payload);
    await scheduler.idle();
    expect([runs, retries.length]).toEqual([['bad 0', 'a 0', 'b 0', 'c 0', 'bad 3600', 'bad 7200'], 2]);
  });

  test.each([
    ['a sent run', (s, fn) => s.define('job', fn, { retry: HOURLY }), (s) => s.after('1m').send('job')],
    ['a sent schedule', (s, fn) => s.define('job', fn, { retry: HOURLY }), (s) => s.every.minute.times(1).send('job')],
    ['a slot', (s, fn) => durably(s.every.minute.times(1)).retry(HOURLY).do(fn), () => {}],
  ])('of %s keeps its attempt, time and key through a stop and a crash', async (_, declare, send) => {
    const { clock, scheduler, replica } = setupStore();
    const runs = [];
    const keys = new Set();
    const start = () => {
      const next = replica().on('error', () => {});
      declare(
        next,
        ({ attempt, key }) => keys.add(key) && runs.push(`${attempt} ${clock.monotonic() / 1000}`) && fail(),
      );
      return next;
    };
    await send(scheduler);
    const first = start();
    await clock.advance('10m');
    await first.stop();
    const second = start();
    await clock.advance('1h');
    second.crash();
    start();
    await clock.advance('1d');
    expect([runs, keys.size]).toEqual([['1 60', '2 3660', '3 7260'], 1]);
  });

  test('of a slot counts for the overlap of the next slots', async () => {
    const { clock, scheduler } = setupStore();
    const runs = [];
    const report = ({ attempt }) => runs.push(`${attempt} ${clock.monotonic() / 60_000}`) === 1 && fail();
    const job = durably(scheduler.every(25).minutes.times(3)).retry(HOURLY).do(report);
    await clock.advance('3h');
    expect([runs, job.state]).toEqual([['1 25', '2 85', '1 100', '1 125'], 'finished']);
  });

  test('is dropped by unsend, so that idle() does not wait for it', async () => {
    const { clock, scheduler } = setupStore();
    const key = await scheduler.after(0).send(scheduler.define('mail', fail, { retry: HOURLY }));
    await clock.advance('1s');
    expect(await all(scheduler.sent())).toMatchObject([{ state: 'pending', attempts: 1, error: { message: 'down' } }]);
    expect(await scheduler.unsend(key)).toBe(true);
    await scheduler.idle();
    expect(clock.monotonic()).toBe(1000);
  });
});

describe('a one-shot that has failed for good', () => {
  async function failed(options) {
    const context = setup({ store: sqliteStore(':memory:', options) });
    const attempts = [];
    context.collect('error');
    context.scheduler.define('mail', ({ attempt, payload }) => attempts.push(attempt) && !payload.works && fail(), {
      retry: 1,
    });
    await context.scheduler.after(0).id('bill').send('mail', { to: 'ada' });
    await context.scheduler.idle();
    return { ...context, attempts, left: () => all(context.scheduler.sent()) };
  }

  test.each([
    [{ lease: '1h' }, '29d'],
    [{ keepFailed: '36h' }, '1d'],
  ])('is kept under %j for more than %s, and then goes', async (options, time) => {
    const { clock, scheduler, left } = await failed(options);
    await clock.advance(time);
    expect(await left()).toMatchObject([{ state: 'failed', payload: { to: 'ada' }, attempts: 2, nextRun: undefined }]);
    await clock.advance('25h');
    expect([await left(), await scheduler.resend('bill')]).toEqual([[], false]);
  });

  test('is run again from attempt 1 by resend', async () => {
    const { scheduler, attempts } = await failed();
    expect([await scheduler.resend('other'), await scheduler.resend('bill')]).toEqual([false, true]);
    await scheduler.idle();
    expect(attempts).toEqual([1, 2, 1, 2]);
  });

  test('keeps its key until it is replaced or discarded', async () => {
    const { scheduler, left } = await failed();
    await expect(scheduler.after(0).id('bill').send('mail')).rejects.toMatchObject({ code: 'DUPLICATE_ID' });
    await scheduler.after(0).id('bill', { ifExists: 'replace' }).send('mail', { works: false });
    await scheduler.idle();
    expect(await left()).toMatchObject([{ state: 'failed', payload: { works: false } }]);
    expect([await scheduler.unsend('bill'), await left()]).toEqual([true, []]);
  });
});

describe('a run that kills its process', () => {
  /** Starts a replica, and another whenever a run calls `die`. */
  function supervise({ replica, clock }, declare) {
    const errors = [];
    const start = () => {
      const scheduler = replica().on('error', ({ error }) => errors.push(error.code));
      declare(scheduler, () => {
        clock.setTimer(start, 1000);
        scheduler.crash();
        return hang();
      });
    };
    start();
    return errors;
  }

  test('is failed after five crashes, and a run that shared each of them is not', async () => {
    const context = setupStore();
    const { clock, scheduler } = context;
    const calls = { poison: 0, beside: 0 };
    await scheduler.after(0).id('beside').send('slow');
    await scheduler.after(0).id('poison').send('kill');
    const errors = supervise(context, (each, die) => {
      each.define('slow', ({ sleep }) => ++calls.beside && sleep('10s'));
      each.define('kill', ({ sleep }) => ++calls.poison && sleep('5s').then(die));
    });
    await clock.advance('1h');
    expect([calls.poison, calls.beside >= 5, errors]).toEqual([5, true, ['CRASHED']]);
    expect(await all(scheduler.sent())).toMatchObject([{ key: 'poison', state: 'failed', error: { code: 'CRASHED' } }]);
  });

  test('fails that slot of a durable job, which then goes on', async () => {
    const context = setupStore();
    const slots = [];
    const errors = supervise(context, (each, die) => {
      durably(each.each.hour).do(
        ({ scheduledAt }) => slots.push(scheduledAt.getUTCHours()) && slots.at(-1) === 11 && die(),
      );
    });
    await context.clock.advance('3h');
    expect([slots, errors]).toEqual([[11, 11, 11, 11, 11, 12, 13], ['CRASHED']]);
  });
});
