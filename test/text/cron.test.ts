import { Cron } from 'croner';
import { Scheduler } from 'everwhen';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseCron } from '../../src/text/cron/cron.js';
import { expand, START, setup, thrownBy, upcoming } from '../support.js';
import { cronExpression, instant } from './arbitraries.js';

const DAY = 86_400_000;
const scheduler = new Scheduler({ zone: 'UTC' });

test.each([
  ['*/20 * * * *', '01-06T10:20 01-06T10:40'],
  ['  30\t4  * * mon ', '01-11T04:30'],
  ['10 30 4 * * ?', '01-07T04:30:10'],
  ['0 0 0 1 1 ? 2031,2029', '2029-01-01T00:00 2031-01-01T00:00'],
  ['0 0 0 1 1 ? */10', '2030-01-01T00:00 2040-01-01T00:00'],
  ['? ? ? ? ? ?', '01-06T10:07:01'],
  ['0 0 12 ? ? ?', '01-06T12:00'],
  ['0 0 12 ? ? *', '01-06T12:00'],
  ['0 0 12 ? * *', '01-06T12:00'],
  ['0 12 ? * *', '01-06T12:00'],
  ['5/25 * * * *', '01-06T10:30 01-06T10:55 01-06T11:05'],
  ['/30 * * * *', '01-06T10:30 01-06T11:00'],
  ['*/60 * * * *', '01-06T11:00 01-06T12:00'],
  ['0 22-2/2 * * *', '01-06T22:00 01-07T00:00 01-07T02:00 01-07T22:00'],
  ['0 0 * * FRI-MON', '01-08T00:00 01-09T00:00 01-10T00:00 01-11T00:00 01-15T00:00'],
  ['0 0 * * 6-7', '01-09T00:00 01-10T00:00 01-16T00:00'],
  ['0 0 1 december-January *', '12-01T00:00 2028-01-01T00:00'],
  ['0 0 L-3 * *', '01-28T00:00 02-25T00:00'],
  ['0 0 30-L * *', '01-30T00:00 01-31T00:00 03-30T00:00'],
  ['0 0 27-L/2 2 *', '02-27T00:00 2028-02-27T00:00 2028-02-29T00:00'],
  ['0 0 LW * *', '01-29T00:00 02-26T00:00'],
  ['0 0 1W 5 *', '05-03T00:00'],
  ['0 0 * * 5L', '01-29T00:00'],
  ['0 0 * * FRI#2,fri#l', '01-08T00:00 01-29T00:00'],
  ['0 0 13 * FRI', '01-08T00:00 01-13T00:00'],
  ['0 0 */10 * FRI', '01-08T00:00 01-11T00:00'],
  ['0 0 13 * +FRI', '08-13T00:00'],
  ['@weekly', '01-10T00:00'],
  ['@weekdays', '01-07T00:00 01-08T00:00 01-11T00:00'],
  ['@weekends', '01-09T00:00 01-10T00:00 01-16T00:00'],
  ['@Annually', '2028-01-01T00:00'],
  ['@every 1h30m', '01-06T11:37 01-06T13:07'],
  ['@reboot', '01-06T10:07'],
  ['CRON_TZ=Asia/Tokyo 0 9 * * *', '01-07T00:00'],
  ['TZ="Asia/Tokyo" @daily', '01-06T15:00'],
])('%j', (expression, slots) => {
  const expected = expand(slots);
  expect(upcoming(scheduler.cron(expression), expected.length)).toEqual(expected);
  expect(upcoming(scheduler.schedule(expression), expected.length)).toEqual(expected);
});

test('options choose the dialect and how the day fields combine', () => {
  expect(upcoming(scheduler.cron('0 0 12 ? * 1,L', { dialect: 'quartz' }), 2)).toEqual(
    expand('01-09T12:00 01-10T12:00'),
  );
  expect(upcoming(scheduler.cron('0 0 12 ? * 6#3', { dialect: 'quartz' }), 1)).toEqual(expand('01-15T12:00'));
  expect(upcoming(scheduler.cron('0 0 13 * FRI', { days: 'and' }), 1)).toEqual(expand('08-13T00:00'));
});

test.each([
  ['0 0 */10 * FRI', '05-21T00:00 06-11T00:00'],
  ['0 0 13 * */5', '06-13T00:00 08-13T00:00'],
  ['0 0 1-31/10 * FRI', '01-08T00:00 01-11T00:00'],
  ['0 0 5,* * FRI', '01-07T00:00 01-08T00:00'],
  ['*/90 * * * *', '01-06T11:00 01-06T12:00'],
  ['0 3-20/30 * * *', '01-07T03:00 01-08T03:00'],
])(`%j in the dialect 'vixie'`, (expression, slots) => {
  expect(upcoming(scheduler.cron(expression, { dialect: 'vixie' }), 2)).toEqual(expand(slots));
});

