// Payroll on the last working day of each month, with public holidays from the date-holidays package:
// node examples/holidays.js

import Holidays from 'date-holidays';
import { Scheduler } from 'everwhen';

const zone = 'Europe/Berlin';
const scheduler = new Scheduler({ zone });
const calendar = new Holidays('DE', 'BE', { types: ['public'], timezone: zone });

function isHoliday(date) {
  return calendar.isHoliday(date) !== false;
}

const standUp = scheduler.schedule('every workday at 9:30').holidays(isHoliday);
const payroll = scheduler.each.month('last', 'workday').at('12:00').holidays(isHoliday);

// Put .do(fn) on either to run it. Here we only look ahead.
const format = new Intl.DateTimeFormat('en-CA', { timeZone: zone });
const show = (slots) => slots.map((slot) => format.format(slot)).join(' ');
console.log(standUp.describe());
console.log('around Easter 2027:', show(standUp.upcoming(3, '2027-03-24T12:00')));
console.log('payroll in spring 2029:', show(payroll.upcoming(3, '2029-02-01')));
