import { Scheduler, SKIP } from 'everwhen';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { thrownBy } from '../support.js';
import { anySchedule, everydayCron, oneOf } from './sources.js';

const scheduler = new Scheduler({ zone: 'America/New_York', location: { lat: 40.7, lon: -74 } });
const { every, each } = scheduler;
const cron = (expression) => scheduler.cron(expression);

test.each([
  [every(5).seconds, 'every 5 seconds'],
  [every('90m').immediately(), 'every 1 hour and 30 minutes, starting now'],
  [every('24h'), 'every 24 hours'],
  [
    scheduler.schedule('weekdays at 9 UTC; Sundays at 11').zone('Europe/Berlin'),
    'every weekday at 09:00, in UTC; every Sunday at 11:00, in Europe/Berlin',
  ],
  [
    scheduler.schedule('weekdays at 9 and Sundays at 11 UTC').zone('Europe/Berlin'),
    'every weekday at 09:00, in UTC; every Sunday at 11:00, in UTC',
  ],
  [every.other.wednesday.at('12:00'), 'every 2 weeks on Wednesdays at noon'],
  [
    every(4).minutes.between('9:30', '17:00', { restart: true }).on('weekdays'),
    'every 4 minutes on weekdays from 09:30 to 17:00',
  ],
  [each.hour.at(15), 'hourly at 15 minutes past the hour'],
  [each.weekday.at('9:00').zone('Europe/Berlin').retry(3), 'every weekday at 09:00, in Europe/Berlin'],
  [each.month('last', 'fri').at(17), 'on the last Friday of every month at 17:00'],
  [each.december(24).at(18).times(2), 'every year on 24 December at 18:00, twice'],
  [
    each.day.except('sun', '2030-12-25').jitter('5m'),
    'every day at midnight, except on Sundays and on 25 December 2030, give or take 5 minutes',
  ],
  [each.sunset.offset('-20m').latest('21:00'), 'every day, 20 minutes before sunset, no later than 21:00'],
  [scheduler.at(new Date('2030-06-01T12:00Z')), 'on 1 June 2030 at 08:00'],
  [each.month(-2, 'workday').at(9), 'on the second to last workday of every month at 09:00'],
  [each.monday.inWeeks('odd'), 'every Monday at midnight in odd weeks'],
  [
    each.month(15).roll('next').holidays('2030-01-15'),
    'on the 15th of every month at midnight, moved to the next workday if it falls on a day off, with holidays on 15 January 2030',
  ],
  [each.friday.offset('2d'), 'every Friday at midnight, moved 2 days later'],
  [each.friday.offset('48h'), 'every Friday at midnight, moved 48 hours later'],
  [scheduler.after('3d5m'), 'in 3 days and 5 minutes'],
  [scheduler.schedule([each.saturday.at(9), '2030-01-01']), 'every Saturday at 09:00; on 1 January 2030'],
  [cron('*/5 * * * *'), 'every 5 minutes on the clock'],
  [cron('*/10 7-19 * * 1-5'), 'every 10 minutes from 07:00 to 19:50 on weekdays'],
  [cron('30 4 1,15 * 5'), 'at 04:30 on the 1st and 15th of every month or on Fridays'],
  [cron('0 8 LW * *'), 'on the last weekday of every month at 08:00'],
  [cron('0 9-17 24 12 *'), 'every hour from 09:00 to 17:00 on 24 December'],
  [cron('0 0 12 1/1 * ? *'), 'every day at noon'],
  [cron('0 12 1-31 * MON'), 'every day at noon'],
  [cron('0 12 15 * SUN-SAT'), 'every day at noon'],
  [cron('0 12 1-31 * +MON'), 'every Monday at noon'],
  [cron('0 0 12 * * ? 2027,2028'), 'every day at noon, in 2027 and 2028'],
  [cron('0 0 12 * * ? 2027,2029'), 'every day at noon, provided it falls in 2027 and 2029'],
  [cron('0 0 12 * * ? 2027').offset('1d'), 'every day at noon, provided it falls in 2027, moved 1 day later'],
  [cron('0 0 0 1 1 ? 2026/2'), 'every year on 1 January at midnight, provided it falls in every 2nd year from 2026'],
  [cron('0 0 12 * * ? 2026-2040/3'), 'every day at noon, provided it falls in every 3rd year from 2026 to 2038'],
  [cron('0 0 12 * * ? 2026/4,2027/4'), 'every day at noon, provided it falls in 3988 listed years from 2026 to 9999'],
])('$1', (schedule, description) => expect(schedule.describe()).toBe(description));

