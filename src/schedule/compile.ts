import { DAY, MINUTE } from '../time/civil.js';
import { isDelay } from '../time/instant.js';
import { BOUNDARY_REACH, bounded } from './boundaries.js';
import { calendarSlots, eachSlots } from './calendar.js';
import { type CompileContext, type Jumps, type PartContext, type Start, waitStart } from './context.js';
import { functionSlots, iterableSlots } from './custom.js';
import { clamped, DailyLimits } from './daily-limits.js';
import { leadAt, moved, movedAlike, movesByDays } from './day-moves.js';
import { isWeekday } from './days.js';
import { fieldsSlots } from './fields.js';
import { filtered, filteredSource, forImmediateRun } from './filters.js';
import { intervalSlots } from './interval.js';
import { startRangeOf } from './jitter.js';
import { CALENDAR_DAYS, ownDaysOf } from './own-day.js';
import { merged, type Plan } from './plan.js';
import { atSlots, lifetimeOf, listedSlots } from './points.js';
import { recurrenceSlots } from './recurrence-set.js';
import { Search } from './search.js';
import { isSharedCalendar, sharedSlots } from './shared-calendar.js';
import { type Modifiers, NO_MODIFIERS, type Spec } from './spec.js';
import { sunSlots } from './sun.js';
import { withoutTaken } from './taken.js';
import { EMPTY, firstOf, laterThan, NEVER, once, outside, type Timeline, through } from './timeline.js';
import { isElapsed, isOneShot, rhythmOf, usesWorkdays } from './traits.js';
import { type Base, Member, unite } from './union.js';
import type { WithWallSource } from './wall-source.js';
import { workdaysOf } from './workdays.js';

/** An instant up to this long ago still runs, at once. */
export const PAST_TOLERANCE: number = MINUTE;

/** The slots of a rule, before any modifier. */
function slotsOf(
  spec: Exclude<Spec, { kind: 'union' }>,
  context: PartContext,
  start?: Start,
): Timeline & WithWallSource {
  const isWorkday = usesWorkdays(spec) ? workdaysOf(context) : isWeekday;
  switch (spec.kind) {
    case 'none':
      return EMPTY;
    case 'after':
      return once(waitStart(context) + spec.delay);
    case 'countdown':
      return context.anchor.reset ? once(waitStart(context) + (context.anchor.reset.delay ?? spec.delay)) : EMPTY;
    case 'at':
      return atSlots(spec.moment, context);
    case 'every':
      return isElapsed(spec.unit)
        ? intervalSlots(spec, spec.unit, context, start)
        : calendarSlots(spec, spec.unit, context, isWorkday, start);
    case 'each':
      return eachSlots(spec, context, isWorkday);
    case 'rrule':
      return recurrenceSlots(spec, context, start?.wall ?? context.zone.wallAt(context.anchor.at));
    case 'fields':
      return fieldsSlots(spec, context);
    case 'sun':
      return sunSlots(spec.event, context);
    case 'instants':
      return listedSlots(spec.moments, context);
    case 'function':
      return functionSlots(spec.fn, context);
    case 'iterable':
      return iterableSlots(spec.source, context);
  }
}

/** The instant after which the schedule's first slot lies. */
function cursorOf(spec: Spec, { now, owner }: PartContext): number {
  const { progress, immediately, from } = spec.modifiers;
  if (progress) return owner && isOneShot(spec) ? progress.cursor : Math.max(progress.cursor, now);
  if (spec.kind === 'after' || spec.kind === 'countdown') return owner ? -Infinity : now - 1;
  if (owner && spec.kind === 'at' && spec.ifPast === 'run') return -Infinity;
  const isGiven = spec.kind === 'at' || spec.kind === 'instants' || spec.kind === 'iterable';
  if (owner && isGiven) return now - PAST_TOLERANCE - 1;
  return immediately || (isDelay(from) && from.delay === 0) ? now - 1 : now;
}

