import { DAY, FIRST_INSTANT, type FixedUnit, UNIT_LENGTH } from '../time/civil.js';
import { exactLength } from '../time/duration.js';
import type { Zone } from '../time/zone.js';
import { FIXED_TIME_RULE, HOURLY_RULE } from './clock-change.js';
import { instantsOf, lookupStart, type PartContext, type Start, waitStart } from './context.js';
import type { DailyWindow, EveryRule, Spec } from './spec.js';
import { EMPTY, grid, NEVER, type Timeline } from './timeline.js';
import { windowOn } from './window.js';

function restartingDaily(window: DailyWindow, period: number, zone: Zone): Timeline {
  return (after) => {
    for (let day = zone.dayAt(Math.max(after, FIRST_INSTANT)) - 1; ; day++) {
      const [opens, closes] = windowOn(window, day, zone);
      const slot = grid(opens, period, 0)(after);
      if (slot <= closes) return slot;
    }
  };
}

/** The slots of `every` in hours or smaller units, which are elapsed time. */
export function intervalSlots(spec: Spec<EveryRule>, unit: FixedUnit, context: PartContext, start?: Start): Timeline {
  const { at, aligned, between } = spec.modifiers;
  const length = spec.count * UNIT_LENGTH[unit];
  const period = Number.isInteger(length) ? length : exactLength(length, 'every(): the interval');

  if (between?.restart) return restartingDaily(between, period, context.zone);
  if (context.anchor.reset) return grid(waitStart(context), period, 1);
  if (!at) {
    if (aligned) return grid(0, period, -Infinity);
    return start ? grid(start.instant, period, 0) : grid(waitStart(context), period, 1);
  }

  const rule = at.period === DAY ? FIXED_TIME_RULE : HOURLY_RULE;
  const occurrences = instantsOf(grid(at.offsets[0] as number, at.period, -Infinity), context, rule);
  const first = occurrences(start ? start.instant - 1 : lookupStart(context));
  if (first === NEVER) return EMPTY;
  if (aligned) return grid(first % at.period, period, -Infinity);
  // Once the clock is set back to before the first slot, a running grid resumes from the corrected time.
  const underWay = context.jumps?.done.length && !start;
  return grid(first, period, underWay ? -Infinity : 0);
}