test('what no phrase can express is described, and refused if read back', () => {
  const isHoliday = () => false;
  const descriptions = [
    scheduler.countdown('5m'),
    each.day.except(isHoliday),
    each.day.only(isHoliday),
    each.hour.boundary(() => SKIP),
    scheduler.after('1h').on('mon'),
    scheduler.schedule(() => null),
    scheduler.schedule(new Set()),
    cron('H * * * *'),
  ].map((schedule) => schedule.describe());
  expect(descriptions).toEqual([
    '5 minutes after each reset',
    'every day at midnight, except when isHoliday() says so',
    'every day at midnight, only when isHoliday() agrees',
    'hourly on the hour, adjusted by a function',
    'in 1 hour, provided it falls on Mondays',
    'at the times that a function gives',
    'at the times that an iterable gives',
    "at times hashed from the job's id",
  ]);
  for (const description of descriptions)
    expect(thrownBy(() => scheduler.schedule(description)).code).toBe('INVALID_PHRASE');
});

/** The slots, or the code of the error that there is instead. */
function outcomeOf(attempt) {
  try {
    return attempt();
  } catch (error) {
    if (!error.code) throw error;
    return error.code;
  }
}

test.each([
  ['any schedule', anySchedule],
  ['everyday cron', everydayCron],
])('the description of %s reads back to the same slots, unless it says that it is no phrase', (_, source) => {
  const from = oneOf('2027-03-14T05:50Z', '2027-11-07T04:50Z', '2027-10-02T14:07:30Z', '2027-01-31T15:00Z');
  let readBack = 0;
  const property = fc.property(source, from, (source, from) => {
    const schedule = outcomeOf(() => new Function('s', `return ${source}`)(scheduler));
    fc.pre(typeof schedule !== 'string');
    const description = schedule.describe();
    if (description.includes('provided')) {
      expect(
        outcomeOf(() => scheduler.schedule(description)),
        description,
      ).toBe('INVALID_PHRASE');
      return;
    }
    const slotsOf = (when) => outcomeOf(() => scheduler.schedule(when).upcoming(25, from).join());
    const expected = slotsOf(schedule);
    fc.pre(expected !== 'NO_SLOT_FOUND' && expected !== '');
    expect(slotsOf(description), description).toBe(expected);
    readBack++;
  });
  fc.assert(property, { seed: 13, numRuns: 1000 });
  expect(readBack).toBeGreaterThan(650);
});

test.each(['0 9-17 24 12 *', '0 9-17 1 3,11 *', '*/15 9-17 1 1,7 *', '0 9-17 1 */3 *', '0 0 12 31 12 ? 2027-2028'])(
  'the description of %s reads back',
  (expression) => {
    const slotsOf = (when) => scheduler.schedule(when).upcoming(80, '2027-01-06');
    expect(slotsOf(cron(expression).describe())).toEqual(slotsOf(expression));
  },
);

test('a list with a zone beside that of a member reads back, and is described alike by its job', () => {
  const morning = each.day.at('9:00').zone('Asia/Tokyo');
  const withDate = scheduler.schedule([morning, '2131-01-01T09:00']).zone('Europe/Berlin');
  const from = '2130-12-31T12:00Z';
  expect(scheduler.schedule(withDate.describe()).upcoming(3, from)).toEqual(withDate.upcoming(3, from));

  const job = scheduler
    .schedule([morning, each.sunday])
    .zone('Europe/Berlin')
    .do(() => {});
  const description = job.schedule.describe();
  job.cancel();
  expect(description).toBe('every day at 09:00, in Asia/Tokyo; every Sunday at midnight, in Europe/Berlin');
});
