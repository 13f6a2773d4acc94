import { DAY, MINUTE, modulo } from '../time/civil.js';
import { instantIn, isDelay } from '../time/instant.js';
import type { Zone } from '../time/zone.js';
import { BOUNDARY_REACH, bounded } from './boundaries.js';
import { calendarSlots, eachSlots } from './calendar.js';
import { functionSlots, iterableSlots } from './custom.js';
import { fieldsSlots } from './fields.js';
import { filtered, forImmediateRun } from './filters.js';
import { type Frame, type Jumps, type Setting, type Start, type Taken, waitStart } from './frame.js';
import { intervalSlots } from './interval.js';
import { startRangeOf } from './jitter.js';
import { clamped, Limits } from './limits.js';
import { CALENDAR_DAYS, ownDaysOf } from './own-day.js';
import { type Base, merged, type Plan, unite } from './plan.js';
import { atSlots, lifetimeOf } from './points.js';
import { Search } from './search.js';
import { NO_MODIFIERS, type Spec } from './spec.js';
import { sunSlots } from './sun.js';
import { EMPTY, firstOf, laterThan, listed, once, outside, shifted, type Timeline, through } from './timeline.js';
import { isElapsed, isOneShot, rhythmOf } from './traits.js';

/** An instant up to this long ago still runs, at once. */
const PAST_TOLERANCE: number = MINUTE;

/** The slots of a rule, before any modifier. */
function slotsOf(spec: Exclude<Spec, { kind: 'union' }>, frame: Frame, start: Start | undefined): Timeline {
  switch (spec.kind) {
    case 'none':
      return EMPTY;
    case 'after':
      return once(waitStart(frame) + spec.delay);
    case 'countdown':
      return frame.anchor.restart ? once(waitStart(frame) + (frame.anchor.restart.delay ?? spec.delay)) : EMPTY;
    case 'at':
      return atSlots(spec.moment, frame);
    case 'every':
      return isElapsed(spec.unit)
        ? intervalSlots(spec, spec.unit, frame, start)
        : calendarSlots(spec, spec.unit, frame, start);
    case 'each':
      return eachSlots(spec, frame);
    case 'fields':
      return fieldsSlots(spec, frame);
    case 'sun':
      return sunSlots(spec.event, frame);
    case 'instants':
      return listed(spec.moments.map((moment) => instantIn(moment, frame.zone)).sort((a, b) => a - b));
    case 'function':
      return functionSlots(spec.fn, frame);
    case 'iterable':
      return iterableSlots(spec.source, frame);
  }
}

/** The instant after which the schedule's first slot lies. */
function cursorOf(spec: Spec, { now, owner }: Frame): number {
  const { progress, immediately, from } = spec.modifiers;
  if (progress) return owner && isOneShot(spec) ? progress.cursor : Math.max(progress.cursor, now);
  if (spec.kind === 'after' || spec.kind === 'countdown') return owner ? -Infinity : now - 1;
  if (owner && spec.kind === 'at' && spec.ifPast === 'run') return -Infinity;
  const isGiven = spec.kind === 'at' || spec.kind === 'instants' || spec.kind === 'iterable';
  if (owner && isGiven) return now - PAST_TOLERANCE - 1;
  return immediately || (isDelay(from) && from.delay === 0) ? now - 1 : now;
}

/** Keeps a schedule from repeating or catching up on what a jump of the wall clock should not bring back. */
function despiteJumps(next: Timeline, spec: Spec, jumps: Jumps, lead: number): Timeline {
  const rhythm = rhythmOf(spec);
  if (rhythm === 'mixed') return next;
  if (rhythm !== 'fixed') return laterThan(next, (rhythm === 'wait' ? jumps.waitsAfter : jumps.intervalsAfter) - lead);
  return outside(
    next,
    jumps.done.map(([first, last]) => [first - lead, last - lead]),
  );
}

