import { expect, test } from 'vitest';
import { setup, thrownBy } from '../support.js';

test('a one-shot starts again after each end', async () => {
  const { scheduler, clock, seconds, taking, collect } = setup();
  const finishes = collect('finish');
  const job = scheduler.after('2s').restart('5s').do(taking('1s'));
  await clock.advance('16s');
  expect([seconds, job.state, finishes]).toEqual([[2, 8, 14], 'scheduled', []]);
  job.cancel();
  await clock.advance('1m');
  expect([seconds.length, finishes.length]).toEqual([3, 1]);
});

test('early failures back off up to a minute, until a run succeeds or lasts', async () => {
  const { scheduler, clock, seconds, record, collect } = setup();
  collect('error');
  scheduler
    .after(0)
    .restart()
    .do(async (run) => {
      record();
      if (seconds.length === 9) await run.sleep('1m');
      if (seconds.length !== 12) throw new Error('crash');
    });
  await clock.advance('251s');
  const waits = seconds.slice(1).map((second, index) => second - seconds[index]);
  expect(waits).toEqual([1, 2, 4, 8, 16, 32, 60, 60, 60 + 1, 1, 2, 1, 1, 2]);
});

test('even a restart without delay backs off', async () => {
  const { scheduler, clock, seconds, record, collect } = setup();
  collect('error');
  scheduler
    .after(0)
    .restart(0)
    .do(() => Promise.reject(record()));
  await clock.advance('1s');
  expect(seconds).toEqual([0, 0, 0.1, 0.3, 0.7]);
});

test('it goes on after a guard said no, and after stop() and start(), but not past until', async () => {
  const { scheduler, clock, seconds, taking } = setup();
  const isAllowed = () => clock.monotonic() > 0;
  const job = scheduler
    .after(0)
    .restart()
    .guard(isAllowed)
    .until(clock.now() + 15_000)
    .do(taking('5s'));
  await clock.advance('2s');
  await scheduler.stop();
  await clock.advance('8s');
  scheduler.start();
  await clock.advance('1m');
  expect([seconds, job.state]).toEqual([[1, 10], 'finished']);
});

test('a recurring schedule is refused, and one that is given later is left alone', async () => {
  const { scheduler, clock, seconds, record } = setup();
  expect(thrownBy(() => scheduler.every.second.restart()).code).toBe('INVALID_STEP');
  expect(thrownBy(() => scheduler.define('a', record, { restart: true })).code).toBe('INVALID_STEP');
  const job = scheduler.after(0).restart().do(record).reschedule(scheduler.every(5).seconds.times(1));
  await clock.advance('1m');
  expect([seconds, job.state]).toEqual([[5], 'finished']);
});
