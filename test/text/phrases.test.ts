import { EverwhenError, Scheduler } from 'everwhen';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { expand, START, setup, thrownBy, upcoming } from '../support.js';
import { cronExpression } from './arbitraries.js';

const scheduler = new Scheduler({ zone: 'UTC', location: { lat: 52.5, lon: 13.4 } });
const { every, each } = scheduler;
const slotsOf = (when) => upcoming(scheduler.schedule(when), 14);

const SAME_AS_BUILDER = [
  ['every ninety-five secs', every(95).seconds],
  ['every 1h 15m', every('75m')],
  ['every half an hour', every('30m')],
  ['every hour and a half', every('90m')],
  ['every second', every.second],
  ['every second in March', every.second.inMonths(3)],
  ['every day at 9 starting Monday, March 1 2027', each.day.at(9).from('2027-03-01')],
  ['every day at 9 except Friday, 8 January 2027', each.day.at(9).except('2027-01-08')],
  ['every day at 9 from Feb 1 to 3', each.day.at(9).from('2027-02-01').times(3)],
  ['every day for 5 days starting tomorrow', each.day.times(5)],
  ['every quarter on the 1st', each.year.inMonths(1, 4, 7, 10)],
  [
    'every Friday except the last Friday',
    scheduler.cron('0 0 * * 5').only((slot) => new Date(+slot + 7 * 864e5).getUTCMonth() === slot.getUTCMonth()),
  ],
  ['at the top of every hour', each.hour],
  ['half-hourly', scheduler.cron('*/30 * * * *')],
  ['M-F 9am Kolkata time', each.weekday.at(9).zone('Asia/Kolkata')],
  ['every weeknight at 9', each.weekday.at(21)],
  ['every third day', every(3).days],
  ['every second week', every.other.week],
  ['every fortnight', every.other.week],
  ['every quarter', every(3).months],
  ['every 1 year 6 months', every(18).months],
  ['every 20 minutes in 2 hours', every(20).minutes.startingIn('2h')],
  ['every 8 hours at 13:00', every(8).hours.at('13:00')],
  ['every 3 hours at quarter past', every(3).hours.at(15)],
  ['every 2 minutes at second 5', every(2).minutes.at(5)],
  ['every 10 minutes starting now', every(10).minutes.immediately()],
  ['every 10 minutes, aligned', every(10).minutes.aligned()],
  ['every 7 minutes from 9:30 to 17:00', every(7).minutes.between('9:30', '17:00', { restart: true })],
  ['every 7 minutes between 11 and 12', every(7).minutes.between('11:00', '12:00')],
  ['every 3 hours 9am–5pm mon/wed', every(3).hours.between('9:00', '17:00', { restart: true }).on(1, 3)],
  ['every 20 minutes for an hour', every(20).minutes.times(3)],
  ['every hour until 1pm', every.hour.times(2)],
  ['every 15 minutes on the hour', scheduler.cron('*/15 * * * *')],
  ['at :10 and :40 during hours 9-11', scheduler.cron('10,40 9-11 * * *')],
  ['five minutes past every hour', each.hour.at(5)],
  ['hourly', each.hour],
  ['hourly from 16:44', every.hour.from('16:44')],
  ['daily', each.day],
  ['weekly', each.week],
  ['weekly starting March 3', every.week.from('2027-03-03')],
  ['monthly at noon', each.month().at('noon')],
  ['quarterly', each.year.inMonths(1, 4, 7, 10)],
  ['each minute', each.minute],
  ['daily at 3:15', each.day.at('3:15')],
  ['every day 9am', each.day.at(9)],
  ['every day at 0930 and 5.45pm', each.day.at('9:30', '17:45')],
  ['every day at half past six in the evening', each.day.at('18:30')],
  ['every day at ten to one pm', each.day.at('12:50')],
  ["every day at eleven o'clock and nine oh five", each.day.at('11:00', '9:05')],
  ['every night at 11:30', each.day.at('23:30')],
  ['twice daily at 7 a.m. and 7 p.m.', each.day.at('7:00', '19:00')],
  ['every weekday at 9am', each.weekday.at(9)],
  ['business day mornings at 8', each.weekday.at(8)],
  ['Fri through Mon at midday', each.week.on(5, 6, 0, 1).at(12)],
  ['between Tues and Thurs at 6', each.week.on(2, 3, 4).at(6)],
  ['every Monday and every Friday', each.week.on(1, 5)],
  ['once a week on Sunday', each.sunday],
  ['every other Wednesday at noon', every.other.wednesday.at(12)],
  ['every three weeks on mon & fri', every(3).weeks.on(1, 5)],
  ['every Monday starting 1 March at 9am', each.monday.at(9).from('2027-03-01')],
  ['on the fifth day of the month', each.month(5)],
  ['on the twenty-second of each month', each.month(22)],
  ['every 31st', each.month(31)],
  ['monthly on days 2, 9-11 and last', each.month().onDays(2, 9, 10, 11, 'last')],
  ['at the end of every month at 18:00', each.month('last').at(18)],
  ['the second to last day of the month', scheduler.cron('0 0 L-1 * *')],
  ['last friday of every month at 17:00', each.month('last', 'fri').at(17)],
  ['every 2nd and 4th Tuesday', scheduler.cron('0 0 * * 2#2,2#4')],
  ['first business day of the month', scheduler.cron('0 0 1W * *')],
  ['last day of each quarter', each.year.inMonths(3, 6, 9, 12).onDays('last')],
  ['the last day of the year', each.december(31)],
  ['every Friday the 13th', each.month(13).on('fri')],
  ['on the 1st of the month or on Sundays', scheduler.cron('0 0 1 * 0')],
  ['on the 15th of every other month', every(2).months.onDays(15)],
  ['second Sunday of May', each.may(2, 'sun')],
  ['every year on Sept 9th', each.september(9)],
  ['annually on jan 20 and 4 july', [each.january(20), each.july(4)]],
  ['every day at 9 from Nov to Jan', each.day.at(9).inMonths(11, 12, 1)],
  ['daily at 9 from March 1 to March 3', each.day.at(9).from('2027-03-01').until('2027-03-03')],
  ['daily at 9 from Dec 20 to Jan 9', each.day.at(9).until('2027-01-09')],
  ['every Monday in 2028', each.monday.from('2028-01-01')],
  ['every day at 9 until 13.1.2027', each.day.at(9).until('2027-01-13')],
  ['every day at 9 except Sundays, Jan 8 and 2027-01-12', each.day.at(9).except('sun', '2027-01-08', '2027-01-12')],
  ['weekdays at 9 but not in January', each.weekday.at(9).from('2027-02-01')],
  ['every day at 9, five times', each.day.at(9).times(5)],
  [
    'weekdays at 9 and weekends at 11, Tokyo time',
    scheduler.schedule([each.weekday.at(9), each.weekend.at(11)]).zone('Asia/Tokyo'),
  ],
  [
    'hourly; every day at 11:30; all until tomorrow 1:00',
    scheduler.schedule([each.hour, each.day.at(11, 30)]).until('2027-01-07T01:00'),
  ],
  ['every day at 9am in America/Port-au-Prince', each.day.at(9).zone('America/Port-au-Prince')],
  ['daily; daily at noon; all on 4 and 5 May', each.day.at('0:00', 'noon').onDays(4, 5).inMonths(5)],
  ['20 minutes before sunset', each.sunset.offset('-20m')],
  ['an hour after sunrise on weekends, no earlier than 9am', each.sunrise.on('weekends').offset('1h').earliest('9:00')],
  ['every day at dawn and dusk', [each.dawn, each.dusk]],
  ['at solar noon at 33.9°S 151.2°E', each.solarNoon.location({ lat: -33.9, lon: 151.2 })],
  ['tomorrow at sunrise', each.sunrise.times(1)],
  ['every hour from 09:00 to 17:00 on 24 December', scheduler.cron('0 9-17 24 12 *')],
  ['hourly between 9am and 5pm on Dec 24', scheduler.cron('0 9-17 24 12 *')],
  ['every hour from 9:00 to 17:00 on Monday', scheduler.cron('0 9-17 * * 1')],
  ['every hour from 9:00 to 17:00 on 24 December 2028', scheduler.cron('0 0 9-17 24 12 * 2028')],
  ['every 2 hours from 9:30 to 17:00 tomorrow', scheduler.cron('0 30 9-15/2 7 1 * 2027')],
  ['every hour from 9:00 to 17:00 today', scheduler.cron('0 0 9-17 6 1 * 2027')],
  ['every hour from today 22:00 to tomorrow 6:00', every.hour.from('22:00').times(9)],
  ['every 1 June in 2028 and 2029', scheduler.cron('0 0 0 1 6 * 2028,2029')],
];

