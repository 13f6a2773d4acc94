import { Scheduler } from 'everwhen';
import { describe, expect, test } from 'vitest';
import { upcoming } from '../support.js';

// Previews start on Wednesday 6 January 2027 at 10:07. The 16th is a Saturday.
const holidays = ['2027-01-11', '2027-01-16', '2027-01-29', '2027-02-01', '2027-03-15'];
const scheduler = new Scheduler({ zone: 'UTC', holidays, location: { lat: 52.5, lon: 13.4 } });
const { every, each } = scheduler;
const cron = (expression) => scheduler.cron(expression);
const slotsOf = (when) => upcoming(scheduler.schedule(when), 70);
const daily = each.day.at(8);
const berlin = (schedule) => schedule.zone('Europe/Berlin');

const KINDS = {
  'small words': [
    ['at 8 on every Tuesday', each.tuesday.at(8)],
    ['at noon of each Saturday', each.saturday.at(12)],
    ['at 8:00 of every day', daily],
    ['every day of the week at 8', daily],
    ['fire at 12am (midnight) every Thursday in the month of May', each.thursday.inMonths(5)],
    ['daily at 8 (Europe/Berlin)', berlin(daily)],
    ['every Tuesday or Sunday at 8', daily.on(2, 0)],
    ['at 8:00, only on Thursday', each.thursday.at(8)],
    ['at 8:00, February through April', daily.inMonths(2, 3, 4)],
    ['every day at 8 also at 20:00', each.day.at('8:00', '20:00')],
    ['at 25-minute intervals', every(25).minutes],
    ['at intervals of an hour and a half', every('90m')],
    ['on a weekly basis', each.week],
  ],
  'starts, ends and counts': [
    ['daily at 8 for 2 months', daily.until('2027-03-06')],
    ['daily at 8 for the next month', daily.until('2027-02-06')],
    ['daily from 31 January for 1 month', each.day.from('2027-01-31').until('2027-02-27')],
    ['every Sunday for up to a year', each.sunday.until('2028-01-06')],
    ['monthly on the 3rd for 7999 years', each.month(3)],
    ['daily at 8 until March', daily.until('2027-02-28')],
    ['daily at 8 through February', daily.until('2027-02-28')],
    ['daily at 8 until next week', daily.until('2027-01-10')],
    ['daily at 8 until the end of next month', daily.until('2027-02-28')],
    ['Sundays starting in June until February', each.sunday.from('2027-06-01').until('2028-01-31')],
    ['daily at 8 starting in January', daily],
    ['daily at 8 starting next year', daily.from('2028-01-01')],
    ['daily at 8 starting in 3 months', daily.from('2027-04-07')],
    ['Sundays from May 2028 to January 2029', each.sunday.from('2028-05-01').until('2029-01-31')],
    ['daily at 8, 4 occurrences', daily.times(4)],
    ['daily at 8 up to 3x', daily.times(3)],
    ['daily at 8 for at most 6 runs', daily.times(6)],
    ['daily at 8 except tomorrow and next Monday', daily.except('2027-01-07', '2027-01-11')],
    ['every 20 minutes starting at 6pm and ending at 7:40pm on weekdays', cron('*/20 18-19 * * 1-5')],
  ],
  'places on the clock': [
    ['every 15 minutes starting at minute 4', cron('4/15 * * * *')],
    ['every 20 seconds, starting at 3 seconds past the minute', cron('3/20 * * * * *')],
    ['every 10 minutes during minutes 5 to 35', cron('5-35/10 * * * *')],
    ['every 10 mins between the 5th and 35th minute', cron('5-35/10 * * * *')],
    ['every 3 hours at min 20', every(3).hours.at(20)],
    ['every 2 minutes on the 45th second', every(2).minutes.at(45)],
  ],
  'days from the end': [
    ['monthly on the 3rd last', each.month(-3)],
    ['the third to the last Monday of each month', each.month(-3, 'mon')],
    ['from tomorrow, 2nd to the last of each month', each.month(-2)],
    ['the penultimate Sunday of May', each.may(-2, 'sun')],
    ['the last 2 days of the month', each.month().onDays(-1, -2)],
    ['every day from the 27th to the last', cron('0 0 27-31 * *')],
    ['at 8 on the 30th through the end of the month', cron('0 8 30,31 * *')],
    ['at 8 between the 10th and the 12th of the month', cron('0 8 10-12 * *')],
    ['every year on the last Monday', each.december('last', 'mon')],
  ],
  'odd, even and numbered': [
    ['every even hour', cron('0 */2 * * *')],
    ['every odd minute', cron('1/2 * * * *')],
    ['at 8 on odd-numbered days', cron('0 8 1/2 * *')],
    ['daily at 8 except on even days', cron('0 8 1/2 * *')],
    ['on the 5th of every even month', cron('0 0 5 2/2 *')],
    ['every odd week on Thursday', each.thursday.inWeeks('odd')],
    ['Thursdays except in odd weeks', each.thursday.inWeeks('even')],
    ['every Tuesday in weeks 3 to 5 and 40', each.tuesday.inWeeks(3, 4, 5, 40)],
    ['at 8 in the 9th week of the year', daily.inWeeks(9)],
  ],
  'workdays and holidays': [
    ['every business day at 8', each.workday.at(8)],
    ['every weekday at 8', each.weekday.at(8)],
    ['every weekday at 8 except holidays', each.workday.at(8)],
    ['daily at 8 except public holidays', daily.except(...holidays)],
    ['daily at 8 except holidays or weekends', each.workday.at(8)],
    ['the first working day of the month', each.month(1, 'workday')],
    ['the first weekday of the month', cron('0 0 1W * *')],
    ['the 12th workday of each month', each.month(12, 'workday')],
    ['the 3rd weekday of each month', each.month(3, 'weekday')],
    ['the second-to-last business day of the month', each.month(-2, 'workday')],
    ['every workday with holidays on 8 January 2027', each.workday.holidays('2027-01-08')],
    ['every workday with no holidays', each.weekday],
  ],
  'rolls and offsets': [
    ['on the 15th of every month or the next business day', each.month(15).roll('next')],
    ['every 15th, or the workday before if that is a weekend or holiday', each.month(15).roll('previous')],
    ['every 30th, if it falls on a weekend, move to the following workday', each.month(30).roll('next')],
    ['the business day nearest the 16th of each month', each.month(16).roll('nearest')],
    ['the last Saturday of the month at 8 + 3 days, Berlin time', berlin(each.month(-1, 6).at(8).offset('3d'))],
    ['the last Saturday of the month at 8 plus 72 hours, Berlin time', berlin(each.month(-1, 6).at(8).offset('72h'))],
    ['a week before the first Monday of the month', each.month(1, 'mon').offset('-1w')],
    ['the day after the last Friday of the month', each.month('last', 'fri').offset('1d')],
    ['sunrise minus 10 minutes', each.sunrise.offset('-10m')],
  ],
};

describe.each(Object.entries(KINDS))('%s', (_, rows) => {
  test.each(rows)('%s', (phrase, built) => {
    expect(slotsOf(built)).not.toEqual([]);
    expect(slotsOf(phrase)).toEqual(slotsOf(built));
    expect(slotsOf(scheduler.schedule(phrase).describe())).toEqual(slotsOf(built));
  });
});
