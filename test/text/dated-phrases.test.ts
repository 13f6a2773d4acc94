import { Scheduler } from 'everwhen';
import { expect, test } from 'vitest';
import { upcoming } from '../support.js';

const scheduler = new Scheduler({ zone: 'UTC' });
const { every } = scheduler;

test.each([
  ['every hour from 09:00 to 17:00 on 24 December', scheduler.cron('0 9-17 24 12 *')],
  ['hourly between 9am and 5pm on Dec 24', scheduler.cron('0 9-17 24 12 *')],
  ['every hour from 9:00 to 17:00 on Monday', scheduler.cron('0 9-17 * * 1')],
  ['every hour from 9:00 to 17:00 on 24 December 2028', scheduler.cron('0 0 9-17 24 12 * 2028')],
  ['every 2 hours from 9:30 to 17:00 tomorrow', scheduler.cron('0 30 9-15/2 7 1 * 2027')],
  ['every hour from 9:00 to 17:00 today', scheduler.cron('0 0 9-17 6 1 * 2027')],
  ['every hour from today 22:00 to tomorrow 6:00', every.hour.from('22:00').times(9)],
  ['every 1 June in 2028 and 2029', scheduler.cron('0 0 0 1 6 * 2028,2029')],
])('%s', (phrase, built) => {
  expect(upcoming(built, 14)).not.toEqual([]);
  expect(upcoming(scheduler.schedule(phrase), 14)).toEqual(upcoming(built, 14));
});
