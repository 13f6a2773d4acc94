import { inspect } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { hang, iso, START, setup } from '../support.js';

test('a job tells its state, its next run and its last', async () => {
  const { scheduler, clock } = setup();
  const job = scheduler.every.minute
    .times(2)
    .id('sync')
    .tag('db')
    .do((run) => run.sleep('2s').then(() => 42));
  expect([job.state, iso(job.nextRun), job.remaining, job.lastRun]).toEqual([
    'scheduled',
    '2027-01-06T10:08Z',
    60_000,
    undefined,
  ]);
  await clock.advance('61s');
  expect([job.state, job.remaining, job.runCount]).toEqual(['running', 59_000, 1]);
  await job.idle();
  const slot = new Date('2027-01-06T10:08Z');
  expect(job.lastRun).toEqual({
    status: 'success',
    result: 42,
    scheduledAt: slot,
    startedAt: slot,
    duration: 2000,
    attempts: 1,
  });
  expect(String(job)).toBe(
    'sync [db] (every minute, twice): scheduled, next at 2027-01-06T10:09:00.000Z, 1 run, last: success',
  );
  expect(inspect(job)).toBe(`Job <${job}>`);
  await clock.advance('1h');
  expect(JSON.parse(JSON.stringify(job))).toEqual({
    id: 'sync',
    name: 'sync',
    description: 'every minute, twice',
    lastSuccess: '2027-01-06T10:09:02.000Z',
    failuresInARow: 0,
    tags: ['db'],
    state: 'finished',
    nextRun: null,
    runCount: 2,
    lastRun: {
      status: 'success',
      error: null,
      scheduledAt: '2027-01-06T10:09:00.000Z',
      startedAt: '2027-01-06T10:09:00.000Z',
      duration: 2000,
      attempts: 1,
    },
  });
});

test('with arguments, the function gets those and nothing more', async () => {
  const { scheduler, clock } = setup();
  const fn = vi.fn();
  const job = scheduler.every.second.do(fn, 'a', undefined);
  await clock.advance('1s');
  await job.runNow();
  await job.runNow('b');
  job.reschedule(scheduler.after('1s'), 'c');
  await clock.advance('1s');
  expect(fn.mock.calls).toStrictEqual([['a', undefined], ['a', undefined], ['b'], ['c']]);
  expect(fn.mock.contexts).toEqual([undefined, undefined, undefined, undefined]);
});

describe('runNow', () => {
  test('gives the record, never rejects, and leaves the schedule alone', async () => {
    const { scheduler, logged } = setup();
    const job = scheduler.every.hour.times(1).do(() => Promise.reject('no'));
    const record = await job.pause().runNow();
    expect(record).toMatchObject({ status: 'error', error: 'no', scheduledAt: new Date(START) });
    expect(record).toBe(job.lastRun);
    expect([job.resume().remaining, logged().length]).toEqual([3_600_000, 1]);
  });

  test.each([
    ['skip', 'success skipped skipped'],
    ['wait', 'success success skipped'],
    ['cancel', 'aborted aborted success'],
  ])('follows overlap %s', async (overlap, expected) => {
    const { scheduler, taking } = setup();
    const job = scheduler.define('x', taking('1s'), { overlap });
    const records = Promise.all([job.runNow(), job.runNow(), job.runNow()]);
    await scheduler.idle();
    expect((await records).map(({ status }) => status).join(' ')).toBe(expected);
    expect(job.state).toBe('waiting');
  });

  test('settles when the job is cancelled or the scheduler stopped', async () => {
    for (const end of [(s) => s.cancelAll(), (s) => s.stop()]) {
      const { scheduler } = setup();
      const job = scheduler.define('x', hang, { overlap: 'wait' });
      const records = [job.runNow(), job.runNow()];
      await end(scheduler);
      const statuses = (await Promise.all([...records, job.runNow()])).map(({ status }) => status);
      expect(statuses).toEqual(['aborted', 'skipped', 'skipped']);
    }
  });
});

describe('cancel', () => {
  test('an immediate first run that cancels its own job is the only run', async () => {
    const { scheduler, clock } = setup();
    const job = scheduler.every.second.immediately().do(() => job.cancel());
    expect(job.runCount).toBe(0);
    await clock.advance('1m');
    expect([job.runCount, job.state, job.lastRun.status]).toEqual([1, 'cancelled', 'success']);
  });

  test('stops a job that is due at the same instant', async () => {
    const { scheduler, clock, record, seconds } = setup();
    scheduler.after('1s').do(() => victim.cancel());
    const victim = scheduler.after('1s').do(record);
    await clock.advance('1s');
    expect(seconds).toEqual([]);
  });

  test('from a start listener, keeps the function from being called', async () => {
    const { scheduler, clock, record, seconds } = setup();
    scheduler.on('start', ({ job }) => job.cancel());
    scheduler.every.second.do(record);
    await clock.advance('5s');
    expect(seconds).toEqual([]);
  });

  test('aborts the run and its sleep, and announces the end once', async () => {
    const { scheduler, clock, collect } = setup();
    const finishes = collect('finish');
    const caught = vi.fn();
    const job = scheduler.after(0).do(({ sleep }) => {
      sleep('2h');
      return sleep('1h').catch(caught);
    });
    await clock.advance('1s');
    job[Symbol.dispose]();
    job.cancel();
    await scheduler.idle();
    expect([caught.mock.calls[0][0].code, finishes.length, clock.monotonic()]).toEqual(['ABORTED', 1, 1000]);
  });
});