/** Keeps a schedule from repeating or catching up on what a jump of the wall clock should not bring back. */
export function despiteJumps(next: Timeline, spec: Spec, jumps: Jumps, lead: number): Timeline {
  const rhythm = rhythmOf(spec);
  if (rhythm === 'mixed') return next;
  if (rhythm !== 'fixed') return laterThan(next, (rhythm === 'wait' ? jumps.waitsAfter : jumps.intervalsAfter) - lead);
  return outside(
    next,
    jumps.done.map(([first, last]) => [first - lead, last - lead]),
  );
}

/** The slots of a rule, and what a move to another day has to know about them. */
interface Part extends Base {
  readonly surroundings?: Pick<Modifiers, 'zone' | 'holidays'>;
  /** Under `roll`, what a jump of the clock rules out is dropped only after the roll, by the rhythm of this member. */
  readonly rolledLike?: Spec;
}

function unionOf(spec: Spec, specs: readonly Spec[], context: PartContext): Base {
  const members: Member[] = [];
  // A loop takes less of the stack than `map`, and unions may be nested a thousand deep.
  for (const member of specs) {
    const search = context.search.forMember();
    members.push(new Member(planOf(member, { ...context, search, taken: undefined }, true), search));
  }
  const union = unite(members, context.now);
  const cursor = cursorOf(spec, context);
  return { ...union, cursor: spec.modifiers.progress ? cursor : Math.min(cursor, union.cursor) };
}

function baseOf(spec: Spec, context: PartContext, start: Start | undefined): Base {
  if (spec.kind === 'union') return unionOf(spec, spec.members, context);
  const next = slotsOf(spec, context, start);
  return { next, cursor: cursorOf(spec, context), source: next.source };
}

/** A union that moves its slots by days is taken apart, since each member's days are those of its own zone. */
function partsOf(spec: Spec, context: PartContext, start: Start | undefined): Part[] {
  if (spec.kind !== 'union' || !movesByDays(spec)) return [baseOf(spec, context, start)];
  return movedAlike(spec.members).map(({ members, rhythm, ...surroundings }) => {
    const rolledLike = spec.modifiers.roll && rhythm !== 'mixed' ? members[0] : undefined;
    return {
      ...unionOf(spec, members, rolledLike ? { ...context, jumps: undefined } : context),
      surroundings,
      rolledLike,
    };
  });
}

/** The parts of a union as one again, for what comes after the move. */
function joined(parts: readonly Part[], context: PartContext): Pick<Base, 'cursor' | 'startRange'> {
  if (parts.length === 1) return parts[0] as Part;
  const { startRange } = unite(
    parts.map((part) => new Member(part, context.search)),
    context.now,
  );
  return { cursor: parts.reduce((least, { cursor }) => Math.min(least, cursor), NEVER), startRange };
}

