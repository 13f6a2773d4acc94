import { Scheduler } from 'everwhen';
import { expect, test } from 'vitest';
import { readChain } from '../../src/builder/when.js';
import { fingerprintOf } from '../../src/store/fingerprint.js';
import { parsePhrase } from '../../src/text/phrase/phrase.js';
import { parseZone, UTC } from '../../src/time/zone.js';

const scheduler = new Scheduler();
const zone = parseZone('Europe/Berlin', 'zone');

function fingerprint(source) {
  const { spec } = readChain(new Function('s', `return ${source}`)(scheduler), undefined);
  return fingerprintOf(spec, { zone }, { withHolidays: false });
}

// These are what release 5ef4aef stored. A durable job whose fingerprint changed would lose its progress.
test.each([
  ["s.each.day.at('9:00').on('workdays')", '1fbehuz'],
  ["s.every(2).hours.on('workdays', 'sat')", 'fmf03c'],
  ["s.each.day.except('workdays')", 'safiug'],
  ["s.each.month(2, 'tue').offset('2d')", '17uu4y5'],
  ["s.schedule('every business day at 9am')", '6tndtv'],
  ["s.schedule('last workday of every month')", '1vl43zm'],
  ["s.schedule('every hour on workdays')", 'onkojj'],
  ["s.schedule('first working day of every month at 8:00')", '1plotjv'],
  ["s.cron('0 9 LW * *')", '7da2jy'],
])('%s keeps the fingerprint of format 1', (source, stored) => {
  expect(fingerprint(source)).toBe(stored);
});

test.each([
  ['every workday at 9', 'every weekday at 9'],
  ['hourly on Sundays and business days', 'hourly on Sundays and weekdays'],
  ['daily except on working days', 'daily except on weekdays'],
  ['the first and last workday of the month', 'the first and last weekday of the month'],
  ['daily except the last business day of the month', 'daily except the last weekday of the month'],
  ['on the 1st of the month or on workdays', 'on the 1st of the month or on weekdays'],
  ['daily moved 2 days later', 'daily moved 48 hours later'],
])('without holidays, a stored job of "%s" is that of "%s"', (...phrases) => {
  const [first, second] = phrases.map((phrase) => fingerprintOf(parsePhrase(phrase, undefined), { zone: UTC }));
  expect(first).toBe(second);
});