function baseOf(spec: Spec, frame: Frame, start: Start | undefined): Base {
  const cursor = cursorOf(spec, frame);
  if (spec.kind !== 'union') return { next: slotsOf(spec, frame, start), cursor };
  const members = spec.members.map((member) => planOf(member, { ...frame, taken: undefined }, true));
  const union = unite(members, frame.now);
  return { ...union, cursor: spec.modifiers.progress ? cursor : Math.min(cursor, union.cursor) };
}

/** Leaves out the slot that a job last ran under other modifiers, wherever the new ones would move it. */
function notAgain(next: Timeline, { slot, modifiers }: Taken, zone: Zone): Timeline {
  const { offset = 0, boundary, latest } = modifiers;
  // What a boundary function made of which slot is not known.
  if (boundary) return next;
  const wasMovedUp = modulo(zone.wallAt(slot), DAY) === latest;
  const unmoved = slot - offset;
  return (after) => next(Math.max(after, wasMovedUp ? Math.min(next(unmoved - 1), unmoved + DAY - 1) : unmoved));
}

/** Applies the modifiers, in their fixed order. The job counts its runs as a whole, so a member counts its slots. */
function planOf(spec: Spec, outer: Frame, isMember: boolean): Plan {
  const { modifiers } = spec;
  if (modifiers === NO_MODIFIERS && !outer.jumps && spec.kind !== 'union') return baseOf(spec, outer, undefined);

  const { offset = 0, boundary, earliest, latest, zone = outer.zone, progress, times } = modifiers;
  const anchor = progress ? { ...progress.anchor, drift: progress.anchor.drift + outer.anchor.drift } : outer.anchor;
  const { dst = outer.dst, location = outer.location } = modifiers;
  const frame: Frame = { ...outer, zone, anchor, dst, location, lead: outer.lead + offset };
  const [start, end] = lifetimeOf(spec, frame);
  const limits =
    (earliest ?? latest) === undefined ? undefined : new Limits(modifiers, zone, ownDaysOf(spec, frame, offset));
  // A slot past the end may yet be moved back to before it.
  const horizon = end + (limits ? DAY : 0) + (boundary ? BOUNDARY_REACH : 0);

  function shape(slots: Timeline): Timeline {
    let next = frame.taken ? notAgain(slots, frame.taken, zone) : slots;
    next = filtered(next, spec, frame, horizon - offset);
    if (offset) next = shifted(next, offset);
    if (boundary) next = bounded(next, boundary, { ...frame, lead: outer.lead }, horizon);
    if (limits) next = clamped(next, limits);
    return start ? laterThan(next, start.instant - 1) : next;
  }

  const base = baseOf(spec, frame, start);
  let next = shape(base.next);
  if (base.early && !frame.jumps) {
    next = merged([through(shape(base.early), frame.now), laterThan(next, frame.now - outer.lead)]);
  }
  const isImmediate = modifiers.immediately === true && !anchor.restart;
  if (isMember && times !== undefined) {
    const began = anchor.at + (rhythmOf(spec) === 'wait' ? anchor.drift : 0);
    next = firstOf(next, began - outer.lead, times - Number(isImmediate));
  }
  if (frame.jumps) next = despiteJumps(next, spec, frame.jumps, outer.lead);
  if (isImmediate) {
    const atOnce = filtered(once(waitStart(frame)), forImmediateRun(spec), frame, end, CALENDAR_DAYS);
    next = merged([frame.jumps ? laterThan(atOnce, frame.jumps.waitsAfter) : atOnce, next]);
  }
  if (modifiers.until) next = through(next, end);
  const startRange = startRangeOf(modifiers, zone, [start?.instant ?? -Infinity, end], limits, base.startRange);
  return { next, cursor: base.cursor, startRange };
}

/** Anchors a schedule. `.times()` at the top is left to the caller, who knows which slots ran. */
export function compile(spec: Spec, setting: Setting): Plan {
  const { zone, location, seed, describe, now, anchor, jumps, taken, owner } = setting;
  const search = new Search(() => describe(spec, { zone, seed }), owner);
  const frame: Frame = { zone, location, seed, describe, now, anchor, jumps, taken, owner, search, lead: 0 };
  const { next, cursor, startRange } = planOf(spec, frame, false);
  return { next: search.bound(next), cursor, startRange };
}
