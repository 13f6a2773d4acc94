import type { Zone } from '../time/zone.js';
import type { DailyLimits } from './daily-limits.js';
import type { Modifiers } from './spec.js';
import type { Span } from './timeline.js';
import { openAround } from './window.js';

/** The instants at which a slot may start. */
export type StartRange = (slot: number) => Span;

function narrow([first, last]: Span, [min, max]: Span): Span {
  return [Math.min(Math.max(first, min), max), Math.min(Math.max(last, min), max)];
}

/**
 * The start range that a schedule's jitter, or that of its members, leaves inside its limits.
 * The range is narrowed before the draw, so that starts do not pile up on a limit.
 */
export function startRangeOf(
  modifiers: Modifiers,
  zone: Zone,
  lifetime: Span,
  daily: DailyLimits | undefined,
  ofMembers: StartRange | undefined,
): StartRange | undefined {
  const { jitter, between, offset = 0 } = modifiers;
  if (!jitter && !ofMembers) return undefined;
  return (slot) => {
    const [min, max] = jitter ?? (ofMembers as StartRange)(slot - offset);
    const base = jitter ? slot : offset;
    const limits = [lifetime, between && openAround(between, slot, zone), daily?.allowedAround(slot)];
    let range: Span = [base + min, base + max];
    for (const limit of limits) {
      // An immediate run, or a slot moved by an offset, can lie outside a limit to begin with.
      if (limit && slot >= limit[0] && slot <= limit[1]) range = narrow(range, limit);
    }
    return range;
  };
}
