import { SKIP } from 'everwhen';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seededRandom, setup } from '../support.js';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const zone = fc.constantFrom('UTC', 'America/New_York', 'America/Santiago', 'Europe/Berlin', 'Australia/Lord_Howe');
const start = fc
  .tuple(
    fc.constantFrom('2026-03-06', '2026-03-27', '2026-04-03', '2026-09-04', '2026-10-23', '2026-10-30'),
    fc.nat(DAY),
  )
  .map(([date, offset]) => Date.parse(date) + offset);
const hour = (min, max) => fc.integer({ min, max }).map((value) => `${value}:30`);

/** Steps as data, so that a counterexample can be read. */
const step = (name, ...args) => fc.tuple(...args).map((values) => [name, ...values]);
const RULES = {
  minutes: (s, n) => s.every(n * 7).minutes,
  aligned: (s, n) => s.every(n * 11).minutes.aligned(),
  days: (s, n) => s.every((n % 3) + 1).days.at(`${n % 24}:30`),
  hourly: (s, n) => s.each.hour.at(n),
  daily: (s, n) => s.each.day.at(`${n % 4}:30`, '12:00'),
  union: (s, n) => s.schedule([s.each.hour.at(n).offset('5m'), s.each.day.at('2:30')]),
};
const rule = fc.tuple(fc.constantFrom(...Object.keys(RULES)), fc.integer({ min: 1, max: 40 }));
const BOUNDARIES = {
  later: (slot) => slot.getTime() + 200 * MINUTE,
  rounded: (slot) => Math.floor(slot / (180 * MINUTE)) * 180 * MINUTE,
  thinned: (slot) => (slot.getUTCDate() % 3 ? slot : SKIP),
};
const modifier = fc.oneof(
  step('on', fc.nat(6), fc.nat(6), fc.constant('mon')),
  step('between', hour(0, 4), hour(13, 23)),
  step(
    'offset',
    fc.integer({ min: -2000, max: 2000 }).map((minutes) => minutes * MINUTE),
  ),
  step('boundary', fc.constantFrom(...Object.keys(BOUNDARIES))),
  step('earliest', hour(0, 9)),
  step('latest', hour(10, 23)),
  step('dst', fc.record({ gap: fc.constantFrom('after', 'shift'), fold: fc.constantFrom('last', 'both') })),
);
const modifiers = fc.uniqueArray(modifier, { selector: ([name]) => name, maxLength: 4 });

function build(scheduler, [name, n], steps) {
  const apply = (schedule, [step, ...args]) => schedule[step](...(step === 'boundary' ? [BOUNDARIES[args[0]]] : args));
  return steps.reduce(apply, RULES[name](scheduler, n));
}

test('slots strictly increase, whatever the order of the modifiers, and a job runs exactly them', async () => {
  const property = fc.asyncProperty(zone, start, rule, modifiers, async (zone, start, rule, steps) => {
    const { scheduler, clock, logged } = setup({ zone, start });
    const end = start + 4 * DAY;
    const slots = [...build(scheduler, rule, steps).until(end)].map(Number);
    expect(slots.filter((slot, index) => slot <= (slots[index - 1] ?? start))).toEqual([]);

    const runs = [];
    build(scheduler, rule, steps.toReversed())
      .until(end)
      .do(() => runs.push(clock.now()));
    await clock.advanceTo(end);
    expect(runs).toEqual(slots);
    expect(logged()).toHaveLength(slots.length === 0 ? 1 : 0);
  });
  await fc.assert(property, { seed: 3, numRuns: 200 });
});

test('a schedule is a pure function: asked from any instant, it gives the slot that a walk finds', () => {
  const anchorless = rule.filter(([name]) => name !== 'minutes' && name !== 'days');
  const property = fc.property(
    zone,
    start,
    anchorless,
    modifiers,
    fc.nat(3 * DAY),
    (zone, start, rule, steps, later) => {
      const schedule = build(setup({ zone, start }).scheduler, rule, steps).until(start + 12 * DAY);
      expect(schedule.next(start + later)).toEqual([...schedule].find((slot) => slot > start + later));
    },
  );
  fc.assert(property, { seed: 4, numRuns: 400 });
});

