// The schedulers that JavaScript users pick, as docs/4-migration.md maps them.

import { after, cron, each, every, scheduled } from 'everwhen';
import { expect, test } from 'vitest';
import { expand, iso, setup, thrownBy, upcoming } from '../support.js';
import { expectRuns } from './support.js';

test.each([
  ['five fields', '*/20 9-17 * * MON-FRI', '01-06T10:20 01-06T10:40 01-06T11:00'],
  ['six fields have seconds first', '5 4 11 * * *', '01-06T11:04:05 01-07T11:04:05'],
  ['month 2 is February', '0 0 1 2 *', '02-01T00:00'],
  ['weekday 0 is Sunday', '0 0 * * 0', '01-10T00:00'],
  ['weekday 7 is Sunday', '0 0 * * 7', '01-10T00:00'],
  ['either day field is enough', '0 0 13 * 5', '01-08T00:00 01-13T00:00 01-15T00:00'],
  ["croner's last day", '0 0 L * *', '01-31T00:00 02-28T00:00'],
  ["croner's nth weekday", '0 0 * * 5#2', '01-08T00:00 02-12T00:00'],
  ["croner's year", '0 0 0 1 1 * 2029', '2029-01-01T00:00'],
  ["Nest's EVERY_DAY_AT_1AM", '0 01 * * *', '01-07T01:00'],
])('cron text as it was written: %s', (_, text, times) => expectRuns(text, times));

test("node-cron: both day fields match with days: 'and'", () =>
  expectRuns(cron('0 0 13 * 5', { days: 'and' }), '08-13T00:00 2028-10-13T00:00'));

test.each([
  ['croner, cron', null, '03-14T07:00 03-15T06:30'],
  ['node-cron, toad-scheduler', { gap: 'skip' }, '03-15T06:30'],
  ['node-schedule', { gap: 'shift' }, '03-14T07:30 03-15T06:30'],
])('%s: a time that spring skips', (_, rule, times) =>
  expectRuns(cron('30 2 * * *').zone('America/New_York').dst(rule), times, { start: '2027-03-13T12:00Z' }),
);

test.each([
  ['a fixed time runs once', cron('30 1 * * *'), '11-07T05:30 11-08T06:30'],
  ['a step runs in both passes', cron('*/30 * * * *'), '11-07T05:30 11-07T06:00 11-07T06:30 11-07T07:00'],
  ['or in the first, as in node-cron', cron('*/30 * * * *').dst({ fold: 'first' }), '11-07T05:30 11-07T07:00'],
])('in the hour that autumn repeats, %s', (_, when, times) =>
  expectRuns(when, times, { start: '2027-11-07T05:10Z', zone: 'America/New_York' }),
);

test('croner: maxRuns, startAt, stopAt and nextRuns', async () => {
  const { scheduler, clock, record, walls } = setup();
  const noons = scheduler.cron('0 12 * * *').from('2027-01-08');
  expect(upcoming(noons.until('2027-01-09'), 5)).toEqual(expand('01-08T12:00 01-09T12:00'));
  const job = noons.times(1).do(record);
  await clock.advance('7d');
  expect([walls, job.state]).toEqual([expand('01-08T12:00'), 'finished']);
});

test('croner: pause, resume, trigger and stop, by name', async () => {
  const { scheduler, clock, record, seconds } = setup();
  scheduler.cron('* * * * *').id('poll').do(record);
  const job = scheduler.get('poll').pause();
  await clock.advance('90s');
  await job.runNow();
  expect(iso(job.resume().nextRun)).toBe('2027-01-06T10:09Z');
  await clock.advance('30s');
  job.cancel();
  await clock.advance('1h');
  expect([seconds, scheduler.has('poll')]).toEqual([[90, 120], false]);
});

test.each([
  [null, [60, 180]],
  ['allow', [60, 120, 180]],
])('runs overlap only where that is allowed (%s)', async (policy, starts) => {
  const { scheduler, clock, taking, seconds } = setup();
  scheduler.cron('* * * * *').overlap(policy).do(taking('90s'));
  await clock.advance('3m');
  expect(seconds).toEqual(starts);
});

test('node-cron: validating text, and a random delay', async () => {
  const { scheduler, clock, record, seconds } = setup({ random: () => 0.5 });
  for (const text of ['60 * * * *', '*/90 * * * *']) expect(thrownBy(() => cron(text)).code).toBe('INVALID_CRON');
  scheduler.cron('* * * * *').jitter(0, 10_000).do(record);
  await clock.advance('130s');
  expect(seconds).toEqual([65, 125]);
});

test('cron: a job that starts later, runOnInit, setTime and an error handler', async () => {
  const { scheduler, clock, record, seconds, collect } = setup();
  const errors = collect('error', ({ error }) => error);
  const job = scheduler.cron('* * * * *').do(record).pause();
  scheduler
    .cron('0 0 * * *')
    .immediately()
    .do(() => Promise.reject('down'));
  await clock.advance('1m');
  job.resume().reschedule('*/5 * * * *');
  await clock.advance('8m');
  expect([seconds, errors]).toEqual([[180, 480], ['down']]);
});

test('node-schedule: a recurrence rule, whose month 1 is February', () =>
  expectRuns(each.day.at(14, 30).on(0).inMonths(2), '02-07T14:30 02-14T14:30'));

test('node-schedule: a date, a date gone by, and a graceful shutdown', async () => {
  const { scheduler, clock, taking, seconds } = setup();
  expect(thrownBy(() => scheduler.at(new Date('2020-01-01')).do(taking(1))).code).toBe('IN_THE_PAST');
  const job = scheduler.at(new Date('2027-01-06T10:08Z')).shield().do(taking('1m'));
  await clock.advance('1m');
  await Promise.all([scheduler.stop(), clock.advance('1m')]);
  expect([seconds, job.lastRun.status]).toEqual([[60], 'success']);
});

test('toad-scheduler: an interval that runs at once, and is stopped, started and removed by id', async () => {
  const { scheduler, clock, record, seconds } = setup();
  scheduler.every({ seconds: 20 }).immediately().id('poll').do(record);
  await clock.advance('20s');
  scheduler.get('poll').pause();
  await clock.advance('30s');
  scheduler.get('poll').resume();
  await clock.advance('10s');
  scheduler.cancel('poll');
  await clock.advance('1m');
  expect(seconds).toEqual([0, 20, 60]);
});

test('toad-scheduler: an interval too long for setInterval', () =>
  expectRuns(every({ days: 40 }), '02-15T10:07 03-27T10:07'));

test('@nestjs/schedule: cron, interval and timeout methods, found by name', async () => {
  const { scheduler, clock } = setup();
  class Tasks {
    calls = [];

    @scheduled('45 * * * * *', { id: 'report' })
    report() {
      this.calls.push('cron');
    }

    @scheduled(every(20_000).milliseconds)
    poll() {
      this.calls.push('interval');
    }

    @scheduled(after(5000))
    warmUp() {
      this.calls.push('timeout');
    }
  }
  const tasks = new Tasks();
  scheduler.register(tasks);
  await clock.advance('50s');
  expect([tasks.calls.join(), scheduler.get('report').runCount]).toEqual(['timeout,interval,interval,cron', 1]);
});
