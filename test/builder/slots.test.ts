import { describe, expect, test } from 'vitest';
import { expand, iso, START, setup, upcoming } from '../support.js';

// The start is Wednesday, 6 January 2027, 10:07.

/** Each row is checked twice: as a preview, and against what a job really does. */
function table(rows) {
  test.each(rows.map(([build, slots]) => [String(build).replace(/^.*?=> /s, ''), build, expand(slots)]))(
    '%s',
    async (_, build, expected) => {
      const { scheduler, clock, walls, record } = setup();
      expect(upcoming(build(scheduler), expected.length)).toEqual(expected);
      build(scheduler).do(record);
      await clock.advanceTo(expected.at(-1));
      expect(walls).toEqual(expected);
    },
  );
}

describe('every', () => {
  table([
    [(s) => s.every(5).seconds, '01-06T10:07:05 01-06T10:07:10'],
    [(s) => s.every(1.1).seconds, '01-06T10:07:01.100 01-06T10:07:02.200'],
    [(s) => s.every(1000 / 3).milliseconds, '01-06T10:07:00.334 01-06T10:07:00.667 01-06T10:07:01'],
    [(s) => s.every.second, '01-06T10:07:01 01-06T10:07:02'],
    [(s) => s.every.other.hour, '01-06T12:07 01-06T14:07'],
    [(s) => s.every('1h30m'), '01-06T11:37 01-06T13:07'],
    [(s) => s.every(3).days, '01-09T10:07 01-12T10:07'],
    [(s) => s.every({ weeks: 2 }), '01-20T10:07 02-03T10:07'],
    [(s) => s.every(4).months, '05-06T10:07 09-06T10:07 2028-01-06T10:07'],
    [(s) => s.every.year, '2028-01-06T10:07 2029-01-06T10:07'],
    [(s) => s.every.month.from('2027-01-31T08:00'), '01-31T08:00 02-28T08:00 03-31T08:00'],
    [(s) => s.every(2).years.from('2028-02-29'), '2028-02-29T00:00 2030-02-28T00:00 2032-02-29T00:00'],
    [(s) => s.every(2).days.at('12:25'), '01-06T12:25 01-08T12:25'],
    [(s) => s.every('2d').at('9:00'), '01-07T09:00 01-09T09:00'],
    [(s) => s.every(2).days.at('8:00', '20:00'), '01-06T20:00 01-08T08:00 01-08T20:00'],
    [(s) => s.every(2).hours.at(10, 0), '01-06T10:10 01-06T12:10'],
    [(s) => s.every(2).minutes.at(30), '01-06T10:07:30 01-06T10:09:30'],
    [(s) => s.every(12).hours.at('12:00'), '01-06T12:00 01-07T00:00'],
    [(s) => s.every.monday, '01-11T00:00 01-18T00:00'],
    [(s) => s.every.other.wednesday.at('12:00'), '01-06T12:00 01-20T12:00'],
    [(s) => s.every.other.wednesday.at('9:00'), '01-13T09:00 01-27T09:00'],
    [(s) => s.every(3).weeks.on('mon', 'fri'), '01-08T00:00 01-25T00:00 01-29T00:00 02-15T00:00'],
    [(s) => s.every(2).months.onDays(1, 15), '01-15T00:00 03-01T00:00 03-15T00:00'],
    [(s) => s.every.hour.immediately(), '01-06T10:07 01-06T11:07'],
    [(s) => s.every.hour.from('16:44'), '01-06T16:44 01-06T17:44'],
    [(s) => s.every.hour.from('2020-01-01T16:44'), '01-06T10:44 01-06T11:44'],
    [(s) => s.every(2).days.from('2027-01-01').at('9:00'), '01-07T09:00 01-09T09:00'],
    [(s) => s.every(2).hours.from('2027-01-07').at(30), '01-07T00:30 01-07T02:30'],
    [(s) => s.every(15).minutes.startingIn('1h'), '01-06T11:07 01-06T11:22'],
    [(s) => s.every.day.startingIn('3h'), '01-06T13:07 01-07T13:07'],
    [(s) => s.every.day.startingIn(0), '01-06T10:07 01-07T10:07'],
    [(s) => s.every(5).minutes.aligned(), '01-06T10:10 01-06T10:15'],
    [(s) => s.every(6).hours.aligned().at(15), '01-06T12:15 01-06T18:15'],
    [(s) => s.every(3).months.aligned().at('6:00'), '04-01T06:00 07-01T06:00'],
    [(s) => s.every.day.at('8:00', '20:00').fromFinish(), '01-06T20:00 01-07T08:00 01-07T20:00'],
    [(s) => s.every.day.at('23:50').offset('20m').fromFinish(), '01-07T00:10 01-08T00:10'],
    [(s) => s.every(5).minutes.fromFinish(), '01-06T10:12 01-06T10:17'],
    [(s) => s.every(2).days.at('9:00').fromFinish(), '01-07T09:00 01-09T09:00 01-11T09:00'],
  ]);
});

