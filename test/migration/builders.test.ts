// Libraries whose schedules are chains of calls, as docs/4-migration.md maps them.

import { PassThrough } from 'node:stream';
import { after, at, each, every, SKIP, scheduled } from 'everwhen';
import { expect, test } from 'vitest';
import { expand, iso, setup, thrownBy } from '../support.js';
import { expectRuns } from './support.js';

test.each([
  [each.minute.at(30), '01-06T10:07:30 01-06T10:08:30'],
  [each.hour.at(10, 5), '01-06T10:10:05 01-06T11:10:05'],
  [each.day.at(12, 25, 30), '01-06T12:25:30 01-07T12:25:30'],
  [each.friday.at(9), '01-08T09:00 01-15T09:00'],
  [each.month(3).at(8), '02-03T08:00 03-03T08:00'],
  [each.december(24).at(18), '12-24T18:00 2028-12-24T18:00'],
  [every(5).minutes, '01-06T10:12 01-06T10:17'],
  [every(5).minutes.at(30), '01-06T10:07:30 01-06T10:12:30'],
  [every(5).minutes.aligned(), '01-06T10:10 01-06T10:15'],
  [after(90).seconds, '01-06T10:08:30'],
  [at('2027-02-01 08:00'), '02-01T08:00'],
])('swisscore-scheduler: schedule %# runs at its times', (when, times) => expectRuns(when, times));

test('swisscore-scheduler: arguments, a past date, and running until nothing is left', async () => {
  const { scheduler, clock } = setup();
  const calls = [];
  const greet = (...args) => calls.push(args);
  expect(thrownBy(() => scheduler.at('2026-01-01').do(greet)).code).toBe('IN_THE_PAST');
  scheduler.after('1s').do(greet, 'hello', 1);
  scheduler.after('1h').do(greet, 'bye');
  const finished = scheduler.finished().then(() => iso(clock.now()));
  await clock.advance('2h');
  expect([calls, await finished]).toEqual([[['hello', 1], ['bye']], '2027-01-06T11:07Z']);
});

test('swisscore-scheduler: a callback follows a tag, reads the result and the count, and cancels', async () => {
  const { scheduler, clock } = setup();
  const seen = [];
  scheduler.tagged('watched').on('success', ({ job }) => {
    seen.push([job.lastRun.result, job.runCount]);
    if (job.runCount === 3) job.cancel();
  });
  const job = scheduler.every.second.tag('watched').do(() => clock.monotonic());
  await clock.advance('1s');
  job.untag('watched');
  await clock.advance('1s');
  job.tag('watched');
  await clock.advance('1m');
  expect([seen, job.state]).toEqual([
    [
      [1000, 1],
      [3000, 3],
    ],
    'cancelled',
  ]);
});

test.each([
  [every(500).milliseconds, '01-06T10:07:00.500 01-06T10:07:01'],
  [every.second, '01-06T10:07:01 01-06T10:07:02'],
  [every(5).seconds, '01-06T10:07:05 01-06T10:07:10'],
  [every.other.minute, '01-06T10:09 01-06T10:11'],
  [every.hour, '01-06T11:07 01-06T12:07'],
  [every.day, '01-07T10:07 01-08T10:07'],
  [every.day.immediately(), '01-06T10:07 01-07T10:07'],
  [every(2).weeks, '01-20T10:07 02-03T10:07'],
  [every.other.wednesday.at('12:00'), '01-06T12:00 01-20T12:00'],
])('everytime: schedule %# runs at its times', (when, times) => expectRuns(when, times));

test('everytime: a decorated method runs on the scheduler that was chosen', async () => {
  const [chosen, other] = [setup(), setup()];
  class Greeter {
    @scheduled(every.other.second)
    greet() {
      chosen.record();
    }
  }
  chosen.scheduler.register(new Greeter());
  await other.clock.advance('1m');
  await chosen.clock.advance('4s');
  expect(chosen.seconds).toEqual([2, 4]);
});

test('everytime: a schedule is an iterable, and an endless iterable is a schedule', async () => {
  const { scheduler } = setup();
  function* exceptSevens() {
    for (const slot of scheduler.each.day) if (slot.getUTCDate() % 7) yield slot;
  }
  await expectRuns(exceptSevens(), '01-08T00:00 01-09T00:00');
});

test('everytime: a schedule that is fed by input', async () => {
  const { scheduler, clock, record, seconds } = setup();
  const input = new PassThrough({ objectMode: true });
  const job = scheduler.schedule(input).do(record);
  for (const delay of [2000, 5000]) {
    input.write(clock.now() + delay);
    await clock.advance('10s');
  }
  input.end();
  await scheduler.finished();
  expect([seconds, job.state]).toEqual([[2, 15], 'finished']);
});

const eight = each.day.at('8:00');

test.each([
  [at('14:00'), '01-06T14:00'],
  [every('90m').from('16:30'), '01-06T16:30 01-06T18:00'],
  [eight.on('mon', 'fri'), '01-08T08:00 01-11T08:00'],
  [eight.on('workdays'), '01-07T08:00 01-08T08:00 01-11T08:00'],
  [eight.on('weekends'), '01-09T08:00 01-10T08:00 01-16T08:00'],
])('eascheduler: schedule %# runs at its times', (when, times) => expectRuns(when, times));

// Berlin on 7 January, in UTC.
test.each([
  ['dawn', '06:34'],
  ['sunrise', '07:15'],
  ['sunset', '15:10'],
  ['dusk', '15:51'],
])('eascheduler: %s', async (event, time) => {
  const { scheduler, clock, record, walls } = setup({ start: '2027-01-07', location: { lat: 52.5, lon: 13.4 } });
  scheduler.each[event].do(record);
  await clock.advance('1d');
  expect(walls).toHaveLength(1);
  expect(Math.abs(Date.parse(walls[0]) - Date.parse(`2027-01-07T${time}Z`))).toBeLessThan(120_000);
});

test('eascheduler: a countdown is reset, stopped and changed, and numbers are milliseconds', async () => {
  const { scheduler, clock, record, seconds } = setup();
  const job = scheduler.countdown(5000).do(record).reset();
  await clock.advance('3s');
  expect([job.remaining, job.reset().remaining, iso(job.nextRun)]).toEqual([2000, 5000, '2027-01-06T10:07:08Z']);
  await clock.advance('7s');
  job.reset().stop();
  await clock.advance('10s');
  job.reschedule(scheduler.countdown(1000)).reset();
  await clock.advance('10s');
  expect(seconds).toEqual([8, 21]);
});

const skipUntil = (day) => (slot) => (slot.getUTCDate() < day ? SKIP : slot.getTime() + 60_000);

test.each([
  ['earliest', '9:00', '10:00', '01-07T09:00 01-07T10:00'],
  ['latest', '7:00', '6:00', '01-07T07:00 01-07T06:00'],
  ['offset', '-20m', 60_000, '01-07T07:40 01-07T08:01'],
  ['jitter', '2m', '4m', '01-07T08:01 01-07T08:02'],
  ['boundary', skipUntil(8), skipUntil(9), '01-08T08:01 01-09T08:01'],
])('eascheduler: %s is set, changed and removed on a live job', async (modifier, first, second, times) => {
  const { scheduler, clock, record, walls } = setup({ random: () => 0.75 });
  const job = scheduler.schedule(eight).do(record);
  const nextRuns = [first, second, null].map((value) => iso(job.reschedule(job.schedule[modifier](value)).nextRun));
  await clock.advance('1d');
  expect([...nextRuns, ...walls]).toEqual(expand(`${times} 01-07T08:00 01-07T08:00`));
});
