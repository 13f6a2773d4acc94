import { DateTime } from 'luxon';
import { invalid, isObject, tidyText } from '../base/validate.js';
import { FIRST_INSTANT, LAST_INSTANT } from './civil.js';
import { readTimeOfDay } from './time-of-day.js';
import { findZone, type Zone } from './zone.js';

/** An instant as the user gave it: exact, or a wall time or bare date that still needs a zone. */
export interface Moment {
  readonly kind: 'exact' | 'wall' | 'date';
  readonly value: number;
}

/** A day relative to today: so many days ahead, the next such weekday from then on, or the next such date. */
export interface UpcomingDay {
  readonly ahead?: number;
  readonly weekday?: number;
  readonly date?: readonly [month: number, date: number];
  /** The first day of a week, month or year, which is what `ahead` then counts. */
  readonly period?: 'week' | 'month' | 'year';
  /** The first day of this month of the year, which may be under way. */
  readonly monthOfYear?: number;
  /** The last day of the period or month instead. */
  readonly isLast?: boolean;
}

/** An instant relative to the moment of `.do()`: the next such day and time of day, and then a delay. */
export interface Upcoming {
  readonly kind: 'upcoming';
  readonly day?: UpcomingDay;
  readonly time?: number;
  readonly delay?: number;
  /** The same date and wall time so many months later. It is never combined with the other fields. */
  readonly months?: number;
}

/** Whether it is nothing but a delay, and so a wait. */
export function isDelay(point: Moment | Upcoming | undefined): point is Upcoming & { delay: number } {
  return point?.kind === 'upcoming' && !point.day && point.time === undefined && !point.months;
}

/** Whether it is a length of time, elapsed or in months, as opposed to a place in the calendar. */
export function isSpan(point: Moment | Upcoming | undefined): boolean {
  return point?.kind === 'upcoming' && !point.day && point.time === undefined;
}

/** Whether text has the shape of an ISO 8601 date or instant. */
export function looksLikeInstant(text: string): boolean {
  return ISO_SHAPE.test(text);
}

const FORMS = `a Date, epoch milliseconds, or ISO 8601 text such as '2030-01-31T09:00'`;
// luxon also reads bare years and bare times, which would be guesses here.
const ISO_SHAPE =
  /^(?:\d{4}-\d\d-\d\d|\d{8}|\d{4}-?W\d\d-?\d|\d{4}-\d{3})(?:[T ]([\d:.,]+) ?((Z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?(\[[^\]]+\])?))?$/i;

function inNamedZone(wall: number, name: string): Moment | undefined {
  const zone = findZone(name);
  return zone && !Number.isNaN(wall) ? { kind: 'exact', value: zone.shiftedInstantOf(wall) } : undefined;
}

function readText(value: string, name: string): Moment | undefined {
  const text = tidyText(value, name, 'INVALID_INSTANT');
  const [matched, time, place, offset, zone = ''] = ISO_SHAPE.exec(text) ?? [];
  if (!matched) return undefined;
  try {
    // luxon is not shown a zone in brackets: it would pick between the passes of a repeated hour by today's offset.
    const iso = text
      .replace(zone, '')
      .replace(/(?<=\d)[t ](?=\d)/, 'T')
      .replace(' ', '');
    const value = DateTime.fromISO(iso, { zone: 'utc' }).toMillis();
    if (zone && !offset) return inNamedZone(value, zone.slice(1, -1));
    return { kind: place ? 'exact' : time ? 'wall' : 'date', value };
  } catch {
    // The application may have set luxon to throw on invalid dates.
    return undefined;
  }
}

function readMoment(value: unknown, name: string): Moment | undefined {
  if (typeof value === 'number') return { kind: 'exact', value: Math.ceil(value) };
  if (typeof value === 'string') return readText(value, name);
  if (!isObject(value)) return undefined;
  if (typeof value.getTime === 'function') return { kind: 'exact', value: value.getTime() };
  if (typeof value.toJSDate === 'function') return { kind: 'exact', value: value.toJSDate().getTime() };
  if (typeof value.epochMilliseconds === 'number') return { kind: 'exact', value: value.epochMilliseconds };
  // Temporal's plain dates print as ISO 8601 whatever their calendar is.
  if (typeof value.day === 'number') return readText(String(value).replace(/\[u-ca=.*/, ''), name);
  return undefined;
}

/** Reads an instant in any of its forms. `forms` is what an error offers instead. */
export function parseMoment(value: unknown, name: string, forms: string = FORMS): Moment {
  const moment = readMoment(value, name);
  if (!moment || Number.isNaN(moment.value)) throw invalid(name, forms, value, 'INVALID_INSTANT');
  if (moment.value < FIRST_INSTANT || moment.value > LAST_INSTANT) {
    throw invalid(name, 'within the years 1900 to 9999', value, 'INVALID_INSTANT');
  }
  return moment;
}

/** Reads an instant, or a time of day that stands for its next occurrence. */
export function parseMomentOrTime(value: unknown, name: string): Moment | Upcoming {
  const time = readTimeOfDay(value, name);
  if (time !== undefined) return { kind: 'upcoming', time };
  return parseMoment(value, name, `a time of day such as '14:00', ${FORMS}`);
}

/** The epoch milliseconds of a moment in a zone. */
export function instantIn(moment: Moment, zone: Zone): number {
  return moment.kind === 'exact' ? moment.value : zone.instantOf(moment.value);
}

/** The wall time of a moment in a zone. */
export function wallIn(moment: Moment, zone: Zone): number {
  return moment.kind === 'exact' ? zone.wallAt(moment.value) : moment.value;
}
