// Lists, numbers, durations and dates in words.

import { DAY, dayOf, firstDayOf, modulo, monthOf, UNIT_LENGTH } from '../../time/civil.js';
import { type Moment, type Upcoming, type UpcomingDay, wallIn } from '../../time/instant.js';
import { MONTH_NAMES, WEEKDAY_NAMES } from '../../time/names.js';
import { formatTimeOfDay } from '../../time/time-of-day.js';
import type { Zone } from '../../time/zone.js';

/** A piece of a sentence, or nothing. */
export type Piece = string | false | undefined | 0;

/** The pieces that are there, joined. */
export function sentence(pieces: readonly Piece[], separator = ' '): string {
  return pieces.filter(Boolean).join(separator);
}

/** "a, b and c". */
export function listOf(items: readonly string[], conjunction = 'and'): string {
  return items.length < 2 ? (items[0] ?? '') : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** Numbers in ascending order, with runs of three or more as "1 to 5". */
export function rangesOf(values: readonly number[], name: (value: number) => string): string[] {
  const sorted = [...new Set(values)].sort((a, b) => a - b);
  const items: string[] = [];
  for (let first = 0, last = 0; first < sorted.length; first = ++last) {
    while (sorted[last + 1] === (sorted[last] as number) + 1) last++;
    const run = sorted.slice(first, last + 1).map(name);
    items.push(...(run.length < 3 ? run : [`${run[0]} to ${run.at(-1)}`]));
  }
  return items;
}

/** "1 hour" or "2 hours". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** "1st", "22nd" or "13th". */
export function ordinal(value: number): string {
  return `${value}${(Math.floor(value / 10) !== 1 && ['', 'st', 'nd', 'rd'][value % 10]) || 'th'}`;
}

function capitalised(word = ''): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** "Monday"; 0 and 7 are Sunday. */
export function weekdayName(weekday: number): string {
  return capitalised(WEEKDAY_NAMES[weekday % 7]);
}

/** "January" for 0. */
export function monthName(month: number): string {
  return capitalised(MONTH_NAMES[month]);
}

/** "1 hour and 30 minutes". Without `useDays`, a day is "24 hours", which is how elapsed time is told. */
export function durationText(length: number, useDays = true): string {
  let rest = length;
  const parts: string[] = [];
  for (const unit of (['day', 'hour', 'minute', 'second'] as const).slice(useDays ? 0 : 1)) {
    const amount = Math.floor(rest / UNIT_LENGTH[unit]);
    rest -= amount * UNIT_LENGTH[unit];
    if (amount) parts.push(counted(amount, unit));
  }
  if (rest) parts.push(counted(Number(rest.toFixed(3)), 'millisecond'));
  return listOf(parts) || '0 seconds';
}

/** "09:00", "noon" or "midnight". */
export function timeText(time: number): string {
  return time === 0 ? 'midnight' : time === DAY / 2 ? 'noon' : formatTimeOfDay(time);
}

/** "4 March 2027". */
export function dateText(wall: number): string {
  const month = monthOf(dayOf(wall));
  return `${dayOf(wall) - firstDayOf(month) + 1} ${monthName(month % 12)} ${Math.floor(month / 12)}`;
}

function upcomingDayText({
  ahead,
  weekday,
  date,
  period,
  monthOfYear: month,
  isLast,
}: UpcomingDay): string | undefined {
  if (period) return `${isLast ? 'the end of ' : ''}${ahead ? 'next' : 'this'} ${period}`;
  if (month !== undefined) return `${isLast ? 'the end of' : 'in'} ${monthName(month)}`;
  if (date) return `${date[1]} ${monthName(date[0])}`;
  if (weekday !== undefined) return `${ahead ? 'next' : 'this'} ${weekdayName(weekday)}`;
  if (ahead === undefined) return undefined;
  return ['today', 'tomorrow', 'the day after tomorrow'][ahead] ?? `in ${counted(ahead, 'day')}`;
}

/** "2 hours", "3 months" or "1 year". */
export function spanText({ delay = 0, months }: Upcoming): string {
  if (!months) return durationText(delay);
  return months % 12 === 0 ? counted(months / 12, 'year') : counted(months, 'month');
}

/** How far an offset moves. Whole days of elapsed time are told in hours, since "2 days" keeps the wall time. */
export function offsetText(offset: number, isInDays: boolean | undefined): string {
  return durationText(Math.abs(offset), isInDays === true || offset % DAY !== 0);
}

/** A point in time, in its parts. A date or an instant needs a preposition before it, and "tomorrow" does not. */
export function pointText(point: Moment | Upcoming, zone: Zone): { day?: string; isDate?: boolean; time?: string } {
  if (point.kind === 'upcoming') {
    const { day, time, delay, months } = point;
    if (months) return { day: `in ${spanText(point)}` };
    const dayText = delay === undefined ? day && upcomingDayText(day) : `in ${durationText(delay, time === undefined)}`;
    return { day: dayText, isDate: day?.date !== undefined, time: time === undefined ? undefined : timeText(time) };
  }
  const wall = wallIn(point, zone);
  // Near a clock change, a wall time may not say which instant it is.
  if (point.kind === 'exact' && zone.changeIn(point.value - DAY, point.value + DAY))
    return { time: new Date(point.value).toISOString() };
  return {
    day: dateText(wall),
    isDate: true,
    time: point.kind === 'date' ? undefined : formatTimeOfDay(modulo(wall, DAY)),
  };
}
