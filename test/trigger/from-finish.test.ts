import { expect, test } from 'vitest';
import { setup } from '../support.js';

test('counts from the end of the last run, or from its mark', async () => {
  const { scheduler, clock, record, seconds } = setup();
  const job = scheduler
    .every(10)
    .seconds.fromFinish()
    .do(async ({ sleep, mark, job }) => {
      record();
      await sleep('2s');
      if (job.runCount > 1) mark();
      await sleep(job.runCount === 3 ? '20s' : '3s');
    });
  await clock.advance('11s');
  expect([job.state, job.nextRun]).toEqual(['running', undefined]);
  await clock.advance('50s');
  expect(seconds).toEqual([10, 25, 37, 59]);
});

test('goes on after a failure, a skipped slot and a run by hand', async () => {
  const { scheduler, clock, record, seconds, logged } = setup();
  const job = scheduler
    .every(10)
    .seconds.immediately()
    .fromFinish()
    .guard(() => clock.monotonic() !== 10_000)
    .do(() => {
      record();
      if (seconds.length === 1) throw new Error('first');
    });
  await clock.advance('25s');
  await job.runNow();
  await clock.advance('10s');
  expect([seconds, logged().length]).toEqual([[0, 20, 25, 35], 1]);
});

test('under fromFinish, a run that jitter started early does not bring its slot back', async () => {
  const { scheduler, clock, record, slots } = setup({ random: () => 0 });
  scheduler.every.minute.fromFinish().jitter('90s').times(3).do(record);
  await clock.advance('5m');
  expect(slots).toEqual(['2027-01-06T10:08Z', '2027-01-06T10:09Z', '2027-01-06T10:10Z']);
});
