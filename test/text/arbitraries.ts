// Random cron expressions, each with a plain test of whether it matches a date.

import fc from 'fast-check';

const DAY = 86_400_000;
const between = (min, max) => fc.integer({ min, max });
const sequence = (first, last, step = 1) =>
  Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, index) => first + index * step);
const WILDCARD = { text: '*', isWildcard: true, has: () => true };

/** A field of numbers. `isPortable` leaves out what croner reads differently. */
function numeric(min, max, { names, isPortable }) {
  const value = between(min, max);
  const written = (number) => (names && number % 2 ? names[number - min] : String(number));
  const size = max - min + 1;
  const item = fc.oneof(
    value.map((only) => [written(only), [only]]),
    fc.tuple(value, value, between(1, 5)).map(([a, b, step]) => {
      const [first, last] = isPortable ? [Math.min(a, b), Math.max(a, b)] : [a, b];
      const values = sequence(first, last < first ? last + size : last, step).map(
        (each) => ((each - min) % size) + min,
      );
      return [`${first}-${last}${step > 1 ? `/${step}` : ''}`, values];
    }),
    between(2, size - 1).map((step) => [`*/${step}`, sequence(min, max, step)]),
  );
  return fc.array(item, { minLength: 1, maxLength: 2 }).map((items) => ({
    text: items.map(([text]) => text).join(),
    has: (number) => items.some(([, values]) => values.includes(number)),
  }));
}

const onPart = (field, part) => field.map((each) => ({ ...each, has: (date) => each.has(part(date)) }));
const daysLeft = (date) =>
  new Date(Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1, 0)).getUTCDate() - date.getUTCDate();

/** Whether a date is the Monday to Friday of its month that is nearest to a day that passes `isTarget`. */
function isNearestWorkday(date, isTarget) {
  const around = (centre, steps) =>
    steps
      .map((step) => new Date(centre.getTime() + step * DAY))
      .filter((day) => day.getUTCMonth() === date.getUTCMonth());
  const target = around(date, [0, -1, 1, -2, 2]).find(isTarget);
  return (
    target !== undefined &&
    around(target, [0, -1, 1, -2, 2])
      .find((day) => day.getUTCDay() % 6 !== 0)
      .getTime() === date.getTime()
  );
}

const specialDays = fc.oneof(
  between(0, 29).map((days) => ({ text: days ? `L-${days}` : 'L', has: (date) => daysLeft(date) === days })),
  between(1, 31).map((day) => ({
    text: `${day}W`,
    has: (date) => isNearestWorkday(date, (each) => each.getUTCDate() === day),
  })),
  fc.constant({ text: 'LW', has: (date) => isNearestWorkday(date, (each) => daysLeft(each) === 0) }),
);
const specialWeekdays = fc.tuple(between(0, 6), between(0, 5)).map(([weekday, nth]) => ({
  text: nth ? `${weekday}#${nth}` : `${weekday}L`,
  has: (date) => date.getUTCDay() === weekday && (nth ? Math.ceil(date.getUTCDate() / 7) === nth : daysLeft(date) < 7),
}));

/** `{ text, onDay(date), atTime(hour, minute, second) }`. */
export function cronExpression({ isPortable = false } = {}) {
  const orWildcard = (...fields) => fc.oneof(fc.constant(WILDCARD), ...fields);
  const months = 'JAN feb Mar APR may JUN jul AUG sep OCT nov DEC'.split(' ');
  const weekdays = 'SUN mon Tue WED thu FRI sat'.split(' ');
  const fields = fc.tuple(
    fc.oneof(fc.constant({ text: '0', has: (second) => second === 0 }), numeric(0, 59, { isPortable })),
    orWildcard(numeric(0, 59, { isPortable }), numeric(0, 59, { isPortable })),
    orWildcard(numeric(0, 23, { isPortable }), numeric(0, 23, { isPortable })),
    orWildcard(
      onPart(numeric(1, 31, { isPortable }), (date) => date.getUTCDate()),
      ...(isPortable ? [] : [specialDays]),
    ),
    orWildcard(numeric(1, 12, { names: months, isPortable })),
    orWildcard(
      onPart(numeric(0, 6, { names: weekdays, isPortable }), (date) => date.getUTCDay()),
      specialWeekdays,
    ),
    isPortable ? fc.constant(false) : fc.boolean(),
  );
  return fields.map(([second, minute, hour, day, month, weekday, needsBoth]) => ({
    text: `${[second, minute, hour, day, month].map(({ text }) => text).join(' ')} ${needsBoth ? '+' : ''}${weekday.text}`,
    atTime: (hours, minutes, seconds) => hour.has(hours) && minute.has(minutes) && second.has(seconds),
    onDay: (date) =>
      month.has(date.getUTCMonth() + 1) &&
      (needsBoth || day.isWildcard || weekday.isWildcard
        ? day.has(date) && weekday.has(date)
        : day.has(date) || weekday.has(date)),
  }));
}

/** An instant in the years from 2024 to 2031, on a whole second. */
export const instant = between(Date.UTC(2024, 0) / 1000, Date.UTC(2032, 0) / 1000).map((seconds) => seconds * 1000);