test.each([
  ['*-*-* 04:00:00', '01-07T04:00 01-08T04:00'],
  ['Mon..Fri *-*-* 09:30', '01-07T09:30 01-08T09:30 01-11T09:30'],
  ['*:0/15', '01-06T10:15 01-06T10:30'],
  ['Friday *-*-13 00:00:30', '08-13T00:00:30'],
  ['*-02~03', '02-26T00:00 2028-02-27T00:00'],
  ['Mon *-05~07/1', '05-31T00:00 2028-05-29T00:00'],
  ['2028-*-01 12:00 Asia/Tokyo', '2028-01-01T03:00 2028-02-01T03:00'],
  ['OnCalendar=quarterly', '04-01T00:00 07-01T00:00'],
])(`systemd's %j is refused with the cron expression that means the same`, (text, slots) => {
  const expected = expand(slots);
  for (const call of ['cron', 'schedule']) {
    const { code, message } = thrownBy(() => scheduler[call](text));
    const [, advised] = /OnCalendar.*Write the cron expression "(.+)"/.exec(message);
    expect([code, upcoming(scheduler.cron(advised), expected.length)]).toEqual(['INVALID_CRON', expected]);
  }
});

test("AWS's forms are in UTC, count from Sunday = 1 and end in the year", () => {
  const berlin = new Scheduler({ zone: 'Europe/Berlin' });
  expect(upcoming(berlin.schedule('cron(0 18 ? * 2 2027)'), 1)).toEqual(expand('01-11T18:00'));
  expect(upcoming(berlin.schedule('cron(0 18 ? * 2 *)').zone('Europe/Berlin'), 1)).toEqual(expand('01-11T17:00'));
  expect(upcoming(berlin.schedule('rate(1 day)'), 1, '2027-03-27T12:00Z')).toEqual(expand('03-28T12:00'));
});

test('modifiers filter and move cron slots like any others', () => {
  const schedule = scheduler.cron('0 9 * * 1-5').on('fri', 'sat').offset('-30m').times(2);
  expect(upcoming(schedule, 9)).toEqual(expand('01-08T08:30 01-15T08:30'));
});

test('the fourth Saturday, and 400 months ahead', () => {
  expect(upcoming(scheduler.cron('0 0 0 * * 6#4'), 3, '2024-08-02')).toEqual(
    expand('2024-08-24T00:00 2024-09-28T00:00 2024-10-26T00:00'),
  );
  expect(upcoming(scheduler.cron('0 0 1 * *'), 400).at(-1)).toBe('2060-05-01T00:00Z');
});

test('an expression that never matches gives a job that is born finished', () => {
  const { scheduler, record, logged } = setup();
  expect([scheduler.cron('0 0 31 2 *').do(record).state, logged().length]).toEqual(['finished', 1]);
});

describe('H', () => {
  const slotsOf = (expression, seed, count) =>
    scheduler.cron(expression, { seed }).upcoming(count, '2027-01-31T23:59:59Z');

  test("is hashed from the seed or else the job's id, the same in every release", () => {
    const { scheduler, record } = setup();
    const job = scheduler.cron('H H * * *').id('backup').do(record);
    expect(job.nextRun).toEqual(scheduler.cron('H H * * *', { seed: 'backup' }).id('other').next(START));
    expect(job.schedule.describe()).toBe('every day at 15:13');
    expect(thrownBy(() => scheduler.cron('H * * * *').do(record)).message).toMatch(/seed.*\.id\(\)/);
  });

  test('spreads over its range, and keeps its step', () => {
    const valuesOf = (read) => new Set(Array.from({ length: 600 }, (_, seed) => read(seed)));
    expect(valuesOf((seed) => slotsOf('H * * * *', seed, 1)[0].getUTCMinutes()).size).toBe(60);
    expect(valuesOf((seed) => slotsOf('H(5-7) * * * *', seed, 1)[0].getUTCMinutes())).toEqual(new Set([5, 6, 7]));
    expect(Math.max(...valuesOf((seed) => slotsOf('0 0 H 3 *', seed, 1)[0].getUTCDate()))).toBe(28);
    expect(
      valuesOf((seed) =>
        slotsOf('H/15 * * * *', seed, 5).reduce((first, slot, index) => (index === 4 ? slot - first : first)),
      ),
    ).toEqual(new Set([3_600_000]));
  });
});

