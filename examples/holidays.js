// Payroll on the last working day of each month, with public holidays from the date-holidays package:
// node examples/holidays.js

import Holidays from 'date-holidays';
import { Scheduler } from 'everwhen';

const DAY = 24 * 60 * 60 * 1000;
const zone = 'Europe/Berlin';
const scheduler = new Scheduler({ zone });
const holidays = new Holidays('DE', 'BE', { types: ['public'], timezone: zone });

function isHoliday(date) {
  return holidays.isHoliday(date) !== false;
}

// A predicate drops a slot.
const standUp = scheduler.schedule('every weekday at 9:30').except(isHoliday);

// A boundary moves it: here back to the last working day before a holiday.
const workingDays = scheduler.each.weekday.at('12:00').except(isHoliday);
const payroll = scheduler.schedule('last weekday of every month at noon').boundary((slot) =>
  workingDays
    .until(slot)
    .upcoming(7, slot - 7 * DAY)
    .at(-1),
);

// Put .do(fn) on either to run it. Here we only look ahead.
const format = new Intl.DateTimeFormat('en-CA', { timeZone: zone });
const show = (slots) => slots.map((slot) => format.format(slot)).join(' ');
console.log(standUp.describe());
console.log('around Easter 2027:', show(standUp.upcoming(3, '2027-03-24T12:00')));
console.log('payroll in spring 2029:', show(payroll.upcoming(3, '2029-02-01')));
