// Dates, and points in time: a date, a time, or both.

import type { DateOrder } from '../../api/values.js';
import { DAY, firstDayOf, lengthOf, weekdayOf } from '../../time/civil.js';
import { type Moment, parseMoment, type Upcoming, type UpcomingDay } from '../../time/instant.js';
import type { Words } from '../../time/words.js';
import { followsAnd, refuseSince } from './errors.js';
import { readInteger, readMonth, readOrdinalUpTo, readWeekday, readYear } from './lists.js';
import type { WrittenDate } from './meaning.js';
import { readTime } from './times.js';

const LEAP_YEAR = 2000;

/** Refuses a date that does not exist, or lies outside the years that everwhen handles. */
export function checkDate(words: Words, index: number, written: WrittenDate): WrittenDate {
  const { year = LEAP_YEAR, month, date } = written;
  if (year < 1900) refuseSince(words, index, 'Write the year in full, from 1900 to 9999.');
  const exists = month >= 0 && month < 12 && date >= 1 && date <= lengthOf(year * 12 + month);
  return exists
    ? written
    : refuseSince(words, index, 'There is no such date. Write it like 2030-01-30 or 30 January 2030.');
}

function readNumericDate(words: Words, order: DateOrder | undefined): WrittenDate | undefined {
  const { index } = words;
  const parts = words.take('date')?.text.split(/[-./]/);
  if (!parts) return undefined;
  const [first, second, third] = parts.map(Number) as [number, number, number?];
  if (parts[0]?.length === 4) return checkDate(words, index, { year: first, month: second - 1, date: third ?? 0 });
  const isAmbiguous = first !== second && first <= 12 && second <= 12;
  if (isAmbiguous && !order) {
    refuseSince(
      words,
      index,
      `This date could be either of two days. Write it year first, name the month, or give the scheduler dateOrder: 'mdy' or 'dmy'.`,
    );
  }
  const [month, date] = (isAmbiguous ? order === 'mdy' : first <= 12) ? [first, second] : [second, first];
  return checkDate(words, index, { year: third, month: month - 1, date });
}

/** "4th", or "4". */
export function readDateNumber(words: Words): number | undefined {
  return readOrdinalUpTo(words, 31) ?? readInteger(words, 1, 31);
}

/** "Friday, 5 March 2027". The weekday has to match the date, so the year is required. */
export function readDateWithWeekday(words: Words, order: DateOrder | undefined): WrittenDate | undefined {
  const { index } = words;
  return words.attempt(() => {
    const weekday = words.next?.text.endsWith('days') ? undefined : readWeekday(words);
    const date = weekday === undefined || followsAnd(words, words.index) ? undefined : readDate(words, order);
    if (!date) return undefined;
    if (date.year === undefined)
      refuseSince(words, index, 'Give the year too, or leave out the weekday. For both days, write "and".');
    const isRight = weekdayOf(firstDayOf(date.year * 12 + date.month) + date.date - 1) === weekday;
    return isRight
      ? date
      : refuseSince(words, index, 'This date falls on another weekday. Correct it, or for both days write "and".');
  });
}

/** "2030-03-04", "30.01.2030", "March 4th" or "the 4th of March 2030". */
export function readDate(words: Words, order: DateOrder | undefined): WrittenDate | undefined {
  const { index } = words;
  const readMonthFirst = (): [number | undefined, number | undefined] => {
    const month = readMonth(words);
    words.accept('the');
    return [month, readDateNumber(words)];
  };
  const readDayFirst = (): [number | undefined, number | undefined] => {
    words.accept('the');
    const date = readDateNumber(words);
    words.accept('of');
    return [readMonth(words), date];
  };
  const named = (read: typeof readDayFirst): WrittenDate | undefined =>
    words.attempt(() => {
      const [month, date] = read();
      return (
        month !== undefined && date !== undefined && checkDate(words, index, { month, date, year: readYear(words) })
      );
    });
  return readNumericDate(words, order) ?? named(readMonthFirst) ?? named(readDayFirst);
}

/** "today", "tomorrow", "this Friday" or "next Friday". */
export function readUpcomingDay(words: Words): UpcomingDay | undefined {
  if (words.accept('today')) return { ahead: 0 };
  if (words.accept('tomorrow')) return { ahead: 1 };
  if (words.phrase('the day after tomorrow')) return { ahead: 2 };
  return words.attempt(() => {
    const which = words.accept('this', 'next');
    const weekday = which ? readWeekday(words) : undefined;
    return weekday !== undefined && { weekday, ahead: which === 'next' ? 1 : undefined };
  });
}

/** ISO 8601 text with a time. */
export function readInstant(words: Words): Moment | undefined {
  const token = words.take('instant');
  return token && parseMoment(token.text.toUpperCase(), 'An instant in a phrase');
}

/** A day, and perhaps a time on it, as a point for `at`, `from` or `until`. */
export function pointOf(day: WrittenDate | UpcomingDay | undefined, time: number | undefined): Moment | Upcoming {
  if (!day || !('month' in day)) return { kind: 'upcoming', day, time };
  const { year, month, date } = day;
  if (year === undefined) return { kind: 'upcoming', day: { date: [month, date] }, time };
  const midnight = (firstDayOf(year * 12 + month) + date - 1) * DAY;
  return time === undefined ? { kind: 'date', value: midnight } : { kind: 'wall', value: midnight + time };
}

/** What follows "starting" or "until". `hasAt` tells "1 March at 9:00" from "1 March 9:00". */
export function readPoint(
  words: Words,
  order: DateOrder | undefined,
): { point: Moment | Upcoming; hasAt: boolean } | undefined {
  const next = words.attempt(() => words.phrase('at the next', 'the next') && readTime(words, true));
  if (next) return { point: { kind: 'upcoming', day: {}, time: next.time }, hasAt: false };
  const readDay = (): WrittenDate | UpcomingDay | undefined =>
    words.attempt(() => {
      words.accept('on');
      const day = readDateWithWeekday(words, order) ?? readDate(words, order) ?? readUpcomingDay(words);
      const weekday = day || words.next?.text.endsWith('days') ? undefined : readWeekday(words);
      if (weekday === undefined) return day;
      if (words.followsClosely && words.sees(() => words.accept('the') && readOrdinalUpTo(words, 31))) {
        refuseSince(words, words.index - 1, 'Name the month too, as in "22 January".');
      }
      return { weekday };
    });
  const isAnnounced = words.accept('at') !== undefined;
  const instant = readInstant(words);
  if (instant) return { point: instant, hasAt: false };

  const day = isAnnounced ? undefined : readDay();
  if (!day) {
    const time = readTime(words, isAnnounced)?.time;
    return time === undefined
      ? undefined
      : { point: pointOf(words.followsClosely ? readDay() : undefined, time), hasAt: false };
  }
  const hasAt = words.next?.text === 'at';
  const time = words.attempt(() => {
    // In "until 1 March, at 9:00" the time is a clause of its own.
    if (hasAt && !words.followsClosely) return undefined;
    words.accept('at');
    return readTime(words, hasAt)?.time;
  });
  return { point: pointOf(day, time), hasAt: hasAt && time !== undefined };
}
