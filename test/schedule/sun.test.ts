import { Body, Observer, SearchAltitude, SearchHourAngle, SearchRiseSet } from 'astronomy-engine';
import { Scheduler } from 'everwhen';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { iso, setup, upcoming } from '../support.js';

const HOUR = 3_600_000;
const REYKJAVIK = { zone: 'Atlantic/Reykjavik', location: { lat: 64.15, lon: -21.94 } };
const BERLIN = { lat: 52.5, lon: 13.4 };

const REFERENCES = {
  dawn: (observer, from) => SearchAltitude(Body.Sun, observer, 1, from, 2, -6),
  sunrise: (observer, from) => SearchRiseSet(Body.Sun, observer, 1, from, 2),
  solarNoon: (observer, from) => SearchHourAngle(Body.Sun, observer, 0, from).time,
  sunset: (observer, from) => SearchRiseSet(Body.Sun, observer, -1, from, 2),
  dusk: (observer, from) => SearchAltitude(Body.Sun, observer, -1, from, 2, -6),
};

test('below 60° every event is within a minute of astronomy-engine, and none is lost or doubled', () => {
  const place = fc.record({
    lat: fc.integer({ min: -5999, max: 5999 }).map((value) => value / 100),
    lon: fc.oneof(fc.constantFrom(-180, -179.9, 179.9, 180), fc.integer({ min: -180, max: 180 })),
  });
  const start = fc.integer({ min: Date.UTC(2000, 0) / HOUR, max: Date.UTC(2060, 0) / HOUR });
  const zone = fc.constantFrom('UTC', 'Pacific/Kiritimati', 'Pacific/Pago_Pago', 'Europe/Berlin');
  const property = fc.property(
    place,
    start,
    zone,
    fc.constantFrom(...Object.keys(REFERENCES)),
    (location, hours, zone, event) => {
      const observer = new Observer(location.lat, location.lon, 0);
      const first = REFERENCES[event](observer, new Date(hours * HOUR)).date;
      const second = REFERENCES[event](observer, new Date(first.getTime() + HOUR)).date;
      const slots = new Scheduler({ zone, location }).each[event].upcoming(2, first - 20 * HOUR);
      expect(Math.max(Math.abs(slots[0] - first), Math.abs(slots[1] - second))).toBeLessThan(60_000);
    },
  );
  fc.assert(property, { seed: 8, numRuns: 500 });
});

test('in the polar night there is no sunrise and no sunset, but there is a noon', () => {
  const { each } = new Scheduler({ zone: 'Europe/Oslo', location: { lat: 69.12, lon: 18.12 } });
  const days = ['sunrise', 'sunset', 'solarNoon'].map((event) => iso(each[event].next('2019-12-25')).slice(0, 7));
  expect(days).toEqual(['2020-01', '2020-01', '2019-12']);
});

test('the midnight sun has no sunset, and at the pole itself the search ends', () => {
  const { each } = new Scheduler({ zone: 'UTC', location: { lat: 78.22, lon: 15.65 } });
  expect(iso(each.sunset.next('2027-05-01'))).toMatch(/^2027-08-2/);
  expect(each.sunrise.location({ lat: 90, lon: 0 }).next('2027-05-01')).toBeUndefined();
});

test('a sunset after midnight is neither lost nor doubled, and is late for its own evening', () => {
  const { sunset } = setup(REYKJAVIK).scheduler.each;
  const slots = sunset.upcoming(40, '2027-06-01T12:00');
  expect(slots.map((slot, index) => Math.round((slot - slots[0]) / (24 * HOUR)) - index)).toEqual(Array(40).fill(0));
  expect(iso(sunset.next('2027-06-21T12:00'))).toMatch(/^2027-06-22T00:0/);
  expect(upcoming(sunset.latest('22:00'), 2, '2027-06-21T12:00')).toEqual(['2027-06-21T22:00Z', '2027-06-22T22:00Z']);
  expect(upcoming(sunset.earliest('17:00'), 2, '2027-06-21T12:00')).toEqual(upcoming(sunset, 2, '2027-06-21T12:00'));
  expect(upcoming(sunset.latest('0:01'), 1, '2027-06-21T12:00')).toEqual(['2027-06-22T00:01Z']);
});

test("filters and limits use the schedule's zone, which need not be the place's", () => {
  const { sunset } = setup({ zone: 'Asia/Tokyo', location: BERLIN }).scheduler.each;
  // Wednesday's sunset in Berlin is just after midnight on Thursday in Tokyo.
  expect(iso(sunset.on('thu').next())).toMatch(/^2027-01-06T15:0/);
  expect(iso(sunset.earliest('3:00').next())).toBe('2027-01-06T18:00Z');
});

test('half an hour after sunset, an offset of an hour still runs today', async () => {
  const sunset = setup().scheduler.each.sunset.location(BERLIN).next();
  const { scheduler, clock, record, walls } = setup({ start: sunset.getTime() + HOUR / 2, location: BERLIN });
  scheduler.each.sunset.offset('1h').do(record);
  await clock.advance('1h');
  expect(walls).toEqual([iso(sunset.getTime() + HOUR)]);
});
