import { DAY, dayOf, monthOf, weekOf } from '../time/civil.js';
import { selectionOf } from './calendar.js';
import type { PartContext } from './context.js';
import { type OwnDays, trackOf } from './daily-limits.js';
import { isIn, isOfKind, isWeekday, maskOf } from './days.js';
import { ownDaysOf } from './own-day.js';
import { askAbout } from './search.js';
import { type Spec, withModifiers } from './spec.js';
import { NEVER, type Timeline } from './timeline.js';
import { isElapsed, usesWorkdays } from './traits.js';
import { narrowedSource, type WallSource } from './wall-source.js';
import { untilOpen } from './window.js';
import { listedDays, workdaysOf } from './workdays.js';

type Test = (value: number) => boolean;

/** The tests that a slot's day has to pass. */
function dayTests(spec: Spec, context: PartContext): Test[] {
  const { weekdays, monthDays, months, weeks, except } = spec.modifiers;
  const selected = selectionOf(spec);
  const isWorkday = usesWorkdays(spec) ? workdaysOf(context) : isWeekday;
  const tests: Test[] = [];
  if (months && !selected.months) tests.push((day) => months.includes(monthOf(day) % 12));
  if (weeks) tests.push((day) => weeks.includes(weekOf(day)));
  if (weekdays && !selected.weekdays) tests.push(isOfKind(weekdays, isWorkday));
  if (monthDays && !selected.monthDays) tests.push(isIn(maskOf(monthDays, undefined, isWorkday)));
  for (const isListed of except ? listedDays(except, context, isWorkday) : []) tests.push((day) => !isListed(day));
  return tests;
}

/** The user's own tests of a slot. */
function slotTests({ modifiers: { only = [], except } }: Spec): Test[] {
  return [
    ...only.map((predicate) => (slot: number) => Boolean(askAbout(slot, predicate))),
    ...(except?.predicates ?? []).map((predicate) => (slot: number) => !askAbout(slot, predicate)),
  ];
}

/**
 * The schedule as it filters an immediate run. Its window counts even if it restarts. On a calendar the
 * days only choose the regular runs, so that `each.weekday` and `each.day.on('weekdays')` behave alike.
 */
export function forImmediateRun(spec: Spec): Spec {
  const { between } = spec.modifiers;
  const isCalendar =
    spec.kind === 'every' ? !isElapsed(spec.unit) : ['each', 'fields', 'rrule', 'sun'].includes(spec.kind);
  const days = isCalendar && { weekdays: undefined, monthDays: undefined, months: undefined, weeks: undefined };
  return withModifiers(spec, { ...days, between: between && { ...between, restart: false } });
}

/**
 * Applies `between` to the times that the clocks skip. A skipped 02:30 runs at 03:00 and so passes
 * `between('3:00', '5:00')`, but must not be moved to 02:30 on another day.
 */
export function filteredSource(
  source: WallSource | undefined,
  { modifiers: { between } }: Spec,
): WallSource | undefined {
  return source && between ? narrowedSource(source, (wall) => untilOpen(between, wall) === 0) : source;
}

/** Drops the slots that the schedule's filters rule out. It looks no further than `horizon`. */
export function filtered(
  next: Timeline,
  spec: Spec,
  context: PartContext,
  horizon: number,
  ownDays?: OwnDays,
): Timeline {
  const { zone, lead } = context;
  const { between } = spec.modifiers;
  const window = between?.restart ? undefined : between;
  const ofDay = dayTests(spec, context);
  const ofSlot = slotTests(spec);
  const readsWall = window !== undefined || ofDay.length > 0;
  if (!readsWall && ofSlot.length === 0) return next;
  const search = context.search.join();
  const days = ofDay.length > 0 ? (ownDays ?? ownDaysOf(spec, context, 0)) : undefined;

  /** How long until a slot may fall on a day that passes; 0 if this one does. */
  function untilGoodDay(slot: number, wall: number): number {
    if (!days) return 0;
    const track = trackOf(days, slot);
    const { begins } = track ?? days;
    const day = dayOf(wall - begins);
    if (ofDay.every((test) => test(day))) return 0;
    // The slots around one that is set apart may belong to another day.
    if (track) return 1;
    return Math.min((day + 1) * DAY + begins - wall, ...days.apart.map((other) => other.next(slot) - slot));
  }

  /** The earliest instant from this slot on that may pass, so that whole days and nights are skipped in one step. */
  function opening(slot: number): number {
    const wall = zone.wallAt(slot);
    const wait = Math.max(window ? untilOpen(window, wall) : 0, untilGoodDay(slot, wall));
    return wait === 0 ? slot : (zone.changeIn(slot, slot + wait)?.at ?? slot + wait);
  }

  function passes(slot: number): boolean {
    try {
      return ofSlot.every((test) => test(slot));
    } catch (error) {
      search.failed(error, slot + lead);
      return false;
    }
  }

  // The last search's answer. Boundaries and unions ask about the same stretch again and again.
  let emptyAfter = NEVER;
  let found = NEVER;
  return (after) => {
    for (let slot = next(after); slot <= horizon; ) {
      if (slot > emptyAfter && slot <= found) {
        emptyAfter = Math.min(emptyAfter, after);
        return found;
      }
      const opens = readsWall ? opening(slot) : slot;
      if (opens === slot && passes(slot)) {
        emptyAfter = after;
        found = slot;
        return slot;
      }
      search.rejected(slot);
      slot = next(Math.max(slot, opens - 1));
    }
    return NEVER;
  };
}