describe('each', () => {
  table([
    [(s) => s.each.second, '01-06T10:07:01 01-06T10:07:02'],
    [(s) => s.each.minute.at(30), '01-06T10:07:30 01-06T10:08:30'],
    [(s) => s.each.hour, '01-06T11:00 01-06T12:00'],
    [(s) => s.each.hour.at(10, 5), '01-06T10:10:05 01-06T11:10:05'],
    [(s) => s.each.day.at(12, 25), '01-06T12:25 01-07T12:25'],
    [(s) => s.each.day.at('20:00', '08:00', '8am'), '01-06T20:00 01-07T08:00 01-07T20:00'],
    [(s) => s.each.sunday, '01-10T00:00 01-17T00:00'],
    [(s) => s.each.weekday.at('9:00'), '01-07T09:00 01-08T09:00 01-11T09:00'],
    [(s) => s.each.weekend, '01-09T00:00 01-10T00:00 01-16T00:00'],
    [(s) => s.each.week, '01-11T00:00 01-18T00:00'],
    [(s) => s.each.week.on('mon', 'fri'), '01-08T00:00 01-11T00:00'],
    [(s) => s.each.month(), '02-01T00:00 03-01T00:00'],
    [(s) => s.each.month(3), '02-03T00:00 03-03T00:00'],
    [(s) => s.each.month('last'), '01-31T00:00 02-28T00:00'],
    [(s) => s.each.month(31), '01-31T00:00 02-28T00:00 03-31T00:00'],
    [(s) => s.each.month(31, { ifMissing: 'skip' }), '01-31T00:00 03-31T00:00 05-31T00:00'],
    [(s) => s.each.month(30, { ifMissing: 'next' }), '01-30T00:00 03-01T00:00 03-30T00:00'],
    [(s) => s.each.month(2, 'tuesday'), '01-12T00:00 02-09T00:00'],
    [(s) => s.each.month('last', 'friday'), '01-29T00:00 02-26T00:00'],
    [(s) => s.each.month(5, 'fri'), '01-29T00:00 04-30T00:00'],
    [(s) => s.each.month(5, 'fri', { ifMissing: 'last' }), '01-29T00:00 02-26T00:00'],
    [(s) => s.each.month().onDays(1, 15), '01-15T00:00 02-01T00:00 02-15T00:00'],
    [(s) => s.each.month().on('sat'), '01-09T00:00 01-16T00:00'],
    [(s) => s.each.month(13).on('fri'), '08-13T00:00 2028-10-13T00:00'],
    [(s) => s.each.january(), '2028-01-01T00:00 2029-01-01T00:00'],
    [(s) => s.each.december(24).at('18:00'), '12-24T18:00 2028-12-24T18:00'],
    [(s) => s.each.november(4, 'thu'), '11-25T00:00 2028-11-23T00:00'],
    [(s) => s.each.february(29, { ifMissing: 'skip' }), '2028-02-29T00:00 2032-02-29T00:00'],
    [(s) => s.each.year, '2028-01-01T00:00 2029-01-01T00:00'],
    [(s) => s.each.year.inMonths('mar', 9).onDays('last'), '03-31T00:00 09-30T00:00'],
  ]);

  test('the last day of each month in a leap year', () => {
    expect(upcoming(setup().scheduler.each.month('last'), 3, '2024-01-19')).toEqual(
      expand('2024-01-31T00:00 2024-02-29T00:00 2024-03-31T00:00'),
    );
  });

  test('the fourth Saturday', () => {
    expect(upcoming(setup().scheduler.each.month(4, 'sat'), 3, '2024-08-02')).toEqual(
      expand('2024-08-24T00:00 2024-09-28T00:00 2024-10-26T00:00'),
    );
  });

  test('there is no search horizon short of the year 9999', () => {
    const { each } = setup({ zone: 'America/New_York' }).scheduler;
    expect(upcoming(each.month(), 400).at(-1)).toBe('2060-05-01T04:00Z');
    expect(upcoming(each.year, 5, '9997-06-01')).toEqual(['9998-01-01T05:00Z', '9999-01-01T05:00Z']);
  });
});

