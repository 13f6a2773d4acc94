// Modifiers in words.

import type { Exceptions, Modifiers, SlotFunction } from '../../schedule/spec.js';
import { isSpan, type Moment, type Upcoming, wallIn } from '../../time/instant.js';
import { WEEK_GROUPS } from '../../time/names.js';
import { formatTimeOfDay } from '../../time/time-of-day.js';
import type { Zone } from '../../time/zone.js';
import { FOLD_WORDS, GAP_WORDS } from '../phrase/adjustments.js';
import { daysText } from './days.js';
import {
  dateText,
  durationText,
  listOf,
  offsetText,
  type Piece,
  pointText,
  rangesOf,
  sentence,
  spanText,
} from './english.js';

const MAX_LISTED_DATES = 30;

/** A user's function by its name, in a form that no phrase has. */
export function functionText({ name }: SlotFunction): string {
  return name ? `${name}()` : 'a function';
}

/** The days of `except` or `holidays`, or nothing if there are none. */
function listedText({ dates, weekdays, recurring = [], predicates, hasHolidays }: Exceptions, zone: Zone): string {
  const listed = [...new Set(dates.flatMap((date) => (date.kind === 'upcoming' ? [] : dateText(wallIn(date, zone)))))];
  const items = [
    weekdays.length > 0 && daysText({ weekdays }),
    listed.length > 0 && `on ${listed.length > MAX_LISTED_DATES ? `${listed.length} listed dates` : listOf(listed)}`,
    ...dates.map((date) => date.kind === 'upcoming' && pointText(date, zone).day),
    ...recurring.map(({ days, months }) => daysText({ monthDays: days, months })),
    hasHolidays && 'on holidays',
    ...predicates.map((predicate) => `when ${functionText(predicate)} says so`),
  ];
  return sentence(items, ' and ');
}

/** "in odd weeks" or "in weeks 10 to 12". */
export function weeksText({ weeks }: Modifiers): Piece {
  if (!weeks) return undefined;
  const [group] = Object.entries(WEEK_GROUPS).find(([, numbers]) => numbers.join() === weeks.join()) ?? [];
  return group ? `in ${group} weeks` : `in week${weeks.length === 1 ? '' : 's'} ${listOf(rangesOf(weeks, String))}`;
}

/** The window of each day. */
export function windowText({ between }: Modifiers): Piece {
  if (!between) return undefined;
  const [start, end] = [formatTimeOfDay(between.start), formatTimeOfDay(between.end)];
  return between.restart ? `from ${start} to ${end}` : `between ${start} and ${end}`;
}

/** The predicates and exceptions, and where the schedule starts and ends. */
export function limitsText({ only = [], except, from, until }: Modifiers, zone: Zone, namesDays: boolean): Piece[] {
  // Beside weekdays, a bare "starting at 09:00" would pass for the start of each day.
  const textOf = (point: Moment | Upcoming): ReturnType<typeof pointText> => {
    const text = pointText(point, zone);
    return namesDays && point.kind === 'upcoming' && !text.day ? { ...text, time: `the next ${text.time}` } : text;
  };
  const start = from && textOf(from);
  const end = until && !isSpan(until) && textOf(until);
  const excepted = except && listedText(except, zone);
  return [
    only.length > 0 && `only when ${listOf(only.map(functionText))} agree${only.length === 1 ? 's' : ''}`,
    excepted && `except ${excepted}`,
    start &&
      sentence([
        !(start.day?.startsWith('in ') && start.time) && 'starting',
        start.day,
        start.time && `at ${start.time}`,
      ]),
    end ? sentence(['until', end.day, end.time]) : until?.kind === 'upcoming' && `for ${spanText(until)}`,
  ];
}

function signedText(length: number, early: string, late: string): string {
  return `${durationText(Math.abs(length))} ${length < 0 ? early : late}`;
}

function jitterText([min, max]: readonly [number, number]): string {
  if (min === -max && max > 0) return `give or take ${durationText(max)}`;
  if (min === 0 || max === 0) return `up to ${signedText(min || max, 'early', 'late')}`;
  return `anywhere from ${signedText(min, 'early', 'late')} to ${signedText(max, 'early', 'late')}`;
}

function degreesText(angle: number, positive: string, negative: string): string {
  return `${Number(Math.abs(angle).toFixed(6))}°${angle < 0 ? negative : positive}`;
}

/** Everything that moves, counts or places slots. */
export function adjustmentsText(modifiers: Modifiers, inZone: Zone): Piece[] {
  const { isOffsetInDays, roll, holidays } = modifiers;
  const daysOff = holidays && listedText(holidays, inZone);
  const { aligned, fromFinish, offset, boundary, earliest, latest, immediately, times, jitter, dst, location, zone } =
    modifiers;
  return [
    aligned && 'aligned',
    fromFinish && 'counted from the end of each run',
    offset && `moved ${offsetText(offset, isOffsetInDays)} ${offset < 0 ? 'earlier' : 'later'}`,
    roll && `moved to the ${roll} workday if it falls on a day off`,
    holidays && (daysOff ? `with holidays ${daysOff}` : 'with no holidays'),
    boundary && `adjusted by ${functionText(boundary)}`,
    earliest !== undefined && `no earlier than ${formatTimeOfDay(earliest)}`,
    latest !== undefined && `no later than ${formatTimeOfDay(latest)}`,
    immediately && (modifiers.from ? 'and right away' : 'starting now'),
    times && (['once', 'twice'][times - 1] ?? `${times} times`),
    jitter && jitterText(jitter),
    dst?.gap && GAP_WORDS[dst.gap],
    dst?.fold && FOLD_WORDS[dst.fold],
    location && `at ${degreesText(location.lat, 'N', 'S')} ${degreesText(location.lon, 'E', 'W')}`,
    zone && `in ${zone.name}`,
  ];
}
