// Random schedules, as source text on a scheduler `s`, so that a counterexample can be read.

import fc from 'fast-check';
import { cronExpression } from './arbitraries.js';

const int = (min, max) => fc.integer({ min, max });
const some = (item) => fc.uniqueArray(item, { minLength: 1, maxLength: 4 }).map((items) => items.join());
const code = (parts, ...holes) => fc.tuple(...holes).map((values) => String.raw(parts, ...values));
export const oneOf = (...values) => fc.constantFrom(...values);
const time = fc.oneof(code`'${int(0, 23)}:${oneOf('00', '30', '07:09')}'`, oneOf(`'1:30'`, `'2:30'`));
const date = code`'2027-${oneOf('03', '11')}-${int(10, 20)}${oneOf('', 'T01:30', 'T12:00', 'T06:30Z')}'`;
const monthDay = fc.oneof(int(1, 31), oneOf(`'last'`, -2, -11));
const dayKind = fc.oneof({ weight: 4, arbitrary: int(0, 6) }, oneOf(`'workdays'`, `'weekdays'`));
const position = fc.oneof(
  code`${oneOf(1, 2, 3, 4, 5, -1, -2, -5)}, ${int(0, 6)}`,
  code`${oneOf(1, 2, 12, 21, 23, -1, -2, -9)}, ${oneOf(`'workday'`, `'weekday'`)}`,
);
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
  code`s.each.${oneOf('day', 'week', 'weekday', 'workday', 'weekend', 'tuesday', 'month()', 'year', 'june()')}${dayAt}`,
  code`s.each.${oneOf('month', 'february', 'april')}(${fc.oneof(monthDay, position)}${ifMissing})${dayAt}`,
  code`s.cron('${cronExpression().map(({ text }) => text)}')`,
  commonCron,
);
const modifier = fc.oneof(
  code`.on(${some(dayKind)})`,
  code`.inWeeks(${fc.oneof(oneOf(`'odd'`, `'even'`), some(int(1, 53)))})`,
  code`.roll('${oneOf('next', 'previous', 'nearest')}')`,
  code`.holidays(${fc.oneof(some(fc.oneof(date, int(1, 2))), oneOf('[]'))})`,
  code`.offset('${oneOf('2d', '48h', '-1w', '-24h')}')`,
  code`.onDays(${some(monthDay)})`,
  code`.inMonths(${some(int(1, 12))})`,
  code`.between(${time}, ${time})`,
  code`.except(${some(fc.oneof(date, int(0, 3), oneOf(`'workdays'`)))})`,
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
export const anySchedule = fc.oneof(
  { weight: 6, arbitrary: single },
  code`s.schedule([${single}, ${fc.oneof(single, date)}])${modifiers}`,
);
export const everydayCron = fc.oneof(commonCron, code`${commonCron}${modifier}`);