test.each(SAME_AS_BUILDER)('%s', (phrase, built) => {
  expect(slotsOf(built)).not.toEqual([]);
  expect(slotsOf(phrase)).toEqual(slotsOf(built));
});

test.each([
  ['now', '01-06T10:07'],
  ['14:00', '01-06T14:00'],
  ['at 9', '01-07T09:00'],
  ['at 9am and 5pm', '01-06T17:00 01-07T09:00'],
  ['in 3 days 5 minutes', '01-09T10:12'],
  ['ten minutes from now', '01-06T10:17'],
  ['in 2 months', '03-06T10:07'],
  ['in 30 minutes at 12:00', '01-06T12:30'],
  ['in 3 days at 9am', '01-09T09:00'],
  ['tonight at 9', '01-06T21:00'],
  ['tomorrow at noon', '01-07T12:00'],
  ['this Wednesday at 5pm', '01-06T17:00'],
  ['next Wednesday at 5pm', '01-13T17:00'],
  ['January 5th at 8', '2028-01-05T08:00'],
  ['29 Feb', '2028-02-29T00:00'],
  ['on the 4th of March, 2030 at 6pm UTC+1', '2030-03-04T17:00'],
  ['on 01-30-2030', '2030-01-30T00:00'],
  ['on 30.01.2030', '2030-01-30T00:00'],
  ['at 2030-01-30T12:00+02:00', '2030-01-30T10:00'],
])('%s runs only at %s', (phrase, slots) => expect(slotsOf(phrase)).toEqual(expand(slots)));

