// Moving slots to other days at the same wall time: an offset in days, and `roll`.

import type { Roll } from '../api/values.js';
import { DAY, dayOf, FIRST_INSTANT } from '../time/civil.js';
import type { Zone } from '../time/zone.js';
import type { WallTimeline } from './clock-change.js';
import { instantsOf, type PartContext } from './context.js';
import { type DayTest, LAST_DAY } from './days.js';
import { ownDaysOf } from './own-day.js';
import { nextWithin } from './search.js';
import type { Modifiers, Spec } from './spec.js';
import { NEVER, shifted, type Timeline } from './timeline.js';
import { offsetKeepsWallTime, type Rhythm, rhythmOf, sharedBy } from './traits.js';
import { followsGap, type Slots } from './wall-source.js';
import { workdaysOf } from './workdays.js';

/**
 * The wall times of some slots, ascending. Away from a clock change, that is what the clock shows at each. Two cases differ:
 * - A daily 2:30 runs at 3:00 when spring skips it. Its wall time is still 2:30, which its source knows.
 * - When autumn repeats an hour, a slot at the second 1:15 comes after one at the first 1:45, so both passes are looked at.
 */
function wallTimesOf({ next, source }: Slots, zone: Zone): WallTimeline {
  return (start) => {
    const afterWall = Math.max(start, FIRST_INSTANT);
    let first = NEVER;
    for (let slot = next(zone.instantOf(afterWall + 1) - 1); slot !== NEVER; ) {
      const change = zone.changeIn(slot - DAY, slot + DAY);
      const mayStandIn = change && source && followsGap(slot, change);
      const skipped = mayStandIn ? source.skipped(change, zone)(afterWall) : NEVER;
      if (skipped !== NEVER) return skipped;
      const wall = zone.wallAt(slot);
      const counts = wall > afterWall && !(mayStandIn && source.isStandIn(slot, zone));
      if (counts) first = Math.min(first, wall);
      const isRepeated = change && slot < change.at && change.at - slot <= change.before - change.after;
      if (counts && !isRepeated) break;
      const isFold = change && change.before > change.after;
      const after = isFold ? Math.max(slot, change.at - 1, afterWall - change.after) : slot;
      slot = first === NEVER ? next(after) : nextWithin(next, after, slot + DAY);
    }
    return first;
  };
}

function workdayFrom(day: number, step: 1 | -1, isWorkday: DayTest): number {
  return isWorkday(day) ? day : workdayBeside(day, step, isWorkday);
}

function workdayBeside(day: number, step: 1 | -1, isWorkday: DayTest): number {
  let found = day + step;
  while (!isWorkday(found)) found += step;
  return found;
}

/** The workday that a day's slots are moved to. */
function targetOf(day: number, roll: Roll, isWorkday: DayTest): number {
  if (roll !== 'nearest') return workdayFrom(day, roll === 'next' ? 1 : -1, isWorkday);
  const [before, after] = [workdayFrom(day, -1, isWorkday), workdayFrom(day, 1, isWorkday)];
  return day - before < after - day ? before : after;
}

/** The first and the last of the days whose slots a workday gets, its own among them. */
function sourcesOf(day: number, roll: Roll, isWorkday: DayTest): [first: number, last: number] {
  const before = roll === 'previous' ? day - 1 : workdayBeside(day, -1, isWorkday);
  const after = roll === 'next' ? day + 1 : workdayBeside(day, 1, isWorkday);
  if (roll !== 'nearest') return [before + 1, after - 1];
  return [Math.ceil((before + day) / 2), Math.ceil((day + after) / 2) - 1];
}

