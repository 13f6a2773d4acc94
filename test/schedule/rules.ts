// Random RRULEs, and their slots worked out the slow way.

import fc from 'fast-check';

const DAY = 86_400_000;
const WEEKDAYS = ['SU', 'MO', 'TU', 'WE', 'TH', 'FR', 'SA'];
const between = (min, max) => fc.integer({ min, max });
const signed = (max) => fc.tuple(between(1, max), fc.boolean()).map(([size, fromEnd]) => (fromEnd ? -size : size));
const some = (arbitrary, maxLength = 3) => fc.uniqueArray(arbitrary, { minLength: 1, maxLength });
const maybe = (arbitrary, oneIn = 2) =>
  fc.oneof({ weight: oneIn - 1, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });
const never = fc.constant(undefined);

function partsFor(FREQ) {
  const isLong = FREQ === 'MONTHLY' || FREQ === 'YEARLY';
  const isShort = FREQ === 'HOURLY' || FREQ === 'MINUTELY';
  const weekday = fc.constantFrom(...WEEKDAYS);
  const numbered = fc.tuple(signed(4), weekday).map((pair) => pair.join(''));
  return fc.record({
    FREQ: fc.constant(FREQ),
    INTERVAL: maybe(isShort ? fc.constantFrom(2, 3, 5, 7, 15, 25, 90) : between(2, 4)),
    COUNT: maybe(between(1, 12), 4),
    BYMONTH: maybe(some(between(1, 12), 5), 4),
    BYWEEKNO: FREQ === 'YEARLY' ? maybe(some(fc.oneof(signed(53), fc.constantFrom(1, 52, 53, -1))), 4) : never,
    BYYEARDAY: FREQ === 'YEARLY' || isShort ? maybe(some(signed(366)), 8) : never,
    BYMONTHDAY: FREQ === 'WEEKLY' ? never : maybe(some(signed(31), 5), 4),
    BYDAY: maybe(fc.oneof(some(weekday, 5), fc.constant(WEEKDAYS.slice(1, 6)), some(isLong ? numbered : weekday))),
    BYHOUR: maybe(some(between(0, 23)), 3),
    BYMINUTE: maybe(some(fc.constantFrom(0, 15, 30, 45, 7)), 4),
    BYSETPOS: maybe(some(signed(3), 2), 5),
    WKST: maybe(weekday, 3),
  });
}

function isAllowed({ BYSETPOS, ...parts }) {
  if (parts.BYWEEKNO && /\d/.test(parts.BYDAY)) return false;
  return !BYSETPOS || Object.keys(parts).some((name) => name.startsWith('BY') && parts[name]);
}

/** A wall time as iCalendar writes it. */
export const stamp = (wall) => new Date(wall).toISOString().replace(/[-:]|\.000Z/g, '');