describe('one-shots and lists', () => {
  table([
    [(s) => s.at('2027-03-04 09:00'), '03-04T09:00'],
    [(s) => s.at('14:00'), '01-06T14:00'],
    [(s) => s.at('10:07'), '01-07T10:07'],
    [(s) => s.after(5), '01-06T10:07:00.005'],
    [(s) => s.after(1.5).minutes, '01-06T10:08:30'],
    [(s) => s.after('3 days 5 minutes'), '01-09T10:12'],
    [(s) => s.schedule('2027-03-04'), '03-04T00:00'],
    [(s) => s.schedule(['2027-03-04', new Date('2027-02-01'), '2027-03-04', '2001-01-01']), '02-01T00:00 03-04T00:00'],
    [(s) => s.schedule([s.each.hour, s.every(53).minutes]), '01-06T11:00 01-06T11:53 01-06T12:00'],
    [(s) => s.schedule([s.each.hour.times(2), [s.after('5h')]]), '01-06T11:00 01-06T12:00 01-06T15:07'],
    [(s) => s.schedule([s.each.minute, s.after(0)]), '01-06T10:07 01-06T10:08'],
    [(s) => s.schedule([s.each.day, s.each.day.zone('UTC-1')]).zone('UTC+1'), '01-06T23:00 01-07T01:00'],
    [(s) => s.schedule([s.at('11:00'), s.at('9:30')]).offset('1h'), '01-06T10:30 01-06T12:00'],
    [(s) => s.schedule([s.each.day.at('6:00'), '2028-01-01']).earliest('11:00'), '01-06T11:00 01-07T11:00'],
    [(s) => s.schedule([s.each.day.at('23:00'), s.after('5d')]).latest('9:00'), '01-07T09:00'],
    [(s) => s.schedule([s.each.day, s.after(0)]).latest('22:00'), '01-06T10:07 01-07T00:00'],
    [(s) => s.schedule(new Set(['2027-02-01', '2027-03-01'])), '02-01T00:00 03-01T00:00'],
    [(s) => s.schedule((after) => after.getTime() + 60_000).times(2), '01-06T10:08 01-06T10:09'],
  ]);
});

test('a schedule is iterable from now, and previews start no timer', () => {
  const { scheduler } = setup();
  expect([...scheduler.every.hour.times(2)].map(iso)).toEqual(expand('01-06T11:07 01-06T12:07'));
  expect(iso(scheduler.each.hour.next())).toBe('2027-01-06T11:00Z');
  expect(scheduler.at(START).next()).toBeUndefined();
  expect(scheduler.countdown('5m').upcoming(3)).toEqual([]);
  expect(scheduler.each.hour.upcoming(0)).toEqual([]);
  expect(scheduler.size).toBe(0);
});

test('every step returns a new value, and null removes a modifier', () => {
  const morning = setup().scheduler.each.day.at('9:00');
  const limited = morning.on('mon').offset('1h').until('2027-01-12').zone('UTC+1');
  expect(upcoming(limited, 3)).toEqual(expand('01-11T09:00'));
  expect(upcoming(morning, 1)).toEqual(expand('01-07T09:00'));
  expect(upcoming(limited.on(null).offset(null).until(null).zone(null), 9)).toEqual(upcoming(morning, 9));
});