/** Applies the modifiers, in their fixed order. On a union's member `times` counts slots, as only the whole job has runs. */
function planOf(spec: Spec, outer: PartContext, isMember: boolean): Plan {
  const { modifiers } = spec;
  if (modifiers === NO_MODIFIERS && !outer.jumps && spec.kind !== 'union') return baseOf(spec, outer, undefined);

  const { offset = 0, boundary, earliest, latest, zone = outer.zone, progress, times } = modifiers;
  const anchor = progress ? { ...progress.anchor, drift: progress.anchor.drift + outer.anchor.drift } : outer.anchor;
  const { dst = outer.dst, location = outer.location, holidays = outer.holidays, roll } = modifiers;
  const isMovedByDays = outer.isMovedByDays || movesByDays(spec);
  const lead = outer.lead + leadAt(anchor.reset?.at ?? anchor.at, spec, zone);
  // On Node 20, a spread that is followed by new keys takes several times as long.
  const context: PartContext = Object.assign({}, outer, { zone, anchor, dst, location, holidays, lead, isMovedByDays });
  const [start, end] = lifetimeOf(spec, context);
  const limits =
    (earliest ?? latest) === undefined ? undefined : new DailyLimits(modifiers, zone, ownDaysOf(spec, context, offset));
  // A slot past the end may yet be moved back to before it.
  const reach = (limits || isMovedByDays ? DAY : 0) + (boundary || roll ? BOUNDARY_REACH : 0);
  const horizon = Math.min(end, outer.horizon ?? NEVER) + reach;

  function shape(part: Part, slots: Timeline, context: PartContext): Timeline {
    const { zone = context.zone, holidays = context.holidays } = part.surroundings ?? {};
    let next = slots;
    for (const taken of context.taken ?? [])
      next = withoutTaken(next, taken, spec, {
        ...context,
        zone,
        holidays: part.surroundings?.holidays ?? outer.holidays,
      });
    next = filtered(next, spec, context, horizon - offset);
    if (offset || roll)
      next = moved({ next, source: filteredSource(part.source, spec) }, spec, { ...context, zone, holidays });
    if (part.rolledLike && context.jumps) next = despiteJumps(next, part.rolledLike, context.jumps, outer.lead);
    if (boundary) next = bounded(next, boundary, { ...context, lead: outer.lead }, horizon);
    if (limits) next = clamped(next, limits);
    return start ? laterThan(next, start.instant - 1) : next;
  }

  function shapeWhole(part: Part, context: PartContext): Timeline {
    const next = shape(part, part.next, context);
    if (!hasEarly || context.jumps) return next;
    const ahead = laterThan(next, context.now - outer.lead);
    return part.early ? merged([through(shape(part, part.early, context), context.now), ahead]) : ahead;
  }

  /** Each part has a search of its own, so that one with no slots leaves the others alone. */
  function shapeApart(part: Part): Member {
    const search = context.search.forMember();
    return new Member({ next: shapeWhole(part, { ...context, search }), cursor: context.now }, search);
  }

  const parts = partsOf(spec, outer.horizon === undefined ? context : { ...context, horizon: horizon - offset }, start);
  const base = joined(parts, context);
  const hasEarly = parts.some(({ early }) => early);
  let next =
    parts.length === 1 ? shapeWhole(parts[0] as Part, context) : unite(parts.map(shapeApart), context.now).next;
  const isImmediate = modifiers.immediately === true && !anchor.reset;
  if (isMember && times !== undefined) {
    const began = anchor.at + (rhythmOf(spec) === 'wait' ? anchor.drift : 0);
    next = firstOf(next, began - outer.lead, times - Number(isImmediate));
  }
  if (context.jumps) next = despiteJumps(next, spec, context.jumps, outer.lead);
  if (isImmediate) {
    const atOnce = filtered(once(waitStart(context)), forImmediateRun(spec), context, end, CALENDAR_DAYS);
    const first = context.jumps ? laterThan(atOnce, context.jumps.waitsAfter) : atOnce;
    // In a union, a member whose regular slots cannot be found still has its immediate one.
    const asMember = (part: Timeline): Member => new Member({ next: part, cursor: context.now }, context.search);
    next = isMember ? unite([first, next].map(asMember), context.now).next : merged([first, next]);
  }
  if (modifiers.until) next = through(next, end);
  const startRange = startRangeOf(modifiers, zone, [start?.instant ?? -Infinity, end], limits, base.startRange);
  const isMoved = offset || roll || boundary || limits;
  return {
    next,
    cursor: base.cursor,
    startRange,
    source: isMoved ? undefined : filteredSource(parts[0]?.source, spec),
  };
}

/** Anchors a schedule. `.times()` at the top is left to the caller, who knows which slots ran. */
export function compile(spec: Spec, context: CompileContext): Plan {
  const { zone, seed, describe, now, jumps, taken, owner } = context;
  if (isSharedCalendar(spec) && !jumps && !taken) return { next: sharedSlots(spec, zone), cursor: now };
  const search = new Search(() => describe(spec, { zone, seed }), owner);
  const { location, holidays, anchor, horizon } = context;
  const root: PartContext = {
    zone,
    location,
    holidays,
    seed,
    describe,
    now,
    anchor,
    jumps,
    taken,
    horizon,
    owner,
    search,
    lead: 0,
  };
  const { next, cursor, startRange } = planOf(spec, root, false);
  return { next: search.bound(next), cursor, startRange };
}
