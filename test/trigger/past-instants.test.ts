import { expect, test } from 'vitest';
import { setup } from '../support.js';

test('at(now), ten times in a row, gives ten runs', async () => {
  const { scheduler, clock, record, seconds } = setup();
  for (let count = 0; count < 10; count++) scheduler.at(new Date(clock.now())).do(record);
  expect(seconds).toHaveLength(0);
  await scheduler.idle();
  expect(seconds).toHaveLength(10);
});

test('up to a minute ago runs at once; older follows ifPast', async () => {
  const { scheduler, clock, record, slots } = setup({ defaults: { misfire: 'skip' } });
  scheduler.at(clock.now() - 60_000).do(record);
  scheduler.at('2020-01-01', { ifPast: 'run' }).do(record);
  expect(scheduler.at('2020-01-02', { ifPast: 'skip' }).do(record).state).toBe('finished');
  await scheduler.idle();
  expect(slots).toEqual(['2027-01-06T10:06Z', '2020-01-01T00:00Z']);
});

test('a job with no slot left is born finished, with a warning', () => {
  const { scheduler, record, logged } = setup();
  const schedules = [scheduler.each.day.until('2020-01-01'), scheduler.each.february(30, { ifMissing: 'skip' })];
  expect(schedules.map((schedule) => schedule.id('x').do(record).state)).toEqual(['finished', 'finished']);
  expect(scheduler.size).toBe(0);
  expect(logged().map(({ level, message }) => `${level} ${message}`)).toEqual([
    'warn [everwhen] The schedule of job "x", "every day at midnight, until 1 January 2020", has no slot left.',
    'warn [everwhen] The schedule of job "x", "at midnight on the 30th of February when there is one", has no slot left.',
  ]);
});
