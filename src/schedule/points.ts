// The single instants of a schedule: that of `at`, and the two ends that `from` and `until` set.

import { DAY, LAST_INSTANT } from '../time/civil.js';
import { instantIn, isDelay, type Moment, type Upcoming, type UpcomingDay, wallIn } from '../time/instant.js';
import type { Zone } from '../time/zone.js';
import { ALL_DAYS, atTimes, type DaySet, daysIn, maskOf, onWeekdays } from './days.js';
import { type Frame, firstWallAfter, instantsOf, lookupStart, type Start } from './frame.js';
import type { Modifiers, Spec } from './spec.js';
import { EMPTY, NEVER, once, type Timeline } from './timeline.js';
import { rhythmOf } from './traits.js';

function candidatesOf({ weekday, date }: UpcomingDay): DaySet {
  if (date) return daysIn(maskOf([{ nth: date[1] }], [date[0]]));
  return weekday === undefined ? ALL_DAYS : onWeekdays([weekday]);
}

/** The moment that a point stands for, seen from an instant. A day without a time may be today. */
function resolve(point: Moment | Upcoming, frame: Frame, from: number): Moment {
  if (point.kind !== 'upcoming') return point;
  const { day = {}, time, delay = 0 } = point;
  if (isDelay(point)) return { kind: 'exact', value: from + delay };
  const candidates = candidatesOf(day);
  let value: number;
  if (day.ahead !== undefined) value = candidates(frame.zone.dayAt(frame.anchor.at) + day.ahead) * DAY + (time ?? 0);
  else if (time === undefined) value = candidates(frame.zone.dayAt(from)) * DAY;
  else value = firstWallAfter(atTimes(candidates, [time]), frame, from);
  if (value === NEVER) return { kind: 'exact', value: LAST_INSTANT + 1 };
  if (delay > 0) return { kind: 'exact', value: frame.zone.instantOf(value) + delay };
  return { kind: time === undefined ? 'date' : 'wall', value };
}

/** The slot of `at`. */
export function atSlots(point: Moment | Upcoming, frame: Frame): Timeline {
  const after = lookupStart(frame);
  // As a bare date is its midnight, today's has gone by.
  const timed = point.kind === 'upcoming' ? { ...point, time: point.time ?? 0 } : point;
  const { kind, value } = resolve(timed, frame, after);
  if (kind === 'exact') return once(value);
  const slots = instantsOf(once(value), frame);
  if (point.kind !== 'upcoming') return slots;
  const slot = slots(point.day?.ahead === undefined ? after : -Infinity);
  return slot === NEVER ? EMPTY : once(slot);
}

/** The last instant that `until` allows. */
export function endOf(until: Moment, zone: Zone): number {
  return until.kind === 'date' ? zone.instantOf(until.value + DAY) - 1 : instantIn(until, zone);
}

/** Where to look for the start. "From 1 to 15 March" is under way on the 10th, and does not wait for next year. */
function startLookup({ from, until }: Modifiers, frame: Frame, now: number): number {
  const isAnnual = (point?: Moment | Upcoming): point is Upcoming =>
    point?.kind === 'upcoming' && point.day?.date !== undefined;
  if (!isAnnual(from) || !isAnnual(until)) return now;
  const end = endOf(resolve(until, frame, now), frame.zone);
  return Math.min(now, end - 364 * DAY);
}

/** Where the schedule starts, if it says, and the last instant that it allows. */
export function lifetimeOf(spec: Spec, frame: Frame): [start: Start | undefined, end: number] {
  const { from, until } = spec.modifiers;
  const { zone, anchor } = frame;
  const origin = (point: Moment | Upcoming): number =>
    anchor.at + (isDelay(point) && rhythmOf(spec) === 'wait' ? anchor.drift : 0);
  const first = from && resolve(from, frame, startLookup(spec.modifiers, frame, origin(from)));
  let start = first && { instant: instantIn(first, zone), wall: wallIn(first, zone) };
  if (start && first?.kind === 'wall' && from?.kind === 'upcoming' && from.day?.ahead === undefined) {
    // The next occurrence may be the second pass of a repeated hour.
    start = { ...start, instant: instantsOf(once(start.wall), frame)(anchor.at) };
  }
  if (!until) return [start, LAST_INSTANT];
  // "For 5 days" has five daily slots, also where the start is one of them.
  const startsWithSlot = isDelay(until) && (start !== undefined || spec.modifiers.immediately === true);
  return [start, endOf(resolve(until, frame, start?.instant ?? origin(until)), zone) - Number(startsWithSlot)];
}
