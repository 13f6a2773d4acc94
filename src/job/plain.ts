// Plain one-shots and intervals are the jobs that come by the million. Their next slot follows from one
// number, the job's anchor, so they go without a course until something unusual happens to them.

import { NO_MODIFIERS, type Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { isElapsed } from '../schedule/traits.js';
import { LAST_INSTANT, UNIT_LENGTH } from '../time/civil.js';

/** The next slot of a plain schedule, or `NEVER` if it takes a course to find it. */
export function plainSlot(spec: Spec, anchor: number): number {
  if (spec.modifiers !== NO_MODIFIERS) return NEVER;
  if (spec.kind === 'at') return spec.moment.kind === 'exact' && spec.moment.value > anchor ? spec.moment.value : NEVER;
  let wait = NEVER;
  if (spec.kind === 'after') wait = spec.delay;
  else if (spec.kind === 'every' && isElapsed(spec.unit)) wait = spec.count * UNIT_LENGTH[spec.unit];
  return Number.isInteger(wait) && anchor + wait <= LAST_INSTANT ? anchor + wait : NEVER;
}
