import { Scheduler } from 'everwhen';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { iso, START, setup, thrownBy } from '../support.js';
import { cronExpression } from '../text/arbitraries.js';
import { ruleParts, ruleStart, ruleText, stamp } from './rules.js';

const HOUR = 3_600_000;
const surroundings = { location: { lat: 40.7, lon: -74 }, holidays: ['2027-03-15', '2027-11-05'] };
const s = new Scheduler({ zone: 'UTC', ...surroundings });
const onTheHour = (after) => (Math.floor(after / HOUR) + 1) * HOUR;

test.each([
  [() => s.each.day.at('9:00'), '2027-01-06T09:00Z'],
  [() => s.each.minute, '2027-01-06T10:06Z'],
  [() => s.cron('0 0 29 2 *'), '2024-02-29T00:00Z'],
  [() => s.cron('0 0 0 1 1 * 1900'), '1900-01-01T00:00Z'],
  [() => s.every(5).minutes.aligned(), '2027-01-06T10:05Z'],
  [() => s.every(7).milliseconds.from('2027-01-06T10:06:59'), '2027-01-06T10:06:59.994Z'],
  [() => s.every.hour.at(10), '2027-01-06T09:10Z'],
  [() => s.every.day.at('12:00'), '2027-01-05T12:00Z'],
  [() => s.every(2).weeks.from('2020-01-01T08:00'), '2027-01-06T08:00Z'],
  [() => s.each.second.until('1999-12-31'), '1999-12-31T23:59:59Z'],
  [() => s.each.day.only((slot) => slot < Date.UTC(2020, 0)), '2019-12-31T00:00Z'],
  [() => s.at('2001-02-03'), '2001-02-03T00:00Z'],
  [() => s.schedule(onTheHour), '2027-01-06T10:00Z'],
  [() => s.schedule(new Set(['2020-01-01', '2021-01-01', '2030-01-01'])), '2021-01-01T00:00Z'],
  [() => s.schedule('FREQ=MINUTELY;INTERVAL=15'), '2027-01-06T10:00Z'],
  [() => s.schedule('DTSTART:19000101T000000 RRULE:FREQ=SECONDLY;COUNT=61'), '1900-01-01T00:01Z'],
  [() => s.each.day.from('2028-01-01'), undefined],
  [() => s.cron('0 0 30 2 *'), undefined],
])('the slot before the start of %s', (schedule, slot) => {
  const found = schedule().previous(START);
  expect(found && iso(found)).toBe(slot);
});

test('previous() looks back from now, and matches() is exact', () => {
  const { scheduler } = setup();
  const daily = scheduler.each.day.at('9:00').zone('Asia/Tokyo').jitter('1h');
  expect(iso(daily.previous())).toBe('2027-01-06T00:00Z');
  expect(['2027-01-06T09:00', '2027-01-06T00:00Z', '2027-01-06T09:00:00.001'].map((at) => daily.matches(at))).toEqual([
    true,
    true,
    false,
  ]);
  expect(thrownBy(() => daily.matches()).code).toBe('INVALID_INSTANT');
});

