// Lists of days, as `except` and `holidays` give them, and the workdays that the holidays leave.

import { DAY, dayOf } from '../time/civil.js';
import { wallIn } from '../time/instant.js';
import type { Zone } from '../time/zone.js';
import type { PartContext } from './context.js';
import { type DayTest, isIn, isOfKind, isWeekday, maskOf } from './days.js';
import { resolve } from './points.js';
import { askAbout, type Search } from './search.js';
import type { Exceptions } from './spec.js';

// All the jobs of a scheduler share its holidays, which may be hundreds.
const knownDays = new WeakMap<Exceptions['dates'], { readonly zone: Zone; readonly days: ReadonlySet<number> }>();

function daysOf(dates: Exceptions['dates'], context: PartContext): ReadonlySet<number> {
  const { zone, anchor } = context;
  const known = knownDays.get(dates);
  if (known?.zone === zone) return known.days;
  const days = new Set(dates.map((date) => dayOf(wallIn(resolve(date, context, anchor.at), zone))));
  if (dates.every(({ kind }) => kind !== 'upcoming')) knownDays.set(dates, { zone, days });
  return days;
}

/** A test for each kind of day that a list names. Its predicates are left to the caller. */
export function listedDays(list: Exceptions, context: PartContext, isWorkday: DayTest): DayTest[] {
  const { dates, weekdays, recurring = [] } = list;
  const tests = recurring.map(({ days, months }) => isIn(maskOf(days, months, isWorkday)));
  if (weekdays.length > 0) tests.push(isOfKind(weekdays, isWorkday));
  if (list.hasHolidays && context.holidays) tests.push(holidaysOf(context.holidays, context, context.search.join()));
  if (dates.length === 0) return tests;
  const days = daysOf(dates, context);
  return [(day) => days.has(day), ...tests];
}

/** Noon, or the nearest instant that has the same date in UTC too, so that a predicate may read the date either way. */
function middayOf(day: number, zone: Zone): number {
  return Math.min(Math.max(zone.instantOf(day * DAY + DAY / 2), day * DAY), (day + 1) * DAY - 1);
}

/** The test for a holiday. */
function holidaysOf(holidays: Exceptions, context: PartContext, search: Search): DayTest {
  const { zone, now } = context;
  const tests = listedDays(holidays, context, isWeekday);
  for (const predicate of holidays.predicates) {
    tests.push((day) => {
      try {
        return Boolean(askAbout(middayOf(day, zone), predicate));
      } catch (error) {
        return search.postpone(error, day, now);
      }
    });
  }
  return (day) => tests.some((test) => test(day));
}

/** The test for a workday. Holidays count against the search, which therefore ends even if no workday is left. */
export function workdaysOf(context: PartContext): DayTest {
  if (!context.holidays) return isWeekday;
  const search = context.search.join();
  const isHoliday = holidaysOf(context.holidays, context, search);
  return (day) => {
    if (!isWeekday(day)) return false;
    if (!isHoliday(day)) return true;
    search.rejected(day * DAY);
    return false;
  };
}
