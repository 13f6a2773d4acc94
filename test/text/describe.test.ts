import { Scheduler, SKIP } from 'everwhen';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { thrownBy } from '../support.js';
import { cronExpression } from './arbitraries.js';

const scheduler = new Scheduler({ zone: 'America/New_York', location: { lat: 40.7, lon: -74 } });
const { every, each } = scheduler;
const cron = (expression) => scheduler.cron(expression);

test.each([
  [every(5).seconds, 'every 5 seconds'],
  [every('90m').immediately(), 'every 1 hour and 30 minutes, starting now'],
  [every('24h'), 'every 24 hours'],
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

// Schedules are built from source text, so that a counterexample can be read.
const int = (min, max) => fc.integer({ min, max });
const some = (item) => fc.uniqueArray(item, { minLength: 1, maxLength: 4 }).map((items) => items.join());
const code = (parts, ...holes) => fc.tuple(...holes).map((values) => String.raw(parts, ...values));
const oneOf = (...values) => fc.constantFrom(...values);
const time = fc.oneof(code`'${int(0, 23)}:${oneOf('00', '30', '07:09')}'`, oneOf(`'1:30'`, `'2:30'`));
const date = code`'2027-${oneOf('03', '11')}-${int(10, 20)}${oneOf('', 'T01:30', 'T12:00', 'T06:30Z')}'`;
const monthDay = fc.oneof(int(1, 31), oneOf(`'last'`));
const dayAt = fc.oneof(fc.constant(''), code`.at(${some(time)})`);
const ifMissing = oneOf('', `, { ifMissing: 'skip' }`, `, { ifMissing: 'next' }`, `, { ifMissing: 'last' }`);

const interval = fc.oneof(
  code`s.every(${oneOf(1, 7, 90, 1.5)}).${oneOf('seconds', 'minutes', 'hours', 'hours.at(10)', 'hours.at(0, 5)', 'minutes.at(30)')}`,
  code`s.every('${oneOf('1h30m', '48h', '2d', '1500ms')}')${oneOf('', `.at('12:00')`, `.between('9:00', '2:15', { restart: true })`)}`,
  code`s.every(${int(1, 3)}).${oneOf('days', 'weeks', 'months', 'years')}${dayAt}`,
  code`s.every.other.friday${dayAt}`,
);
// Each wording of the times meets each wording of the days, since one can run into the other.
const cronTimes = code`${oneOf('0', '30', '*/15', '5,35', '0-2')} ${oneOf('*', '1', '*/6', '0-2', '9-17', '9-17', '8-23', '1,13')}`;
const cronDays = code`${oneOf('*', '1', '24', '31', '1,15', '1/1', 'L')} ${oneOf('*', '12', '2', '3,11', '*/3')} ${oneOf('?', '?', '?', '1', '1-5', '+5', '5#2')}`;
const cronYears = oneOf('*', '*', '*', '2027', '2027,2028', '2028-2029', '2026-2030', '2027,2029', '2026/2');
const commonCron = code`s.cron('0 ${cronTimes} ${cronDays.filter((days) => !days.startsWith('31 2 '))} ${cronYears}')`;
const recurring = fc.oneof(
  code`${interval}${oneOf('', '', '.aligned()', '.fromFinish()')}`,
  code`s.each.${oneOf('second', 'minute', 'minute.at(5)', 'hour', 'hour.at(1)', 'hour.at(30, 15)', 'sunset', 'dawn', 'solarNoon')}`,
  code`s.each.${oneOf('day', 'week', 'weekday', 'weekend', 'tuesday', 'month()', 'year', 'june()')}${dayAt}`,
  code`s.each.${oneOf('month', 'february', 'april')}(${fc.oneof(monthDay, code`${int(1, 5)}, ${int(0, 6)}`)}${ifMissing})${dayAt}`,
  code`s.cron('${cronExpression().map(({ text }) => text)}')`,
  commonCron,
);
const modifier = fc.oneof(
  code`.on(${some(int(0, 6))})`,
  code`.onDays(${some(monthDay)})`,
  code`.inMonths(${some(int(1, 12))})`,
  code`.between(${time}, ${time})`,
  code`.except(${some(fc.oneof(date, int(0, 3)))})`,
  code`.${oneOf('offset', 'jitter', 'startingIn')}('${oneOf('20m', '1d2h')}')`,
  code`.${oneOf('earliest', 'latest', 'from')}(${time})`,
  code`.${oneOf('from', 'until')}(${date})`,
  code`.times(${int(1, 4)})`,
  code`.dst({ ${oneOf(`gap: 'shift'`, `gap: 'skip'`, `gap: 'after'`, `fold: 'last'`, `fold: 'both'`, `fold: 'first'`)} })`,
  oneOf(
    `.offset('-90m')`,
    '.immediately()',
    `.zone('Australia/Lord_Howe')`,
    `.zone('-03:30')`,
    '.location({ lat: -33.9, lon: 18.4 })',
    `.jitter('-1m', '5m')`,
  ),
);
const modifiers = fc.array(modifier, { maxLength: 3 }).map((steps) => steps.join(''));
const oneShot = fc.oneof(code`s.at(${fc.oneof(date, time)})`, code`s.after('${oneOf('0s', '90s', '2d')}')`);
const single = code`${fc.oneof({ weight: 8, arbitrary: recurring }, oneShot)}${modifiers}`;
const source = fc.oneof(
  { weight: 6, arbitrary: single },
  code`s.schedule([${single}, ${fc.oneof(single, date)}])${modifiers}`,
);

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
  ['any schedule', source],
  ['everyday cron', fc.oneof(commonCron, code`${commonCron}${modifier}`)],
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
