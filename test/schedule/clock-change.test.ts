import { Scheduler } from 'everwhen';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { iso, runModule, setup, upcoming } from '../support.js';
import { DAY, expectedSlots, MINUTE, minuteOf, wallReader } from './scan.js';

const NEW_YORK = 'America/New_York';

test.each([
  ['America/Chicago', (s) => s.cron('0 8 * * 0'), '2026-03-08T05:45Z', '03-08T13:00'],
  [NEW_YORK, (s) => s.cron('30 2 * * *'), '2026-03-08T06:30Z', '03-08T07:00 03-09T06:30'],
  [NEW_YORK, (s) => s.cron('30 1 * * *'), '2026-11-01T06:00Z', '11-02T06:30'],
  [NEW_YORK, (s) => s.cron('30 1-2 * * *'), '2026-11-01T00:00Z', '11-01T05:30 11-01T06:30 11-01T07:30'],
  [NEW_YORK, (s) => s.cron('30 1,2 * * *'), '2026-11-01T00:00Z', '11-01T05:30 11-01T07:30'],
  [NEW_YORK, (s) => s.cron('30 */2 * * *'), '2026-03-08T06:00Z', '03-08T07:00 03-08T08:30'],
  [NEW_YORK, (s) => s.schedule('every day at 2:30am'), '2026-03-08T06:30Z', '03-08T07:00 03-09T06:30'],
  ['Australia/Lord_Howe', (s) => s.cron('15 2 * * *'), '2026-10-03T00:00Z', '10-03T15:30 10-04T15:15'],
  ['America/Chicago', (s) => s.each.sunday.at('8:00'), '2026-03-08T05:45Z', '03-08T13:00'],
  [NEW_YORK, (s) => s.each.day.at('2:30'), '2026-03-08T06:30Z', '03-08T07:00 03-09T06:30'],
  [NEW_YORK, (s) => s.cron('*/5 * * * *'), '2026-03-08T06:59Z', '03-08T07:00 03-08T07:05'],
  [NEW_YORK, (s) => s.each.day.at('1:30'), '2026-11-01T06:00Z', '11-02T06:30'],
  [
    'Australia/Melbourne',
    (s) => s.cron('*/30 * * * *'),
    '2024-04-06T14:00Z',
    '04-06T14:30 04-06T15:00 04-06T15:30 04-06T16:00 04-06T16:30 04-06T17:00',
  ],
  ['Europe/Berlin', (s) => s.each.day.at('00:01'), '2020-10-24T22:01Z', '10-25T23:01'],
  ['Australia/Lord_Howe', (s) => s.each.day.at('2:15'), '2026-10-03T00:00Z', '10-03T15:30 10-04T15:15'],
  [NEW_YORK, (s) => s.each.hour.at(30), '2026-03-08T06:00Z', '03-08T06:30 03-08T07:30'],
  [NEW_YORK, (s) => s.each.day.at('2:15', '2:45', '3:00'), '2026-03-08T06:00Z', '03-08T07:00 03-09T06:15'],
  [NEW_YORK, (s) => s.every.day, '2026-03-07T07:30Z', '03-08T07:00 03-09T06:30'],
  [NEW_YORK, (s) => s.every('1d'), '2026-03-07T17:00Z', '03-08T16:00'],
  [NEW_YORK, (s) => s.every('24h'), '2026-03-07T17:00Z', '03-08T17:00'],
  [NEW_YORK, (s) => s.every.day.from('2026-03-08T02:30'), '2026-03-01T00:00Z', '03-08T07:00 03-09T06:30'],
  [NEW_YORK, (s) => s.every.day.from('2026-11-01T06:30Z'), '2026-11-01T00:00Z', '11-01T06:30 11-02T06:30'],
  [NEW_YORK, (s) => s.every(2).days.at('1:30'), '2026-11-01T06:10Z', '11-02T06:30 11-04T06:30'],
  [NEW_YORK, (s) => s.each.day.at('2:30').dst({ gap: 'shift' }), '2026-03-08T06:00Z', '03-08T07:30 03-09T06:30'],
  [NEW_YORK, (s) => s.each.day.at('2:30').dst({ gap: 'skip' }), '2026-03-08T06:00Z', '03-09T06:30'],
  [NEW_YORK, (s) => s.each.day.at('1:30').dst({ fold: 'last' }), '2026-11-01T00:00Z', '11-01T06:30 11-02T06:30'],
  [NEW_YORK, (s) => s.each.day.at('1:30').dst({ fold: 'both' }), '2026-11-01T00:00Z', '11-01T05:30 11-01T06:30'],
  [NEW_YORK, (s) => s.each.hour.between('1:00', '1:30'), '2026-11-01T00:00Z', '11-01T05:00 11-01T06:00 11-02T06:00'],
  [NEW_YORK, (s) => s.each.day.earliest('2:30'), '2026-03-08T00:00Z', '03-08T07:00 03-09T06:30'],
  ['America/Havana', (s) => s.each.hour.on('sun'), '2026-03-07T12:00Z', '03-08T05:00 03-08T06:00'],
  ['Pacific/Apia', (s) => s.each.day.at('12:00'), '2011-12-29T00:00Z', '12-29T22:00 12-30T10:00 12-30T22:00'],
])('in %s, %s from %s', (zone, build, from, slots) => {
  const expected = slots.split(' ').map((slot) => `${from.slice(0, 5)}${slot}Z`);
  expect(upcoming(build(setup({ zone }).scheduler), expected.length, from)).toEqual(expected);
});

