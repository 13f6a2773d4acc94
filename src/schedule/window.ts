import { DAY, modulo } from '../time/civil.js';
import type { Zone } from '../time/zone.js';
import type { DailyWindow } from './spec.js';
import type { Span } from './timeline.js';

/** How much wall time passes until the window opens; 0 while it is open. */
export function untilOpen({ start, end }: DailyWindow, wall: number): number {
  const sinceStart = modulo(wall - start, DAY);
  return sinceStart <= modulo(end - start, DAY) ? 0 : DAY - sinceStart;
}

/** The instants of the window that opens on a day. */
export function windowOn({ start, end }: DailyWindow, day: number, zone: Zone): Span {
  const opens = day * DAY + start;
  return [zone.instantOf(opens), zone.instantOf(opens + modulo(end - start, DAY))];
}

/** The unbroken stretch around an instant in which the window is open, if it is. */
export function openAround(window: DailyWindow, instant: number, zone: Zone): Span | undefined {
  const wall = zone.wallAt(instant);
  if (untilOpen(window, wall) > 0) return undefined;
  const first = instant - modulo(wall - window.start, DAY);
  const last = instant + modulo(window.end - wall, DAY);
  // Stopping at a clock change is always safe, wherever the wall time goes from there.
  return [zone.changeIn(first, instant)?.at ?? first, (zone.changeIn(instant, last)?.at ?? last + 1) - 1];
}