/** Each slot on a day off moved to a workday. A day begins `begins` after midnight. */
function rolled(slots: Slots, roll: Roll, begins: number, context: PartContext): Timeline {
  const { zone } = context;
  const isWorkday = workdaysOf(context);
  const walls = wallTimesOf(slots, zone);
  const startOf = (day: number): number => day * DAY + begins;
  const dayAt = (wall: number): number => dayOf(wall - begins);

  /** The wall times that a workday gets from the days around it. */
  const movedTo =
    (day: number, first: number, last: number): WallTimeline =>
    (afterWall) => {
      let earliest = NEVER;
      for (let source = first; source <= last; source++) {
        const distance = (day - source) * DAY;
        const after = Math.max(afterWall, startOf(day) - 1) - distance;
        const wall = source === day ? NEVER : nextWithin(walls, after, zone.instantOf(startOf(source + 1)));
        if (dayAt(wall) === source) earliest = Math.min(earliest, wall + distance);
      }
      return earliest;
    };

  return (start) => {
    const after = Math.max(start, FIRST_INSTANT);
    for (let day = workdayFrom(dayAt(zone.wallAt(after)), 1, isWorkday); day <= LAST_DAY; ) {
      const [first, last] = sourcesOf(day, roll, isWorkday);
      const moved = instantsOf(movedTo(day, first, last), context, slots.source?.rule)(after);
      const end = zone.instantOf(startOf(day + 1));
      const own = nextWithin(slots.next, Math.max(after, zone.instantOf(startOf(day)) - 1), end);
      const slot = Math.min(moved, own < end ? own : NEVER);
      if (slot !== NEVER) return slot;
      const following = walls(startOf(last + 1) - 1);
      day = following === NEVER ? NEVER : targetOf(dayAt(following), roll, isWorkday);
    }
    return NEVER;
  };
}

/** Whether the schedule moves its slots by the calendar. */
export function movesByDays(spec: Spec): boolean {
  return spec.modifiers.roll !== undefined || offsetKeepsWallTime(spec);
}

/** Members of a union that have the same days, and meet a jump or a change of the clock in the same way. */
export interface Group extends Pick<Modifiers, 'zone' | 'holidays'> {
  readonly rhythm: Rhythm;
  readonly members: Spec[];
}

/** Whether two schedules of one rhythm have the same rule for clock changes. RRULEs have one of their own. */
function meetChangesAlike(a: Spec, b: Spec): boolean {
  const [ours, theirs] = [a.modifiers.dst, b.modifiers.dst];
  return (a.kind === 'rrule') === (b.kind === 'rrule') && ours?.gap === theirs?.gap && ours?.fold === theirs?.fold;
}

/** Sorts the members of a union into those that can be moved together. */
export function movedAlike(members: readonly Spec[]): Group[] {
  const groups = new Map<Modifiers['holidays'], Group[]>();
  for (const member of members) {
    const [zone, holidays] = [sharedBy(member, 'zone'), sharedBy(member, 'holidays')];
    // An immediate slot is a wait, whatever the other slots are.
    const rhythm = member.modifiers.immediately ? 'mixed' : rhythmOf(member);
    const alike = groups.get(holidays) ?? [];
    const group = alike.find(
      (each) => each.zone === zone && each.rhythm === rhythm && meetChangesAlike(each.members[0] as Spec, member),
    );
    if (group) group.members.push(member);
    else groups.set(holidays, [...alike, { zone, holidays, rhythm, members: [member] }]);
  }
  return [...groups.values()].flat();
}

/** How far the schedule's offset moves a slot that it puts at this instant. */
export function leadAt(instant: number, spec: Spec, zone: Zone): number {
  const { offset = 0 } = spec.modifiers;
  return offsetKeepsWallTime(spec) ? instant - zone.instantOf(zone.wallAt(instant) - offset) : offset;
}

/** The slots after the schedule's offset and its roll. */
export function moved(slots: Slots, spec: Spec, context: PartContext): Timeline {
  const { offset = 0, roll } = spec.modifiers;
  let result = slots;
  if (offsetKeepsWallTime(spec)) {
    const walls = shifted(wallTimesOf(slots, context.zone), offset);
    const next = instantsOf(walls, context, slots.source?.rule);
    result = { next, source: next.source };
  } else if (offset) result = { next: shifted(slots.next, offset) };
  return roll ? rolled(result, roll, ownDaysOf(spec, context, offset).begins, context) : result.next;
}
