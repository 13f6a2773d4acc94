import { setTimeout as realSleep } from 'node:timers/promises';
import { Scheduler } from 'everwhen';
import { TestClock } from 'everwhen/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { hang, iso, setup, thrownBy } from '../support.js';

test('advance lets promise chains settle between entries, and before it returns', async () => {
  const { scheduler, clock } = setup();
  const trace = [];
  for (const name of ['a', 'b']) {
    scheduler.after('1s').do(async () => {
      for (let step = 0; step < 100; step++) await null;
      trace.push(name);
    });
    scheduler.after('1s').do(() => trace.push('next'));
  }
  await clock.advance('1s');
  expect(trace).toEqual(['a', 'next', 'b', 'next']);
});

test('advance waits for outside work only with settle', async () => {
  const { scheduler, clock } = setup();
  const job = scheduler.every.second.do((run) => realSleep(20).then(() => run.sleep('500ms')));
  await clock.advance('3s', { settle: true });
  expect([job.runCount, job.lastRun.duration]).toEqual([3, 500]);

  const blocked = scheduler.after(0).do(hang);
  await clock.advance('100ms');
  expect(blocked.state).toBe('running');
});

test('jump moves the wall clock alone, and stall both, without firing', () => {
  const { scheduler, clock, record, seconds } = setup();
  scheduler.each.minute.do(record);
  clock.jump('-1h');
  clock.stall('2h');
  expect([iso(clock.now()), clock.monotonic(), seconds]).toEqual(['2027-01-06T11:07Z', 7_200_000, []]);
});

test('several schedulers share a clock, and overlapping advances add up', async () => {
  const clock = new TestClock();
  const trace = [];
  for (const interval of [2, 3])
    new Scheduler({ clock }).every(interval).seconds.do(() => trace.push(clock.monotonic() / 1000));
  await Promise.all([clock.advance('3s'), clock.advance('3s')]);
  expect(trace).toEqual([2, 3, 4, 6, 6]);
});

test('it works while fake timers are installed', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const { scheduler, clock, taking, seconds } = setup();
  scheduler.every.hour.do(taking('1m'));
  await clock.advance('1h');
  await scheduler.idle();
  expect([seconds, clock.monotonic()]).toEqual([[3600], 3_660_000]);
});

test('bad input is refused at the call', () => {
  const { clock } = setup();
  const calls = [
    () => new TestClock('soon'),
    () => clock.advance(-1),
    () => clock.advanceTo('2020-01-01'),
    () => clock.advance(1, { wait: true }),
  ];
  expect(calls.map((call) => thrownBy(call).code)).toEqual([
    'INVALID_INSTANT',
    'INVALID_DURATION',
    'INVALID_ARGUMENT',
    'UNKNOWN_OPTION',
  ]);
});
