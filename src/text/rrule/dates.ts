// iCalendar's DATE and DATE-TIME values.

import { DAY, FIRST_INSTANT, firstDayOf, HOUR, lengthOf, MINUTE, SECOND } from '../../time/civil.js';
import type { Moment } from '../../time/instant.js';

/** What an error offers instead of a value that is no date. */
export const DATE_FORMS = 'a date from 1900 on, such as 20300131, 20300131T090000 or 20300131T090000Z';

/** The moment that a value stands for, if it is one. */
export function readDate(text: string): Moment | undefined {
  const match = /^(\d{4})(\d\d)(\d\d)(?:T([01]\d|2[0-3])([0-5]\d)([0-5]\d|60)(Z)?)?$/i.exec(text);
  if (!match) return undefined;
  const [year = 0, inYear = 0, date = 0, hour = 0, minute = 0, second = 0] = match
    .slice(1, 7)
    .map((part) => Number(part ?? 0));
  const month = year * 12 + inYear - 1;
  if (inYear < 1 || inYear > 12 || date < 1 || date > lengthOf(month)) return undefined;
  // RFC 5545 has a program without leap seconds read second 60 as 59.
  const value = (firstDayOf(month) + date - 1) * DAY + hour * HOUR + minute * MINUTE + Math.min(second, 59) * SECOND;
  return value < FIRST_INSTANT ? undefined : { kind: match[7] ? 'exact' : match[4] ? 'wall' : 'date', value };
}