describe('pause', () => {
  test('lets the run finish; on resume, recurring slots that passed are dropped', async () => {
    const { scheduler, clock, taking, seconds } = setup();
    const job = scheduler.every(10).seconds.do(taking('5s'));
    await clock.advance('11s');
    job.pause();
    await clock.advance('24s');
    expect([job.state, job.nextRun, job.lastRun.status]).toEqual(['paused', undefined, 'success']);
    job.resume();
    await clock.advance('5s');
    expect(seconds).toEqual([10, 40]);
  });

  test('an overdue one-shot, countdown or immediate run goes ahead on resume', async () => {
    const { scheduler, clock, record, seconds } = setup({ defaults: { misfire: 'skip' } });
    const jobs = [
      scheduler.after('1s').do(record),
      scheduler.at('10:07:02').do(record),
      scheduler.countdown('1s').do(record).reset(),
      scheduler.every(40).seconds.immediately().do(record),
    ];
    for (const job of jobs) job.pause();
    await clock.advance('100s');
    for (const job of jobs) job.resume();
    await clock.advance('20s');
    expect(seconds).toEqual([100, 100, 100, 100, 120]);
  });

  test('a waiting run does not start in a pause', async () => {
    const { scheduler, clock, taking, seconds } = setup();
    const job = scheduler.every(10).seconds.overlap('wait').do(taking('15s'));
    await clock.advance('21s');
    job.pause();
    await clock.advance('14s');
    job.resume();
    await clock.advance('5s');
    expect(seconds).toEqual([10, 40]);
  });

  test('suspend pauses for as long as its functions take, and undoes no pause', async () => {
    const { scheduler, clock, record, seconds } = setup();
    const job = scheduler.every.second.do(record);
    const result = await job.suspend(async () => {
      await expect(job.suspend(() => JSON.parse('{'))).rejects.toThrow(SyntaxError);
      await clock.advance('5s');
      return job.state;
    });
    await clock.advance('1s');
    await job.suspend(() => job.pause());
    expect([result, seconds, job.state]).toEqual(['paused', [6], 'paused']);
  });

  test('overdue one-shots run in the order of their slots after a pause, with modifiers or without', async () => {
    const { scheduler, clock } = setup({ paused: true });
    const order = [];
    for (const delay of [4, 3, 2, 1]) {
      const schedule = scheduler.after(delay).seconds;
      (delay % 2 ? schedule.zone('UTC') : schedule).do(() => order.push(delay));
    }
    await clock.advance('1h');
    await scheduler.start().idle();
    expect(order).toEqual([1, 2, 3, 4]);
  });

  test('a brief pause by a job of the same instant costs no slot', async () => {
    const { scheduler, clock, record } = setup();
    scheduler.each.minute.do(() => job.suspend(() => {}));
    const job = scheduler.every.minute.do(record);
    await clock.advance('3m');
    expect(job.runCount).toBe(3);
  });
});

describe('countdown', () => {
  test('runs only when it runs out, and can be reset after that', async () => {
    const { scheduler, clock, record, seconds } = setup();
    const light = scheduler.countdown(5).seconds.do(record);
    await clock.advance('10s');
    expect(light.state).toBe('waiting');
    for (const control of [
      () => light.reset(),
      () => light.reset(),
      () => {},
      () => light.reset('1s'),
      () => light.reset(),
      () => light.stop(),
    ]) {
      control();
      await clock.advance('4s');
    }
    await clock.advance('1m');
    expect([seconds, light.state, scheduler.size]).toEqual([[19, 23], 'waiting', 1]);
  });

  test('waits for its last run by default', async () => {
    const { scheduler, clock, taking, seconds } = setup();
    const job = scheduler.countdown('1s').do(taking('5s')).reset();
    await clock.advance('2s');
    job.reset();
    await clock.advance('1m');
    expect(seconds).toEqual([1, 6]);
  });

  test('ends with times or until, and then ignores reset', async () => {
    const { scheduler, clock, record, seconds } = setup();
    const jobs = [scheduler.countdown('1s').times(1), scheduler.countdown('1s').until(clock.now() + 1500)].map((each) =>
      each.do(record),
    );
    for (let round = 0; round < 2; round++) {
      for (const job of jobs) job.reset();
      await clock.advance('2s');
    }
    expect([seconds, scheduler.size]).toEqual([[1, 1], 0]);
  });

  test.each([
    ['stop', [5]],
    ['reset', [5, 19]],
  ])("a countdown's %s() drops the run that waits", async (control, expected) => {
    const { scheduler, clock, taking, seconds } = setup();
    const job = scheduler.countdown('5s').do(taking('10s')).reset();
    await clock.advance('5s');
    job.reset();
    await clock.advance('9s');
    job[control]();
    await clock.advance('1m');
    expect(seconds).toEqual(expected);
  });
});