/** The parts of a rule as its text. */
export const ruleText = (parts) =>
  Object.entries(parts)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${value}`)
    .join(';');

/** The parts of a valid rule. */
export const ruleParts = fc
  .constantFrom('MINUTELY', 'HOURLY', 'DAILY', 'WEEKLY', 'WEEKLY', 'MONTHLY', 'MONTHLY', 'YEARLY', 'YEARLY')
  .chain(partsFor)
  .filter(isAllowed);

/** A wall time for DTSTART, on a quarter of an hour. */
export const ruleStart = between(0, 4 * 366 * 96).map((quarters) => Date.UTC(2024, 0) + quarters * 900_000);

const daysIn = (year, month) => new Date(Date.UTC(year, month + 1, 0)).getUTCDate();
const isAt = (positions, index, length) => positions.some((nth) => nth === index + 1 || nth === index - length);

/** A day's week, by the year that holds its fourth day. */
function weekOf(date, weekStart) {
  const fourth = new Date(date.getTime() + (3 - ((date.getUTCDay() - weekStart + 7) % 7)) * DAY);
  const year = fourth.getUTCFullYear();
  const index = Math.floor((fourth - Date.UTC(year, 0)) / (7 * DAY));
  const left = Math.floor((Date.UTC(year, 11, 31) - fourth) / (7 * DAY));
  return { year, index, length: index + left + 1, serial: Math.floor(fourth / (7 * DAY)) };
}

function isChosenDay(parts, date, first) {
  const { FREQ, BYMONTH, BYWEEKNO, BYYEARDAY, BYMONTHDAY, BYDAY, WKST = 'MO' } = parts;
  const [year, month] = [date.getUTCFullYear(), date.getUTCMonth()];
  const inMonth = [date.getUTCDate() - 1, daysIn(year, month)];
  const inYear = [(date - Date.UTC(year, 0)) / DAY, 337 + daysIn(year, 1)];
  const week = weekOf(date, WEEKDAYS.indexOf(WKST));
  const [index, length] = FREQ === 'YEARLY' && !BYMONTH ? inYear : inMonth;
  const isWeekday = (text) =>
    text.endsWith(WEEKDAYS[date.getUTCDay()]) &&
    [0, Math.floor(index / 7) + 1, -Math.ceil((length - index) / 7)].includes(Number(text.slice(0, -2)));
  if (BYMONTH && !BYMONTH.includes(month + 1)) return false;
  if (BYWEEKNO && !isAt(BYWEEKNO, week.index, week.length)) return false;
  if (BYYEARDAY && !isAt(BYYEARDAY, ...inYear)) return false;
  if (BYMONTHDAY && !isAt(BYMONTHDAY, ...inMonth)) return false;
  if (BYDAY && !BYDAY.some(isWeekday)) return false;
  if (BYYEARDAY || BYMONTHDAY || BYDAY || !/WEEK|MONTH|YEAR/.test(FREQ)) return true;
  if (FREQ === 'WEEKLY' || BYWEEKNO) return date.getUTCDay() === first.getUTCDay();
  return date.getUTCDate() === first.getUTCDate() && (FREQ === 'MONTHLY' || BYMONTH || month === first.getUTCMonth());
}

/** The wall times of a rule in the `days` after its start, found by trying each day and each of its times. */
export function scanRule(parts, start, days) {
  const { FREQ, INTERVAL = 1, COUNT, BYWEEKNO, BYSETPOS, WKST = 'MO' } = parts;
  const first = new Date(start);
  const firstMidnight = start - (start % DAY);
  const all = (length) => Array.from({ length }, (_, value) => value);
  const ascending = (values) => values?.toSorted((a, b) => a - b);
  const hours = ascending(parts.BYHOUR) ?? (/HOUR|MINUTE/.test(FREQ) ? all(24) : [first.getUTCHours()]);
  const minutes = ascending(parts.BYMINUTE) ?? (FREQ === 'MINUTELY' ? all(60) : [first.getUTCMinutes()]);
  const periodOf = (wall) => {
    const date = new Date(wall - (wall % DAY));
    if (FREQ === 'MONTHLY') return date.getUTCFullYear() * 12 + date.getUTCMonth();
    if (FREQ === 'WEEKLY') return weekOf(date, WEEKDAYS.indexOf(WKST)).serial;
    if (FREQ === 'YEARLY') return BYWEEKNO ? weekOf(date, WEEKDAYS.indexOf(WKST)).year : date.getUTCFullYear();
    return Math.floor(wall / { DAILY: DAY, HOURLY: 3_600_000, MINUTELY: 60_000 }[FREQ]);
  };
  const isOffGrid = BYWEEKNO && !isChosenDay(parts, new Date(firstMidnight), first);
  const origin = isOffGrid ? first.getUTCFullYear() : periodOf(start);
  const margin = { YEARLY: 373, MONTHLY: 31 }[FREQ] ?? 7;
  const periods = new Map();
  for (let day = -margin; day < days + margin; day++) {
    const midnight = firstMidnight + day * DAY;
    if (!isChosenDay(parts, new Date(midnight), first)) continue;
    for (const wall of hours.flatMap((hour) => minutes.map((minute) => midnight + (hour * 60 + minute) * 60_000))) {
      const period = periodOf(wall);
      if ((period - origin) % INTERVAL === 0) periods.set(period, [...(periods.get(period) ?? []), wall]);
    }
  }
  return [...periods.values()]
    .flatMap((walls) => walls.filter((_, index) => !BYSETPOS || isAt(BYSETPOS, index, walls.length)))
    .filter((wall) => wall >= start && wall < start + days * DAY)
    .slice(0, COUNT);
}