test('jitter never loses, doubles or reorders a slot, and stays within its range', async () => {
  // Up to several intervals wide, with runs that nearly fill the interval, under the strictest policies.
  const bound = fc.integer({ min: -4 * MINUTE, max: 4 * MINUTE });
  const runTime = fc.constantFrom(0, 1, 30_000, 59_999);
  const overlap = fc.constantFrom('skip', 'cancel', 'wait');
  const property = fc.asyncProperty(
    bound,
    bound,
    runTime,
    overlap,
    fc.integer(),
    async (a, b, runTime, overlap, seed) => {
      const [min, max] = [Math.min(a, b), Math.max(a, b)];
      const { scheduler, clock, collect } = setup({ random: seededRandom(seed) });
      const skips = collect('skip');
      const successes = collect('success');
      const began = clock.now();
      const schedule = scheduler.every.minute.times(30).jitter(min, max).overlap(overlap).misfire('skip', { grace: 0 });
      const slots = [...schedule].map(Number);
      const runs = [];
      schedule.do((run) => {
        runs.push({ slot: Number(run.scheduledAt), at: clock.now() });
        return runTime && run.sleep(runTime);
      });
      await clock.advance('1h');

      expect(runs.map(({ slot }) => slot)).toEqual(slots);
      expect([skips.length, successes.length]).toEqual([0, 30]);
      // A start that would lie before `.do()` is late by that much, and may hold up the next ones as much.
      const latest = Math.max(max, began - slots[0]);
      expect(runs.filter(({ slot, at }) => at - slot < min || at - slot > latest)).toEqual([]);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 200 });
});

test('jitter stays inside between, earliest, latest, from and until', async () => {
  const LIMITS = [
    (schedule) => schedule.between('11:00', '13:00'),
    (schedule) => schedule.earliest('11:00').latest('13:00'),
    (schedule) => schedule.from('2027-01-06T11:00').until('2027-01-06T13:00'),
  ];
  const property = fc.asyncProperty(fc.nat(2), fc.boolean(), fc.integer(), async (limit, isUnion, seed) => {
    const { scheduler, clock, walls, slots, record } = setup({ random: seededRandom(seed) });
    const jittered = scheduler.each.hour.jitter('90m');
    LIMITS[limit](isUnion ? scheduler.schedule([jittered]) : jittered).do(record);
    await clock.advance('10h');
    expect(slots).toEqual(['2027-01-06T11:00Z', '2027-01-06T12:00Z', '2027-01-06T13:00Z']);
    expect(walls).not.toEqual(slots);
    expect(walls.filter((wall) => new Date(wall) < new Date(slots[0]) || new Date(wall) > new Date(slots[2]))).toEqual(
      [],
    );
  });
  await fc.assert(property, { seed: 6, numRuns: 60 });
});

test('a run that lands just before its slot is not repeated at the slot', async () => {
  const { scheduler, clock, walls, record } = setup({ start: '2027-01-06T14:30Z', random: () => 111 / 240 });
  const job = scheduler.each.hour.jitter('2m').do(record);
  expect(job.nextRun).toEqual(new Date('2027-01-06T14:59:51Z'));
  await clock.advance('1h');
  expect(walls).toEqual(['2027-01-06T14:59:51Z']);
});

test('a run that outlasts its interval is an overlap with jitter too', async () => {
  const { scheduler, clock, taking, collect, slots } = setup({ random: () => 0.5 });
  const skipped = collect('skip', ({ reason }) => reason);
  scheduler.every.minute.jitter('10s').do(taking('90s'));
  await clock.advance('3m');
  expect([slots, skipped]).toEqual([['2027-01-06T10:08Z', '2027-01-06T10:10Z'], ['overlap']]);
});