test("the host's zone is the default, and has no say in other zones", async () => {
  const source = `
    import { cron, each } from 'everwhen';
    for (const schedule of [cron('0 0 * * * *').zone('UTC'), each.day.at('2:30')]) {
      console.log(schedule.next('2025-10-04T15:00Z').toISOString(), schedule.next('2025-10-05T02:00Z').toISOString());
    }`;
  const { stdout } = await runModule(source, { TZ: 'Australia/Sydney' });
  expect(stdout.split(/\s/).map((slot) => iso(slot))).toEqual([
    '2025-10-04T16:00Z',
    '2025-10-05T03:00Z',
    '2025-10-04T16:00Z',
    '2025-10-05T15:30Z',
  ]);
});

describe('against a scan of every minute', () => {
  // Both sides of UTC; changes of 30 minutes, of two hours and of a day; at midnight; and a week apart.
  const CHANGES = [
    [NEW_YORK, '2026-03-08T07:00Z', '2026-11-01T06:00Z'],
    ['America/Santiago', '2026-04-05T03:00Z', '2026-09-06T04:00Z'],
    ['America/Havana', '2026-03-08T05:00Z', '2026-11-01T05:00Z'],
    ['America/Nuuk', '2026-03-29T01:00Z', '2026-10-25T01:00Z'],
    ['America/St_Johns', '2010-03-14T03:31Z', '2010-11-07T02:31Z'],
    ['America/Boa_Vista', '2000-10-08T04:00Z', '2000-10-15T03:00Z'],
    ['Europe/Berlin', '2026-03-29T01:00Z', '2026-10-25T01:00Z'],
    ['Antarctica/Troll', '2026-03-29T01:00Z', '2026-10-25T01:00Z'],
    ['Australia/Lord_Howe', '2026-04-04T15:00Z', '2026-10-03T15:30Z'],
    ['Pacific/Chatham', '2026-04-04T14:00Z', '2026-09-26T14:00Z'],
    ['Pacific/Apia', '2011-12-30T10:00Z'],
    ['Pacific/Kwajalein', '1969-09-30T13:00Z'],
  ].flatMap(([zone, ...instants]) => instants.map((instant) => [zone, instant]));

  /** The wall time of each minute from three days before a change to three days after, straight from Intl. */
  function scan(zone, change) {
    const wallAt = wallReader(zone);
    return Array.from({ length: 6 * 1440 }, (_, index) => {
      const instant = change - 3 * DAY + index * MINUTE;
      return { instant, wall: wallAt(instant) };
    });
  }

  const text = (minute) => `${Math.floor(minute / 60)}:${String(minute % 60).padStart(2, '0')}`;
  const nightTime = fc.integer({ min: -12, max: 28 }).map((step) => (step * 10 + 1440) % 1440);
  const time = fc.oneof(nightTime, nightTime, fc.nat(1439));
  const FIXED = { gap: 'after', fold: 'first' };
  const HOURLY = { gap: 'skip', fold: 'both' };
  const rule = fc.oneof(
    fc.constant({ usual: HOURLY, build: (s) => s.each.minute, matches: () => true }),
    fc.nat(59).map((minute) => ({
      usual: HOURLY,
      build: (s) => s.each.hour.at(minute),
      matches: (wall) => minuteOf(wall) % 60 === minute,
    })),
    fc.tuple(fc.array(time, { minLength: 1, maxLength: 4 }), fc.boolean()).map(([times, isEach]) => ({
      usual: FIXED,
      build: (s) => (isEach ? s.each.day : s.every.day.from('1950-01-01')).at(...times.map(text)),
      matches: (wall) => times.includes(minuteOf(wall)),
    })),
    fc.tuple(fc.array(fc.nat(6), { minLength: 1 }), time).map(([weekdays, minute]) => ({
      usual: FIXED,
      build: (s) => s.each.week.on(...weekdays).at(text(minute)),
      matches: (wall) => minuteOf(wall) === minute && weekdays.includes(new Date(wall).getUTCDay()),
    })),
  );
  const dst = fc.record(
    { gap: fc.constantFrom('after', 'shift', 'skip'), fold: fc.constantFrom('first', 'last', 'both') },
    { requiredKeys: [] },
  );
  const window = fc.option(fc.tuple(time, time), { freq: 2 });
  const start = fc.oneof(fc.integer({ min: -150, max: 150 }), fc.integer({ min: -2800, max: 1500 }));

  test.each(CHANGES)('%s around %s', (zone, instant) => {
    const change = Date.parse(instant);
    const minutes = scan(zone, change);
    expect(minutes[3 * 1440].wall - minutes[3 * 1440 - 1].wall).not.toBe(MINUTE);
    const scheduler = new Scheduler({ zone });
    const end = change + 2 * DAY;

    const property = fc.property(rule, dst, window, start, fc.boolean(), (rule, dst, window, start, isJustBefore) => {
      const from = change + start * MINUTE - Number(isJustBefore);
      const isOpen = (slot) => {
        const minute = minuteOf(minutes[(slot - minutes[0].instant) / MINUTE].wall);
        const [opens, closes] = window;
        return opens <= closes ? minute >= opens && minute <= closes : minute >= opens || minute <= closes;
      };
      const expected = expectedSlots(minutes, rule.matches, { ...rule.usual, ...dst }).filter(
        (slot) => slot > from && slot <= end && (!window || isOpen(slot)),
      );
      const schedule = rule.build(scheduler).dst(dst).until(end);
      const actual = (window ? schedule.between(...window.map(text)) : schedule).upcoming(10_000, from);
      expect(actual.map(Number).join()).toBe(expected.join());
    });
    fc.assert(property, { seed: 2, numRuns: 60 });
  });
});

// These zones are now more than a day ahead of where they once were.
test.each([
  ['Pacific/Kiritimati', '2030-01-02T19:00'],
  ['Pacific/Apia', '2030-01-02T20:00'],
  ['Pacific/Fakaofo', '2030-01-02T20:00'],
])('a slot in %s is found from before the zone crossed the date line', (zone, slot) => {
  const { scheduler } = setup({ start: '2030-01-01T12:00Z', zone });
  const expected = new Date(`${slot}Z`);
  expect(scheduler.schedule('tomorrow at 9am').next()).toEqual(expected);
  expect(scheduler.at('2030-01-03T09:00').next('1900-06-01')).toEqual(expected);
  expect(scheduler.cron('0 0 9 3 1 * 2030').next('1900-06-01')).toEqual(expected);
  expect(scheduler.cron('0 0 9 3 1 * 2030').previous('2200-01-01')).toEqual(expected);
});
