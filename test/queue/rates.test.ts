import fc from 'fast-check';
import { expect, test } from 'vitest';
import { iso, START, setup, thrownBy } from '../support.js';

test('tasks start as soon as every rate allows, and no sooner, while the rates change', async () => {
  const rate = fc.record({
    limit: fc.integer({ min: 3, max: 8 }),
    per: fc.integer({ min: 1, max: 40 }),
    isQuota: fc.boolean(),
  });
  const rates = fc.array(rate, { minLength: 1, maxLength: 3 });
  const task = fc.record({ gap: fc.integer({ min: 0, max: 12 }), weight: fc.integer({ min: 1, max: 3 }) });
  const check = async (first, second, changeAt, tasks) => {
    const { clock, scheduler } = setup({ start: 0 });
    const given = (list) =>
      list.map(({ limit, per, isQuota }) => ({
        limit,
        per: isQuota ? scheduler.every(per).milliseconds.from(0) : per,
      }));
    // A quota that is new counts from when it is set, so the same ones stay and only their limits change.
    const later = [
      ...first.filter(({ isQuota }) => isQuota).map((each) => ({ ...each, limit: second[0].limit })),
      ...second.map((each) => ({ ...each, isQuota: false })),
    ];
    let arrival = 0;
    const arrivals = tasks.map(({ gap }) => (arrival += gap));

    const expected = [];
    const fits =
      (time, weight) =>
      ({ limit, per, isQuota }) => {
        const counts = (start) => (isQuota ? Math.floor(start / per) === Math.floor(time / per) : start > time - per);
        return expected.reduce((sum, start, index) => sum + (counts(start) ? tasks[index].weight : 0), weight) <= limit;
      };
    for (const [index, { weight }] of tasks.entries()) {
      let time = Math.max(arrivals[index], expected.at(-1) ?? 0);
      while (!(time < changeAt ? first : later).every(fits(time, weight))) time++;
      expected.push(time);
    }

    const queue = scheduler.queue('api', { rate: given(first) });
    const starts = [];
    scheduler.after(changeAt).do(() => (queue.rate = given(later)));
    for (const [index, { weight }] of tasks.entries()) {
      scheduler.after(arrivals[index]).do(() => void queue.add(() => (starts[index] = clock.now()), { weight }));
    }
    await clock.advance('1m');
    expect(starts).toEqual(expected);
  };
  await fc.assert(
    fc.asyncProperty(rates, rates, fc.integer({ min: 0, max: 150 }), fc.array(task, { maxLength: 25 }), check),
    { seed: 12, numRuns: 300 },
  );
});

test('a window holds over more starts than are remembered', async () => {
  const { clock, scheduler } = setup();
  const queue = scheduler.queue('api', {
    rate: [
      { limit: 100, per: '1s' },
      { limit: 2500, per: '1h' },
    ],
  });
  const starts = [];
  for (let count = 0; count < 7600; count++) void queue.add(() => starts.push(clock.monotonic() / 1000));
  await queue.idle();
  expect([99, 100, 2499, 2500, 5000, 7599].map((index) => starts[index])).toEqual([0, 1, 24, 3600, 7200, 10_800]);
});

test('a quota is filled at its slots on the wall clock, once each', async () => {
  const { clock, scheduler, walls, record } = setup();
  const queue = scheduler.queue('api', { rate: { limit: 2, per: scheduler.each.day.zone('America/Los_Angeles') } });
  for (let count = 0; count < 7; count++) void queue.add(record);
  await clock.advance('1d');
  clock.jump('-1d');
  await clock.advance('1d');
  clock.jump('1d');
  await clock.advance(0);
  const twice = (instant) => [iso(instant), iso(instant)];
  expect([walls, queue.size]).toEqual([[START, '2027-01-07T08:00Z', '2027-01-08T10:07Z'].flatMap(twice), 1]);
});

test('a task that could never fit is refused, also when the rate is lowered while it waits', async () => {
  const { scheduler, seconds, record } = setup();
  const queue = scheduler.queue('api', { rate: { limit: 5, per: '1s' } });
  expect(thrownBy(() => queue.add(record, { weight: 6 })).code).toBe('TOO_HEAVY');
  const tasks = [queue.add(record, { weight: 5 }), queue.add(record)];
  queue.rate = { limit: 4, per: '1s' };
  expect((await Promise.allSettled(tasks)).map(({ reason }) => reason?.code)).toEqual(['TOO_HEAVY', undefined]);
  expect(seconds).toEqual([0]);
});

test('the rate reads back, can be removed, and stays as it was after a bad value', async () => {
  const { clock, scheduler, seconds, record } = setup();
  const queue = scheduler.queue('api');
  queue.rate = { limit: 1, per: '1h' };
  const bad = [
    5,
    { limit: 0, per: 1 },
    [{ limit: 1 }],
    { limit: 1, per: scheduler.after('1h') },
    { limit: 1, per: scheduler.each.day.only(() => true) },
  ];
  for (const rate of bad) expect(thrownBy(() => (queue.rate = rate)).code).toMatch(/^INVALID_/);
  expect(queue.rate).toEqual({ limit: 1, per: '1h' });
  for (const _ of [1, 2, 3]) void queue.add(record);
  await clock.advance('1m');
  queue.rate = undefined;
  await queue.idle();
  expect([seconds, queue.rate]).toEqual([[0, 60, 60], undefined]);
});

test('a queue can be declared again with the same rates, and not with others', () => {
  const { scheduler } = setup();
  const declare = (zone, per) =>
    scheduler.queue('api', {
      retry: { when: () => true },
      rate: [
        { limit: 9, per: scheduler.each.day.zone(zone) },
        { limit: 1, per },
      ],
    });
  expect(declare('UTC', '1m')).toBe(declare('UTC', 60_000));
  expect(thrownBy(() => declare('Asia/Tokyo', '1m')).code).toBe('CONFLICTING_OPTIONS');
});