test.each([
  () => s.every(5).minutes,
  () => s.every.day,
  () => s.every.other.monday,
  () => s.every(2).hours.at(10),
  () => s.after('1h'),
  () => s.at('14:00'),
  () => s.each.day.immediately(),
  () => s.each.day.startingIn('1h'),
  () => s.each.day.times(3),
  () => s.schedule('every day at 9:00 for 5 days'),
  () => s.schedule([s.each.day, s.every.hour]),
  () => s.schedule('FREQ=WEEKLY'),
  () => s.schedule('FREQ=DAILY;COUNT=3'),
])('%s depends on when its job starts', (schedule) => {
  for (const look of [() => schedule().previous(START), () => schedule().matches(START)]) {
    expect(thrownBy(look)).toMatchObject({
      code: 'NO_PREVIEW',
      message: expect.stringMatching(/\.from\(.*\.aligned\(\)/),
    });
  }
});

test.each([
  () => s.countdown('1m'),
  () => s.every.hour.from('2020-01-01').fromFinish(),
  () => s.schedule((after) => after.getTime() + HOUR),
  () => s.schedule([START].values()),
])('%s has no slots to look back on', (schedule) => {
  expect(thrownBy(() => schedule().previous(START)).code).toBe('NO_PREVIEW');
  expect(thrownBy(() => schedule().matches(START)).code).toBe('NO_PREVIEW');
});

test('a predicate is asked only as far back as is needed, and to the first year if it never agrees', () => {
  const onTheFifth = s.each.second.zone('UTC').only((slot) => slot.getUTCDate() === 5);
  expect(onTheFifth.previous('2027-01-07T00:00Z')).toEqual(new Date('2027-01-05T23:59:59Z'));
  expect(s.each.day.only((slot) => slot.getFullYear() > 2026).previous('2026-06-01')).toBeUndefined();
});

describe('job.schedule', () => {
  test.each([
    [(s) => s.every(25).minutes, '2027-01-06T11:47Z'],
    [(s) => s.every(25).minutes.times(2), '2027-01-06T10:57Z'],
    [(s) => s.every(3).hours.immediately(), '2027-01-06T10:07Z'],
    [(s) => s.after('1h'), '2027-01-06T11:07Z'],
    [(s) => s.at('11:00'), '2027-01-06T11:00Z'],
    [(s) => s.each.hour, '2027-01-06T12:00Z'],
    [(s) => s.schedule('FREQ=HOURLY;INTERVAL=11'), '2027-01-06T11:00Z'],
  ])('of %s looks back on the slots that ran', async (schedule, slot) => {
    const { scheduler, clock, slots, record } = setup();
    const job = schedule(scheduler).do(record);
    await clock.advance('2h');
    expect([iso(job.schedule.previous(clock.now() + 1)), slots.at(-1)]).toEqual([slot, slot]);
    expect(slots.every((each) => job.schedule.matches(each))).toBe(true);
  });

  test('has no slot before its first, or after the last that times() allows', () => {
    const { scheduler, record } = setup();
    const { schedule } = scheduler.every.hour.times(2).do(record);
    expect(schedule.previous()).toBeUndefined();
    expect(iso(schedule.previous('2030-01-01'))).toBe('2027-01-06T12:07Z');
  });
});

test('previous() is the inverse of next() for every kind, around clock changes too', () => {
  const rules = fc.oneof(
    fc.constantFrom(
      's.each.second',
      's.each.hour.at(30)',
      `s.each.day.at('1:30', '2:30')`,
      `s.each.month(-2, 'sun').at('2:00')`,
      `s.each.month(3, 'workday')`,
      's.each.sunset',
      `s.every(7).minutes.aligned()`,
      `s.every(50).minutes.between('0:10', '4:00', { restart: true })`,
      `s.every(1.5).hours.from('2026-06-01T02:00')`,
      `s.every(3).days.from('2026-06-01T02:30')`,
      `s.every(2).weeks.on('sun', 'mon').at('1:15').aligned()`,
      `s.every.month.from('2020-01-31')`,
      `s.schedule(['2027-03-14T02:30', '2027-11-07T06:30Z', '2027-11-07T05:30Z', '2028-01-01'])`,
      `s.schedule([s.each.sunrise, s.each.day.at('2:30').offset('1d'), s.cron('*/20 1 * * *')])`,
      's.schedule((after) => (Math.floor(after / 5e6) + 1) * 5e6).from(0)',
    ),
    cronExpression().map(({ text }) => `s.cron('${text}')`),
    fc
      .tuple(ruleStart, ruleParts)
      .map(([start, parts]) => `s.schedule('DTSTART:${stamp(start)} RRULE:${ruleText(parts)}')`),
  );
  const steps = fc.subarray(
    [
      `.on('workdays', 'sun')`,
      `.inWeeks('even')`,
      `.only((slot) => slot.getUTCMinutes() % 3 !== 1)`,
      `.offset('-90m')`,
      `.offset('2d')`,
      `.roll('nearest')`,
      `.boundary((slot) => slot - 7e6)`,
      `.earliest('2:30')`,
      `.until('2027-11-07T01:45')`,
      `.dst({ gap: 'shift', fold: 'both' })`,
      `.dst({ gap: 'skip', fold: 'last' })`,
    ],
    { maxLength: 3 },
  );
  const places = fc.constantFrom(
    ['America/New_York', '2027-03-14T07:00Z'],
    ['America/New_York', '2027-11-07T06:00Z'],
    ['Australia/Lord_Howe', '2027-04-03T15:00Z'],
    ['America/Havana', '2027-03-14T05:00Z'],
  );
  let compared = 0;
  const property = fc.property(rules, steps, places, fc.nat(6 * HOUR), (rule, added, [zone, change], early) => {
    const schedule = new Function('s', `return ${rule}${added.join('')}`)(new Scheduler({ zone, ...surroundings }));
    const from = Date.parse(change) - early;
    let slots = [];
    try {
      slots = schedule.upcoming(6, from).map(Number);
    } catch (error) {
      fc.pre(error.code !== 'NO_SLOT_FOUND');
      throw error;
    }
    for (const [index, slot] of slots.entries()) {
      expect([schedule.matches(slot), schedule.matches(slot + 1)]).toEqual([true, false]);
      expect(Number(schedule.previous(slot + 1))).toBe(slot);
      if (index > 0) expect(Number(schedule.previous(slot))).toBe(slots[index - 1]);
      compared++;
    }
  });
  fc.assert(property, { seed: 13, numRuns: 400 });
  expect(compared).toBeGreaterThan(1500);
});
