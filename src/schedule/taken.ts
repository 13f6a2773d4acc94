// A job whose modifiers change must not run a slot again just because the new ones put it at another time.

import { DAY, modulo } from '../time/civil.js';
import { BOUNDARY_REACH } from './boundaries.js';
import type { PartContext, Taken } from './context.js';
import { moved, movesByDays } from './day-moves.js';
import type { Spec } from './spec.js';
import { NEVER, once, type Timeline } from './timeline.js';

/** Slots that were moved by days may have changed their order, so each day of them is judged by where it went. */
function notMovedThere(next: Timeline, before: Spec, first: number, last: number, context: PartContext): Timeline {
  const { zone } = context;
  const { offset = 0 } = before.modifiers;
  return (after) => {
    for (let slot = next(after); slot !== NEVER; ) {
      const went = moved({ next: once(slot) }, before, context)(slot + offset - BOUNDARY_REACH);
      if (went < first || went > last) return slot;
      const restOfDay = DAY - 1 - modulo(zone.wallAt(went), DAY);
      const skipped = slot + Math.min(last - went, restOfDay);
      slot = next(Math.max(slot, (zone.changeIn(slot, skipped)?.at ?? skipped + 1) - 1));
    }
    return NEVER;
  };
}

/** Leaves out the slots of a rule that a job has taken. `context` has the holidays that the schedule inherits. */
export function withoutTaken(
  next: Timeline,
  { first, last, modifiers }: Taken,
  spec: Spec,
  context: PartContext,
): Timeline {
  const { offset = 0, boundary, latest, holidays = context.holidays } = modifiers;
  // A boundary function can move a slot anywhere, so there is no telling which slots of the rule were taken.
  if (boundary) return next;
  // The last slot may have been a later one that `latest` brought forward.
  const wasMovedUp = modulo(context.zone.wallAt(last), DAY) === latest;
  const before = { ...spec, modifiers };
  if (movesByDays(before)) {
    const end = wasMovedUp ? last + DAY - 1 - latest : last;
    return notMovedThere(next, before, first, end, { ...context, holidays });
  }
  const unmoved = last - offset;
  return (after) => {
    const slot = first === -Infinity ? NEVER : next(after);
    if (slot < first - offset) return slot;
    return next(Math.max(after, wasMovedUp ? Math.min(next(unmoved - 1), unmoved + DAY - 1) : unmoved));
  };
}