test.each([
  ['61 * * * *', /minute field has "61", but it takes 0 to 59/],
  ['*/90 * * * *', /minute field has "\*\/90".*every\(90\)\.minutes/],
  ['0 */0 * * *', /hour field.*1 or more/],
  ['0 0 0 * *', /day of the month field has "0", but it takes 1 to 31/],
  ['0 0 L-31 * *', /day of the month field has "L-31"/],
  ['0 0 1,15W * *', /which ones W applies to/],
  ['0 0 * janu *', /month field has "janu".*JAN to DEC/],
  ['0 0 * * MON#6', /day of the week field has "MON#6".*FRI#2/],
  ['0 0 * * 1,', /day of the week field has ""/],
  ['0 0 1 1 * 2030', /a year needs all seven fields/],
  ['0 0 0 1 1 * 2031-2030', /year field.*ascend/],
  ['cron(0 0 ? * 0 *)', /takes 1 to 7/],
  ['cron(0 0 * * ?)', /has 6 fields.*this has 5/],
  ['0 12 * * ? *', /month field.*AWS.*cron\(0 12 \* \* \? \*\)/],
  ['0/15 * * * ? *', /AWS.*cron\(0\/15 /],
  ['TZ=UTC 0 12 1 * ? 2030', /AWS.*cron\(0 12 1 /],
  ['0 18 ? * MON-FRI *', /hour field.*AWS.*cron\(0 18 \? \* MON-FRI \*\)/],
  ['0 18 ? * 2 *', /AWS/],
  ['0 9, 17 * * *', /remove the one after the comma in "9, 17"/],
  ['0 9 ,17 * * *', /before the comma in "9 ,17"/],
  ['0 9 * * MON, WED, FRI, SAT', /after the comma in "MON, WED,"/],
  ['cron(0 9, 13, 17 * * ? *)', /after the comma/],
  ['0 5 * * * /usr/bin/backup', /"\/usr\/bin\/backup" is not part.*remove the command/],
  ['0 5 * * MON root run-parts a, b', /"root run-parts a, b" is not part/],
  ['0 0 5 * * * backup.sh', /"backup.sh" is not part/],
  ['@daily /usr/bin/backup', /remove the command/],
  ['0 5 * * * Europe/Berlin', /CRON_TZ=Europe\/Berlin/],
  ['0 5 * * * php artisan', /"php artisan" is not part/],
  ['0 0 5 * * MON-FRY', /day of the week field has "MON-FRY"/],
  ['0 0 5 * * MONDY', /day of the week field has "MONDY"/],
  ['* * * *', /4 fields, but needs 5/],
  ['', /0 fields/],
  ['@fortnightly', /@yearly.*@reboot/],
  [`${'1,'.repeat(3000)}1 * * * *`, /4096/],
  [5, /must be text/],
])('%j is refused', (expression, message) => {
  expect(thrownBy(() => scheduler.cron(expression))).toMatchObject({
    code: 'INVALID_CRON',
    message: expect.stringMatching(message),
  });
});

test('the same text shares one compiled form, in a bounded cache', () => {
  const first = parseCron('1 2 3 4 *');
  expect(parseCron(' 1  2 3 4 *')).toBe(first);
  expect(parseCron('1 2 3 4 *', { dialect: 'quartz' })).not.toBe(first);
  for (let index = 0; index < 1440; index++) parseCron(`${index % 60} ${Math.floor(index / 60)} * * *`);
  expect(parseCron('1 2 3 4 *')).not.toBe(first);
});

test('30,000 jobs with the same text each fire once', async () => {
  const { scheduler, clock } = setup();
  let runs = 0;
  for (let index = 0; index < 30_000; index++) scheduler.cron('0 * * * *').do(() => runs++);
  await clock.advance('1h');
  expect(runs).toBe(30_000);
});

test('random expressions agree with a scan of every day and second', () => {
  const property = fc.property(cronExpression(), instant, ({ text, onDay, atTime }, from) => {
    const times = [];
    for (let second = 0; second < 86_400; second++) {
      if (atTime(Math.floor(second / 3600), Math.floor(second / 60) % 60, second % 60)) times.push(second * 1000);
    }
    const end = from + 1500 * DAY;
    const days = [];
    for (let day = from - (from % DAY); day < end && days.length < 9; day += DAY)
      if (onDay(new Date(day))) days.push(day);
    const schedule = scheduler.cron(text).until(end);

    const expected = days
      .slice(0, 2)
      .flatMap((day) => times.map((time) => day + time))
      .filter((slot) => slot > from && slot <= end)
      .slice(0, 150);
    expect(schedule.upcoming(expected.length || 1, from).map(Number)).toEqual(expected);
    // From the last second of each day that matches, the next slot is the first of the next such day.
    for (const [index, day] of days.slice(1, -1).entries())
      expect(Number(schedule.next(days[index] + DAY - 1))).toBe(day + times[0]);
  });
  fc.assert(property, { seed: 9, numRuns: 300 });
});

test('random expressions agree with croner where the dialects do', () => {
  const property = fc.property(
    cronExpression({ isPortable: true }),
    instant,
    fc.constantFrom('UTC', 'Asia/Kolkata'),
    ({ text }, from, timezone) => {
      const expected = new Cron(text, { timezone }).nextRuns(4, new Date(from));
      expect(scheduler.cron(text).zone(timezone).upcoming(4, from), text).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 10, numRuns: 300 });
});
