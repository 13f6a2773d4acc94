// Searches that are not needed, and those that would not end.

import { describe, expect, test, vi } from 'vitest';
import { setup, thrownBy } from '../support.js';

const start = '2030-01-01T00:00:00Z';
const beforeThe4th = (slot) => slot < Date.parse('2030-01-04');

describe('after the last of times()', () => {
  test('no slot is looked for', async () => {
    const { scheduler, clock, record } = setup({ start });
    const predicate = vi.fn(beforeThe4th);
    const job = scheduler.each.day.only(predicate).times(2).do(record);
    await clock.advance('9d');
    expect([job.runCount, job.state, predicate.mock.calls.length]).toEqual([2, 'finished', 2]);
  });

  test.each([(s) => s.guard(async () => true), (s) => s.via('default')])(
    'with %s, which may skip it, a search that fails is not reported',
    async (configure) => {
      const { scheduler, clock, record } = setup({ start });
      const job = configure(scheduler.each.day.only(beforeThe4th).times(2)).do(record);
      await clock.advance('9d');
      expect([job.runCount, job.state]).toEqual([2, 'finished']);
    },
  );

  test('unless that run is skipped, and the slot was needed after all', async () => {
    const { scheduler, clock, record, collect } = setup({ start });
    const codes = collect('error', ({ error }) => error.code);
    const isFirst = async ({ job }) => job.runCount === 0;
    const job = scheduler.each.day.only(beforeThe4th).times(2).guard(isFirst).do(record);
    await clock.advance('9d');
    expect([job.runCount, job.state, codes]).toEqual([1, 'finished', ['NO_SLOT_FOUND']]);
  });
});

describe('an iterator that does not move on', () => {
  const soon = Date.parse(start) + 5000;
  function* forEver(value) {
    yield soon;
    for (;;) yield value;
  }
  async function* forEverAsync(value) {
    yield* forEver(value);
  }

  test.each([soon, soon - 1000, new Date(soon).toISOString()])(
    'at %s, gives one error and no warning',
    async (value) => {
      const { scheduler, clock, record, collect } = setup({ start });
      const codes = collect('error', ({ error }) => error.code);
      const job = scheduler.schedule(forEver(value)).do(record);
      await clock.advance('1m');
      expect([job.runCount, job.state, codes]).toEqual([1, 'finished', ['NO_SLOT_FOUND']]);
    },
  );

  test('gives ten warnings at most if it is async', async () => {
    const { scheduler, clock, record, collect, logged } = setup({ start });
    const codes = collect('error', ({ error }) => error.code);
    scheduler.schedule(forEverAsync(soon - 1000)).do(record);
    await clock.advance('1m');
    expect([codes, logged().length]).toEqual([['NO_SLOT_FOUND'], 10]);
  });

  test('ends only its own part of a union', async () => {
    const { scheduler, clock, record, collect } = setup({ start });
    const codes = collect('error', ({ error }) => error.code);
    const job = scheduler.schedule([forEver(soon), scheduler.each.minute]).do(record);
    await clock.advance('3m');
    expect([job.runCount, job.state, codes]).toEqual([4, 'scheduled', ['NO_SLOT_FOUND']]);
  });
});

test('a catch-up runs the latest 100,000 slots at most, and says so', async () => {
  const { scheduler, clock, logged } = setup({ start });
  const first = [];
  const job = scheduler.each.second.misfire('all', { max: 1e9 }).do(({ scheduledAt }) => {
    first.push(clock.now() - scheduledAt);
    job.cancel();
  });
  clock.jump('60d');
  await clock.advance(0);
  expect([first, logged()]).toMatchObject([[99_999_000], [{ message: expect.stringContaining('100,000 slots') }]]);
});

test('upcoming() lists all of a schedule that ends, and refuses more than a million slots', () => {
  const { scheduler } = setup({ start });
  expect(scheduler.each.day.until('2030-01-31').upcoming(1e9)).toHaveLength(30);
  expect(thrownBy(() => scheduler.every.second.upcoming(1e9)).message).toContain('at most 1,000,000');
});

test('a mark counts for the schedule that its run was of, and not for a later one', async () => {
  const { scheduler, clock, record, seconds } = setup({ start });
  const job = scheduler.every(10).seconds.do((run) => record() ?? (job.runCount === 1 && run.mark()));
  await clock.advance('15s');
  job.reschedule(scheduler.every(10).seconds.fromFinish());
  await clock.advance('20s');
  expect(seconds).toEqual([10, 25, 35]);
});

test('a plain one-shot has no slot left once it has fired, whatever is done to it during its run', async () => {
  const { scheduler, clock, seconds, taking, logged } = setup();
  const jobs = [scheduler.after('1s'), scheduler.at(clock.now() + 1000)].map((each) => each.do(taking('5s')));
  await clock.advance('2s');
  for (const job of jobs) {
    expect(job.pause().resume().nextRun).toBeUndefined();
    job.reschedule(job.schedule);
    expect(logged()).toMatchObject([{ message: expect.stringContaining('no slot left') }]);
  }
  await clock.advance('1m');
  expect([seconds, jobs.map(({ state }) => state)]).toEqual([
    [1, 1],
    ['finished', 'finished'],
  ]);
});
