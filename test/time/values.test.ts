import { Temporal } from '@js-temporal/polyfill';
import { DateTime, Duration } from 'luxon';
import { describe, expect, test } from 'vitest';
import { firstDayOf, monthOf, weekdayOf } from '../../src/time/civil.js';
import { iso, START, setup, thrownBy, upcoming } from '../support.js';

describe('durations', () => {
  const lengthOf = (duration) => setup().scheduler.after(duration).next(START) - Date.parse(START);

  test.each([
    [1500, 1500],
    [0.2, 1],
    [0, 0],
    ['90s', 90_000],
    ['1.1s', 1100],
    ['1h30m', 5_400_000],
    [' 1 H  30\u00a0min ', 5_400_000],
    ['2 days, 3 hours', 183_600_000],
    ['1 hour and 5 minutes', 3_900_000],
    ['250ms', 250],
    ['five minutes', 300_000],
    ['Twenty-five seconds', 25_000],
    ['a hundred and twenty seconds', 120_000],
    ['two thousand five hundred ms', 2500],
    ['half an hour', 1_800_000],
    ['an hour and a half', 5_400_000],
    ['two and a half minutes', 150_000],
    ['three quarters of an hour', 2_700_000],
    ['a day and a half hour', 88_200_000],
    ['1w', 604_800_000],
    ['PT5M', 300_000],
    ['P1DT0,5S', 86_400_500],
    [{ weeks: 1, days: 1, hours: 1, minutes: 1, seconds: 1, milliseconds: 1 }, 694_861_001],
    [Duration.fromObject({ minutes: 2 }), 120_000],
    [Temporal.Duration.from({ seconds: 2, microseconds: 1 }), 2001],
  ])('%j is %i ms', (duration, expected) => expect(lengthOf(duration)).toBe(expected));

  test.each([
    ['5'],
    [''],
    ['5 parsecs'],
    ['1h30'],
    ['five'],
    ['one two minutes'],
    ['1,5s'],
    ['h'],
    ['P'],
    ['PT'],
    ['-5s'],
    ['1 month'],
    ['P1M'],
    ['1s'.repeat(3000)],
    [Number.NaN],
    [Infinity],
    [-1],
    [1e18],
    [null],
    [undefined],
    [true],
    [[]],
    [{}],
    [{ minutes: '5' }],
    [{ months: 1 }],
    [new Date(0)],
    [Duration.invalid('broken')],
  ])('%j is refused', (duration) => {
    expect(thrownBy(() => lengthOf(duration)).code).toMatch(/INVALID_DURATION|INVALID_ARGUMENT/);
  });

  test('an error names the argument, the value and the fix', () => {
    expect(thrownBy(() => lengthOf('5')).message).toBe(
      `after(): the duration must be given with its unit, as in '5s' or '5ms'; got "5".`,
    );
    expect(thrownBy(() => lengthOf({ minute: 5 }))).toMatchObject({
      code: 'UNKNOWN_OPTION',
      message: /"minute".*minutes/,
    });
  });
});

describe('instants', () => {
  const read = (instant) => iso(setup({ zone: 'Europe/Berlin' }).scheduler.at(instant).next(START));

  test.each([
    [new Date('2030-06-01T12:00Z'), '2030-06-01T12:00Z'],
    [Date.parse('2030-06-01T12:00Z'), '2030-06-01T12:00Z'],
    ['2030-06-01T12:00:00.250Z', '2030-06-01T12:00:00.250Z'],
    ['2030-06-01 12:00 +05:30', '2030-06-01T06:30Z'],
    ['2030-06-01T12:00-0400', '2030-06-01T16:00Z'],
    ['2030-06-01 12:00', '2030-06-01T10:00Z'],
    ['2030-06-01', '2030-05-31T22:00Z'],
    ['2030-03-31T02:30', '2030-03-31T01:00Z'],
    ['2030-10-27T02:30', '2030-10-27T00:30Z'],
    ['2030-06-01T12:00[Asia/Tokyo]', '2030-06-01T03:00Z'],
    ['2030-06-01T12:00Z[Asia/Tokyo]', '2030-06-01T12:00Z'],
    ['2030-11-03T01:30-04:00[America/New_York]', '2030-11-03T05:30Z'],
    [DateTime.fromISO('2030-06-01T12:00', { zone: 'Asia/Tokyo' }), '2030-06-01T03:00Z'],
    [Temporal.Instant.from('2030-06-01T12:00Z'), '2030-06-01T12:00Z'],
    [Temporal.ZonedDateTime.from('2030-06-01T12:00[Asia/Tokyo]'), '2030-06-01T03:00Z'],
    [Temporal.PlainDateTime.from('2030-06-01T12:00'), '2030-06-01T10:00Z'],
    [Temporal.PlainDate.from('2030-06-01').withCalendar('hebrew'), '2030-05-31T22:00Z'],
  ])('%j is %s in Berlin', (instant, expected) => expect(read(instant)).toBe(expected));

  test.each([
    ['2030-02-30'],
    ['2030'],
    ['01/02/2030'],
    ['June 1, 2030'],
    ['2030-06-01T25:00'],
    ['2030-06-01T12:00+02:99'],
    ['1899-12-31'],
    [new Date(Number.NaN)],
    [DateTime.invalid('broken')],
    [Date.UTC(10_000, 0, 1)],
    [Number.NaN],
    [{ year: 2030, month: 1, day: 1 }],
    [null],
  ])('%j is refused', (instant) => expect(thrownBy(() => read(instant)).code).toBe('INVALID_INSTANT'));
});

describe('times of day', () => {
  const read = (time) => iso(setup().scheduler.each.day.at(time).next(START)).slice(11, -1);

  test.each([
    ['9:05', '09:05'],
    ['09:05:30', '09:05:30'],
    ['9am', '09:00'],
    ['12 AM', '00:00'],
    ['12:30pm', '12:30'],
    ['5:30\u202fp.m.', '17:30'],
    ['Noon', '12:00'],
    ['midnight', '00:00'],
  ])('%s is %s', (time, expected) => expect(read(time)).toBe(expected));

  test.each(['9', '24:00', '9:60', '9:5', '13pm', '0am', '9.30', 'soon', ''])('%j is refused', (time) => {
    expect(thrownBy(() => read(time)).code).toBe('INVALID_TIME');
  });
});

test('weekdays and months are read by name in any case, or by number', () => {
  const { each } = setup().scheduler;
  for (const sunday of ['sun', 'SUNDAY', 0, 7])
    expect(upcoming(each.week.on(sunday), 1)).toEqual(['2027-01-10T00:00Z']);
  for (const month of ['Sep', 'sept', 'september', 9]) {
    expect(upcoming(each.year.inMonths(month), 1)).toEqual(['2027-09-01T00:00Z']);
  }
});

test('calendar arithmetic agrees with Date from 1900 to 9999', () => {
  const wrong = [];
  for (let month = 1900 * 12; month < 10_000 * 12; month++) {
    const date = new Date(Date.UTC(Math.floor(month / 12), month % 12));
    const day = date / 86_400_000;
    const isRight = firstDayOf(month) === day && monthOf(day) === month && monthOf(day - 1) === month - 1;
    if (!isRight || weekdayOf(day) !== date.getUTCDay()) wrong.push(date);
  }
  expect(wrong).toEqual([]);
});
