import { LAST_INSTANT } from '../time/civil.js';
import type { Zone } from '../time/zone.js';
import { compile } from './compile.js';
import type { Spec } from './spec.js';

/** The slots ahead of a job that would start at `now`, without jitter. */
export function* preview(spec: Spec, zone: Zone, now: number): Generator<Date, void, undefined> {
  const { next, cursor } = compile(spec, { zone, now, anchor: { at: now, drift: 0 } });
  const { times = Infinity, progress, slotsRun = 0 } = spec.modifiers;
  let slot = cursor;
  for (let count = progress?.slotsRun ?? slotsRun; count < times; count++) {
    slot = next(slot);
    if (slot > LAST_INSTANT) return;
    yield new Date(slot);
  }
}
