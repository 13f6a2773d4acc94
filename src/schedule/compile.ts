import { DAY, MINUTE, modulo } from '../time/civil.js';
import { instantIn, isDelay } from '../time/instant.js';
import type { Zone } from '../time/zone.js';
import { BOUNDARY_REACH, bounded } from './boundaries.js';
import { calendarSlots, eachSlots } from './calendar.js';
import { type CompileContext, type Jumps, type PartContext, type Start, type Taken, waitStart } from './context.js';
import { functionSlots, iterableSlots } from './custom.js';
import { clamped, DailyLimits } from './daily-limits.js';
import { fieldsSlots } from './fields.js';
import { filtered, forImmediateRun } from './filters.js';
import { intervalSlots } from './interval.js';
import { startRangeOf } from './jitter.js';
import { CALENDAR_DAYS, ownDaysOf } from './own-day.js';
import { merged, type Plan } from './plan.js';
import { atSlots, lifetimeOf } from './points.js';
import { Search } from './search.js';
import { isSharedCalendar, sharedSlots } from './shared-calendar.js';
import { NO_MODIFIERS, type Spec } from './spec.js';
import { sunSlots } from './sun.js';
import {
  EMPTY,
  firstOf,
  laterThan,
  listed,
  NEVER,
  once,
  outside,
  shifted,
  type Timeline,
  through,
} from './timeline.js';
import { isElapsed, isOneShot, rhythmOf } from './traits.js';
import { type Base, Member, unite } from './union.js';

/** An instant up to this long ago still runs, at once. */
export const PAST_TOLERANCE: number = MINUTE;

/** The slots of a rule, before any modifier. */
function slotsOf(spec: Exclude<Spec, { kind: 'union' }>, context: PartContext, start: Start | undefined): Timeline {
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
        : calendarSlots(spec, spec.unit, context, start);
    case 'each':
      return eachSlots(spec, context);
    case 'fields':
      return fieldsSlots(spec, context);
    case 'sun':
      return sunSlots(spec.event, context);
    case 'instants':
      return listed(spec.moments.map((moment) => instantIn(moment, context.zone)).sort((a, b) => a - b));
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

function baseOf(spec: Spec, context: PartContext, start: Start | undefined): Base {
  const cursor = cursorOf(spec, context);
  if (spec.kind !== 'union') return { next: slotsOf(spec, context, start), cursor };
  const members = spec.members.map((member) => {
    const search = context.search.forMember();
    return new Member(planOf(member, { ...context, search, taken: undefined }, true), search);
  });
  const union = unite(members, context.now);
  return { ...union, cursor: spec.modifiers.progress ? cursor : Math.min(cursor, union.cursor) };
}

/** Leaves out the slots that a job took under other modifiers, wherever the new ones would move them. */
function notAgain(next: Timeline, { first, last, modifiers }: Taken, zone: Zone): Timeline {
  const { offset = 0, boundary, latest } = modifiers;
  // A boundary function can move a slot anywhere, so there is no telling which slots of the rule were taken.
  if (boundary) return next;
  const wasMovedUp = modulo(zone.wallAt(last), DAY) === latest;
  const unmoved = last - offset;
  return (after) => {
    const slot = first === -Infinity ? NEVER : next(after);
    if (slot < first - offset) return slot;
    return next(Math.max(after, wasMovedUp ? Math.min(next(unmoved - 1), unmoved + DAY - 1) : unmoved));
  };
}

/** Applies the modifiers, in their fixed order. The job counts its runs as a whole, so a member counts its slots. */
function planOf(spec: Spec, outer: PartContext, isMember: boolean): Plan {
  const { modifiers } = spec;
  if (modifiers === NO_MODIFIERS && !outer.jumps && spec.kind !== 'union') return baseOf(spec, outer, undefined);

  const { offset = 0, boundary, earliest, latest, zone = outer.zone, progress, times } = modifiers;
  const anchor = progress ? { ...progress.anchor, drift: progress.anchor.drift + outer.anchor.drift } : outer.anchor;
  const { dst = outer.dst, location = outer.location } = modifiers;
  const context: PartContext = { ...outer, zone, anchor, dst, location, lead: outer.lead + offset };
  const [start, end] = lifetimeOf(spec, context);
  const limits =
    (earliest ?? latest) === undefined ? undefined : new DailyLimits(modifiers, zone, ownDaysOf(spec, context, offset));
  // A slot past the end may yet be moved back to before it.
  const horizon = end + (limits ? DAY : 0) + (boundary ? BOUNDARY_REACH : 0);

  function shape(slots: Timeline): Timeline {
    let next = (context.taken ?? []).reduce((left, taken) => notAgain(left, taken, zone), slots);
    next = filtered(next, spec, context, horizon - offset);
    if (offset) next = shifted(next, offset);
    if (boundary) next = bounded(next, boundary, { ...context, lead: outer.lead }, horizon);
    if (limits) next = clamped(next, limits);
    return start ? laterThan(next, start.instant - 1) : next;
  }

  const base = baseOf(spec, context, start);
  let next = shape(base.next);
  if (base.early && !context.jumps) {
    next = merged([through(shape(base.early), context.now), laterThan(next, context.now - outer.lead)]);
  }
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
  return { next, cursor: base.cursor, startRange };
}

/** Anchors a schedule. `.times()` at the top is left to the caller, who knows which slots ran. */
export function compile(spec: Spec, context: CompileContext): Plan {
  const { zone, location, seed, describe, now, anchor, jumps, taken, owner } = context;
  if (isSharedCalendar(spec) && !jumps && !taken) return { next: sharedSlots(spec, zone), cursor: now };
  const search = new Search(() => describe(spec, { zone, seed }), owner);
  const root: PartContext = { zone, location, seed, describe, now, anchor, jumps, taken, owner, search, lead: 0 };
  const { next, cursor, startRange } = planOf(spec, root, false);
  return { next: search.bound(next), cursor, startRange };
}
