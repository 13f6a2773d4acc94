// The single instants of a schedule: that of `at`, and the two ends that `from` and `until` set.

import { DAY, dayOf, firstDayOf, LAST_INSTANT, lengthOf, modulo, monthOf } from '../time/civil.js';
import { instantIn, isDelay, isSpan, type Moment, type Upcoming, type UpcomingDay, wallIn } from '../time/instant.js';
import type { Zone } from '../time/zone.js';
import { FIXED_TIME_RULE } from './clock-change.js';
import { firstWallAfter, instantsOf, lookupStart, type PartContext, type Start } from './context.js';
import { ALL_DAYS, atTimes, type DaySet, daysIn, maskOf, onWeekdays, PERIODS } from './days.js';
import type { Modifiers, Spec } from './spec.js';
import { EMPTY, listed, NEVER, once, type Timeline } from './timeline.js';
import { rhythmOf } from './traits.js';
import { type WithWallSource, wallSource } from './wall-source.js';

function candidatesOf({ weekday, date }: UpcomingDay): DaySet {
  if (date) return daysIn(maskOf([{ nth: date[1] }], [date[0]]));
  return weekday === undefined ? ALL_DAYS : onWeekdays([weekday]);
}

/** The first or last day of the week, month or year that is meant. A named month is looked for from `from` on. */
function edgeOf(
  { period = 'month', ahead = 0, monthOfYear: month, isLast }: UpcomingDay,
  today: number,
  from: number,
): number {
  const { of, start } = PERIODS[period];
  const meant = month === undefined ? of(today) + ahead : of(from) + modulo(month - of(from), 12);
  return isLast ? start(meant + 1) - 1 : start(meant);
}

/** The same wall time some months later, on the last day of a month that lacks the date. */
function monthsLater(wall: number, months: number): number {
  const day = dayOf(wall);
  const month = monthOf(day) + months;
  return wall + (firstDayOf(month) + Math.min(day - firstDayOf(monthOf(day)), lengthOf(month) - 1) - day) * DAY;
}

/** The moment that a point stands for, seen from an instant. A day without a time may be today. */
export function resolve(point: Moment | Upcoming, context: PartContext, from: number): Moment {
  if (point.kind !== 'upcoming') return point;
  const { day = {}, time, delay = 0 } = point;
  if (isDelay(point)) return { kind: 'exact', value: from + delay };
  const { zone, anchor } = context;
  if (point.months) return { kind: 'wall', value: monthsLater(zone.wallAt(from), point.months) };
  if (day.period || day.monthOfYear !== undefined)
    return { kind: 'date', value: edgeOf(day, zone.dayAt(anchor.at), zone.dayAt(from)) * DAY };
  const candidates = candidatesOf(day);
  let value: number;
  if (day.ahead !== undefined) value = candidates(zone.dayAt(anchor.at) + day.ahead) * DAY + (time ?? 0);
  else if (time === undefined) value = candidates(zone.dayAt(from)) * DAY;
  else value = firstWallAfter(atTimes(candidates, [time]), context, from);
  if (value === NEVER) return { kind: 'exact', value: LAST_INSTANT + 1 };
  if (delay > 0) return { kind: 'exact', value: zone.instantOf(value) + delay };
  return { kind: time === undefined ? 'date' : 'wall', value };
}

/** The slot of `at`. */
export function atSlots(point: Moment | Upcoming, context: PartContext): Timeline & WithWallSource {
  const after = lookupStart(context);
  // A day without a time means its midnight, so on a Monday, "Monday" is that of next week.
  const timed = point.kind === 'upcoming' ? { ...point, time: point.time ?? 0 } : point;
  const { kind, value } = resolve(timed, context, after);
  if (kind === 'exact') return once(value);
  const slots = instantsOf(once(value), context);
  if (point.kind !== 'upcoming') return slots;
  const slot = slots(point.day?.ahead === undefined ? after : -Infinity);
  return slot === NEVER ? EMPTY : Object.assign(once(slot), { source: slots.source });
}

/** The slots of a list of instants. */
export function listedSlots(
  moments: readonly Moment[],
  { zone, isMovedByDays }: PartContext,
): Timeline & WithWallSource {
  const inOrder = (read: (moment: Moment, zone: Zone) => number): Timeline =>
    listed(moments.map((moment) => read(moment, zone)).sort((a, b) => a - b));
  const next = inOrder(instantIn);
  return isMovedByDays ? Object.assign(next, { source: wallSource(inOrder(wallIn), zone, FIXED_TIME_RULE) }) : next;
}

/** The last instant that `until` allows. */
export function endOf(until: Moment, zone: Zone): number {
  return until.kind === 'date' ? zone.instantOf(until.value + DAY) - 1 : instantIn(until, zone);
}

/** Where to look for the start. "From 1 to 15 March" is under way on the 10th, and does not wait for next year. */
function startLookup({ from, until }: Modifiers, context: PartContext, now: number): number {
  const isAnnual = (point?: Moment | Upcoming): point is Upcoming =>
    point?.kind === 'upcoming' && point.day?.date !== undefined;
  if (!isAnnual(from) || !isAnnual(until)) return now;
  const end = endOf(resolve(until, context, now), context.zone);
  return Math.min(now, end - 364 * DAY);
}

/** Where the schedule starts, if it says, and the last instant that it allows. */
export function lifetimeOf(spec: Spec, context: PartContext): [start: Start | undefined, end: number] {
  const { from, until } = spec.modifiers;
  const { zone, anchor } = context;
  const origin = (point: Moment | Upcoming): number =>
    anchor.at + (isDelay(point) && rhythmOf(spec) === 'wait' ? anchor.drift : 0);
  const first = from && resolve(from, context, startLookup(spec.modifiers, context, origin(from)));
  let start = first && { instant: instantIn(first, zone), wall: wallIn(first, zone) };
  if (start && first?.kind === 'wall' && from?.kind === 'upcoming' && from.day?.ahead === undefined) {
    // The next occurrence may be the second pass of a repeated hour.
    start = { ...start, instant: instantsOf(once(start.wall), context)(anchor.at) };
  }
  if (!until) return [start, LAST_INSTANT];
  // "For 5 days" has five daily slots, also where the start is one of them.
  const startsWithSlot = isSpan(until) && (start !== undefined || spec.modifiers.immediately === true);
  return [start, endOf(resolve(until, context, start?.instant ?? origin(until)), zone) - Number(startsWithSlot)];
}
