import { Scheduler } from 'everwhen';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expand, iso, setup, upcoming } from '../support.js';

const REYKJAVIK = { zone: 'Atlantic/Reykjavik', location: { lat: 64.15, lon: -21.94 } };
const LULEA = { zone: 'Europe/Stockholm', location: { lat: 65.58, lon: 22.15 } };
const VORKUTA = { zone: 'Europe/Moscow', location: { lat: 67.5, lon: 64.03 } };
const FRIDAY = '2027-06-18T12:00';

const north = new Scheduler(REYKJAVIK);
const { sunrise, sunset, day, monday, second } = north.each;
const union = (...members) => north.schedule(members);
const toMinutes = (slots) => slots.map((slot) => `${slot.slice(0, 16)}Z`);

test.each([
  [sunset.on('fri'), '06-19T00:02 06-26T00:03'],
  [sunset.on('fri').latest('22:00'), '06-18T22:00 06-25T22:00'],
  [sunset.onDays(20).latest('22:00'), '06-20T22:00'],
  [sunset.except('2027-06-20').latest('22:00'), '06-18T22:00 06-19T22:00 06-21T22:00'],
  [sunset.offset('5h').latest('22:00'), '06-18T22:00 06-19T22:00'],
  [sunset.offset('12h').latest('7:00'), '06-19T07:00 06-20T07:00'],
  [sunrise.offset('-7h').earliest('21:00'), '06-18T21:00 06-19T21:00'],
  [union(sunrise, sunset).latest('22:00'), '06-18T22:00 06-19T02:55 06-19T22:00'],
  [union(sunset, day.at('1:00')).latest('22:00'), '06-18T22:00 06-19T01:00 06-19T22:00'],
  [union(sunset, day.at('0:01')).latest('22:00'), '06-18T22:00 06-19T00:01 06-19T22:00'],
  [union(sunset, day.at('1:00')).on('sat'), '06-19T01:00 06-20T00:03 06-26T01:00'],
  [union(union(sunset, sunrise).offset('10m'), monday).on('fri').latest('22:00'), '06-18T22:00 06-25T03:07'],
  [union(sunset.latest('0:01'), monday).on('fri'), '06-19T00:01 06-26T00:01'],
  [union(sunset, day.at(9)).between('8:00', '10:00').latest('8:30'), '06-19T08:30 06-20T08:30'],
  [union(sunset, second).on('sun').earliest('23:00'), '06-20T23:00'],
])('where the sun sets after midnight, schedule %#', (schedule, slots) => {
  const expected = expand(slots);
  expect(toMinutes(upcoming(schedule, expected.length, FRIDAY))).toEqual(expected);
});

test.each([
  [LULEA, '-90m', '2027-06-01T12:00', 40, '04:00'],
  [VORKUTA, '0m', '2027-05-22T12:00', 7, '03:00'],
])('a morning event before midnight is early for the day after: %j', (place, offset, from, count, utc) => {
  const scheduler = new Scheduler(place);
  const morning = scheduler.each.sunrise.offset(offset);
  const first = Date.parse(`${from.slice(0, 11)}${utc}Z`) + 86_400_000;
  const daily = Array.from({ length: count }, (_, index) => iso(first + index * 86_400_000));
  expect(upcoming(morning.earliest('6:00'), count, from)).toEqual(daily);
  expect(upcoming(scheduler.schedule([morning]).earliest('6:00'), count, from)).toEqual(daily);
  expect(upcoming(morning.latest('23:00'), count, from)).toEqual(upcoming(morning, count, from));
});

test('filters and an earliest time in the evening follow a sunrise before midnight', () => {
  const { sunrise } = new Scheduler(VORKUTA).each;
  expect(upcoming(sunrise.on('fri').earliest('6:00'), 1, '2027-05-22')).toEqual(expand('05-28T03:00'));
  expect(upcoming(sunrise.on('fri').earliest('23:59'), 1, '2027-05-22')).toEqual(expand('05-27T20:59'));
});

test('a job on a union runs each event once, with its jitter inside the limits', async () => {
  const { scheduler, clock, record, walls } = setup({ ...REYKJAVIK, start: `${FRIDAY}Z`, random: () => 0.5 });
  scheduler.schedule([sunrise, sunset]).earliest('6:00').latest('22:00').jitter('0m', '1h').do(record);
  await clock.advance('2d');
  expect(walls.map((wall) => wall.slice(8, 13))).toEqual(['18T22', '19T06', '19T22', '20T06']);
});

test('day filters and limits on a union do what they do on each of its members', () => {
  const member = fc.tuple(
    fc.constantFrom('dawn', 'sunrise', 'solarNoon', 'sunset', 'dusk', 'day', 'hour'),
    fc.constantFrom('0m', '-90m', '3h', '-8h'),
  );
  const time = fc.option(fc.constantFrom('00:01', '03:00', '06:00', '17:00', '22:00', '23:50'));
  const property = fc.property(
    fc.constantFrom(REYKJAVIK, LULEA, VORKUTA),
    fc.array(member, { minLength: 1, maxLength: 3 }),
    fc.uniqueArray(fc.integer({ min: 0, max: 6 }), { minLength: 1 }),
    time,
    time,
    fc.integer({ min: Date.UTC(2027, 2, 20), max: Date.UTC(2027, 7) }),
    (place, members, weekdays, earliest, latest, from) => {
      fc.pre(!earliest || !latest || earliest <= latest);
      const scheduler = new Scheduler(place);
      const parts = members.map(([name, offset]) => scheduler.each[name].offset(offset));
      const shaped = (list) =>
        scheduler
          .schedule(list)
          .on(...weekdays)
          .earliest(earliest)
          .latest(latest);
      const apart = scheduler.schedule(parts.map((part) => shaped([part])));
      expect(upcoming(shaped(parts), 30, from)).toEqual(upcoming(apart, 30, from));
    },
  );
  fc.assert(property, { seed: 14, numRuns: 300 });
});