test('a job runs what its phrase says', async () => {
  const { scheduler, clock, record, walls } = setup();
  scheduler.schedule('on the fifth day of the month').do(record);
  await clock.advance('60d');
  expect(walls).toEqual(expand('02-05T00:00 03-05T00:00'));
  expect(thrownBy(() => scheduler.schedule('today at 9').do(record)).code).toBe('IN_THE_PAST');
});

test('a date that could be either day needs dateOrder', () => {
  const read = (dateOrder) => upcoming(new Scheduler({ zone: 'UTC', dateOrder }).schedule('on 01-02-2030'), 1);
  expect([read('mdy'), read('dmy')]).toEqual([['2030-01-02T00:00Z'], ['2030-02-01T00:00Z']]);
  expect(thrownBy(() => read(undefined)).message).toContain('dateOrder');
});

test('clauses come in any order, and commas, "and", fillers, case and odd spaces make no difference', () => {
  const CLAUSES = [
    ['every 2 hours', 'on weekdays', 'from 9:30 to 17:00', 'until 20 January 2027', '9 times', 'in Asia/Tokyo'],
    ['every other week', 'on Monday and Friday', 'at 9am and 5pm', 'starting in 3 days', 'except 15 January'],
    ['in 30 minutes', 'at 12:00', 'every 2 days'],
  ];
  const property = fc.property(
    fc
      .constantFrom(...CLAUSES)
      .chain((clauses) => fc.tuple(fc.constant(clauses), fc.shuffledSubarray(clauses, { minLength: clauses.length }))),
    fc.constantFrom(' ', ', ', ' and ', ',\u00a0 do this  ', '\n'),
    fc.boolean(),
    ([clauses, shuffled], joiner, isShouted) => {
      const phrase = shuffled.join(joiner);
      // Days right after an exception could be excepted too.
      fc.pre(!/except 15 January\W+(and )?on/.test(phrase));
      expect(slotsOf(isShouted ? phrase.toUpperCase() : phrase), phrase).toEqual(slotsOf(clauses.join(' ')));
    },
  );
  fc.assert(property, { seed: 11, numRuns: 600 });
});