test('schedule() ties a schedule and its policies to another scheduler and zone', async () => {
  const home = setup();
  const tokyo = setup({ zone: 'Asia/Tokyo' });
  const job = tokyo.scheduler.schedule(home.scheduler.each.day.id('daily')).do(tokyo.record);
  await tokyo.clock.advance('1d');
  expect([tokyo.walls, job.id, home.scheduler.size]).toEqual([['2027-01-06T15:00Z'], 'daily', 0]);
});

describe('modifiers', () => {
  const SKIP = Symbol.for('everwhen.skip');
  const plus = (minutes) => (slot) => new Date(slot.getTime() + minutes * 60_000);
  table([
    [(s) => s.every(12).hours.on('weekends'), '01-09T10:07 01-09T22:07 01-10T10:07 01-10T22:07 01-16T10:07'],
    [(s) => s.each.day.onDays(15, 'last'), '01-15T00:00 01-31T00:00 02-15T00:00'],
    [(s) => s.each.second.inMonths('dec'), '12-01T00:00 12-01T00:00:01'],
    [(s) => s.each.hour.between('23:00', '01:00'), '01-06T23:00 01-07T00:00 01-07T01:00 01-07T23:00'],
    [(s) => s.every(4).minutes.between('9:30', '10:15', { restart: true }), '01-06T10:10 01-06T10:14 01-07T09:30'],
    [(s) => s.every(5).hours.between('22:00', '6:00', { restart: true }), '01-06T22:00 01-07T03:00 01-07T22:00'],
    [(s) => s.each.day.only((d) => d.getUTCDate() % 2).only((d) => d.getUTCDate() % 3), '01-07T00:00 01-11T00:00'],
    [(s) => s.each.day.at('9:00').except('2027-01-07', 'sat').except(0), '01-08T09:00 01-11T09:00'],
    [(s) => s.each.day.except(new Date('2027-01-07T15:00Z'), (d) => d.getUTCDate() === 8), '01-09T00:00'],
    [(s) => s.each.day.at('9:30').offset('1h'), '01-06T10:30 01-07T10:30'],
    [(s) => s.every(2).days.at('9:30').offset('1h'), '01-06T10:30 01-08T10:30'],
    [(s) => s.each.day.offset('-1h').on('mon'), '01-10T23:00 01-17T23:00'],
    [(s) => s.at('10:30').offset('-1h'), '01-07T09:30'],
    [(s) => s.each.hour.boundary(plus(90)), '01-06T10:30 01-06T11:30 01-06T12:30'],
    [(s) => s.each.hour.boundary(plus(-55)), '01-06T11:05 01-06T12:05'],
    [(s) => s.each.hour.boundary((d) => (d.getUTCHours() % 3 ? SKIP : d)), '01-06T12:00 01-06T15:00'],
    [(s) => s.each.day.at('7:00').earliest('11:00'), '01-06T11:00 01-07T11:00'],
    [(s) => s.each.hour.latest('12:30').earliest('11:30'), '01-06T11:30 01-06T12:00 01-06T12:30 01-07T11:30'],
    [(s) => s.each.day.at('23:00').latest('10:00'), '01-07T10:00 01-08T10:00'],
    [(s) => s.each.day.at('20:00').latest('21:00').offset('2h'), '01-06T21:00 01-07T21:00'],
    [(s) => s.each.day.from('2027-02-01'), '02-01T00:00 02-02T00:00'],
    [(s) => s.each.day.on('fri').immediately(), '01-06T10:07 01-08T00:00'],
    [(s) => s.every(12).hours.on('fri').immediately(), '01-08T10:07'],
    [(s) => s.each.day.offset('-20m').immediately(), '01-06T10:07 01-06T23:40'],
    [(s) => s.every.hour.between('12:00', '13:00', { restart: true }).immediately(), '01-06T12:00'],
    [(s) => s.every.hour.between('12:00', '13:00').immediately(), '01-06T12:07'],
  ]);

  test('until includes its instant, and a bare date its whole day', () => {
    const { each } = setup({ zone: 'UTC-5' }).scheduler;
    expect(upcoming(each.day.until('2027-01-08T00:00'), 9)).toEqual(expand('01-07T05:00 01-08T05:00'));
    expect(upcoming(each.day.at('23:59').until('2027-01-07'), 9)).toEqual(expand('01-07T04:59 01-08T04:59'));
  });
});