describe('refusals', () => {
  test('the place is marked, with a suggestion', () => {
    expect(thrownBy(() => scheduler.schedule('Every  Wendesday at 9')).message).toBe(
      'Cannot read "Wendesday" here. Did you mean "wednesday"?\n  Every Wendesday at 9\n        ^^^^^^^^^',
    );
  });

  // Brackets stand around the place that the error marks.
  test.each([
    ['every [minuet]', /"minute"/],
    ['every day at 9 [banana]', /Reword/],
    ['every 5[]', /ends too soon/],
    ['[]', /ends too soon/],
    ['every day at [25:00]', /no such time/],
    ['[on Friday] at 5pm', /"every".*"next"/],
    ['[on the 15th]', /of every month/],
    ['[every second Tuesday]', /every other.*of the month/],
    ['[biweekly]', /every 2 weeks/],
    ['[twice a day]', /2 times/],
    ['[every morning]', /time too/],
    ['every Monday night [at 2]', /which day/],
    ['every 15 minutes [from 9 to 5]', /24-hour/],
    ['every day [at 6 and 8pm]', /"am" or "pm"/],
    ['every 2 hours [at 15]', /hour or a minute/],
    ['every Monday and [the 1st of the month]', /both have to hold/],
    ['monthly [on Monday]', /first Monday/],
    ['every Monday [until March 1 at 9am]', /runs or of the end/],
    ['every hour except in August, [on weekdays]', /excepted too/],
    ['every 2 days [every 3 days]', /already/],
    ['[every 2 weeks] on Monday at 9 and Friday at 17', /Separate/],
    ['at 9am [EST]', /America\/New_York/],
    ['at 9am in [Mars/Olympus]', /no such zone/],
    ['on [30 February]', /no such date/],
    ['on [1/30/30]', /year in full/],
    ['[every 2 days] at sunset', /every day/],
    ['every 30 minutes [after 6pm]', /both ends/],
    ['every 5 minutes [after sunset]', /both ends/],
    ['last day [of each week]', /months and years/],
    ['every 2 weeks [on the 1st and 15th]', /do not combine/],
    ['daily starting [Monday, March 1]', /year too/],
    ['on [Friday 4 March 2027]', /another weekday/],
    ['every hour [starting at 9am] on weekdays', /each day/],
    ['every 2 hours [from 8am] daily', /each day/],
    ['every Friday [except the last]', /last Friday/],
    ['every hour [from 1pm to 5]', /"am" or "pm"/],
    ['every other Monday and [every Friday]', /adds runs or narrows/],
    ['every week [twice] on Monday and Friday', /in all/],
    ['tonight [at 1]', /not in the evening/],
    ['every day for [1 month and 3 days]', /whole months/],
    ['every day until [2031]', /time or a year/],
    ['monthly on the [20th to the last]', /one day or many/],
    ['the 2nd and [3rd to last] Friday of the month', /its "the"/],
    ['[the 22nd workday] of each quarter', /name the months/],
    ['every 3 [workdays]', /cannot count/],
    ['[every 4th business day]', /of the month/],
    ['[the first weekend] of the month', /second Saturday/],
    ['every 10 minutes [starting at minute 25]', /List them all/],
    ['[every 7 minutes] starting at minute 2', /go into 60/],
    ['every other Monday [in even weeks]', /could miss/],
    ['every 2 hours [plus 30 minutes]', /one duration/],
    ['on the 9th of the month [if it is a Sunday], moved to the next workday', /all days off/],
    ['every hour [from 22:00 to 6:00] tomorrow', /begins or ends/],
    ['every day in [2027 and 2029]', /gaps/],
    ['every 31 December [in 2027], moved 1 day later', /before or after the move/],
    ['[in Europe/Berlin]', /when to run/],
  ])('%s', (marked, suggestion) => {
    const error = thrownBy(() => scheduler.schedule(marked.replace(/[[\]]/g, '')));
    const [problem, , marks] = error.message.split('\n');
    const [start, end] = [marked.indexOf('['), marked.indexOf(']') - 1];
    expect([error.code, marks]).toEqual([
      'INVALID_PHRASE',
      ' '.repeat(start + 2) + '^'.repeat(Math.max(1, end - start)),
    ]);
    expect(problem).toMatch(suggestion);
  });

  test('random and mangled text gives a schedule or a coded error', () => {
    const phrases = SAME_AS_BUILDER.map(([phrase]) => phrase);
    const word = fc.oneof(
      { weight: 9, arbitrary: fc.constantFrom(...new Set(phrases.join(' ').split(' '))) },
      fc.constantFrom(
        '0',
        '-1',
        '1e9',
        '99999999999999999999',
        '9999',
        '0.0001',
        '0th',
        '__proto__',
        'constructor',
        ';',
        '😀',
      ),
    );
    const valid = fc.oneof(
      fc.constantFrom(...phrases),
      cronExpression().map(({ text }) => text),
    );
    const spliced = (separator, piece) =>
      fc.tuple(valid, fc.nat(40), fc.nat(2), fc.array(piece, { maxLength: 2 })).map(([text, at, removed, added]) => {
        const pieces = text.split(separator);
        return pieces.toSpliced(at % pieces.length, removed, ...added).join(separator);
      });
    const text = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.array(word, { maxLength: 7 }).map((words) => words.join(' ')),
      spliced(' ', word),
      spliced('', fc.constantFrom(...'0159*/-,#LWH?:.; ')),
      fc.tuple(valid, valid).map((both) => both.join(' ')),
    );
    const property = fc.property(text, (text) => {
      try {
        const schedule = scheduler.schedule(text);
        expect(schedule.describe()).not.toMatch(/undefined|NaN|^$/);
        expect(schedule.upcoming(2, START).filter((slot) => Number.isNaN(slot.getTime()))).toEqual([]);
      } catch (error) {
        if (!(error instanceof EverwhenError)) throw error;
      }
    });
    fc.assert(property, { seed: 12, numRuns: 4000 });
  });

  test.each(['1,', 'at 9 and ', 'every monday ', 'the 1st or ', 'if weekend or ', 'a day after the 1st ', '(', 'a'])(
    '%j over and over ends quickly',
    (piece) => {
      expect(thrownBy(() => scheduler.schedule(`${piece.repeat(4000 / piece.length)} x`))).toBeInstanceOf(
        EverwhenError,
      );
      expect(thrownBy(() => scheduler.schedule(piece.repeat(5000))).message).toContain('4096');
    },
  );
});
