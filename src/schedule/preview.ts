import { LAST_INSTANT } from '../time/civil.js';
import { compile } from './compile.js';
import type { CompileContext, ScheduleContext } from './context.js';
import type { Plan } from './plan.js';
import type { Spec } from './spec.js';

/** Gives a function that goes through the slots ahead of a job that would start at `now`, without jitter. */
export function preview(
  spec: Spec,
  { zone, location, holidays, seed }: ScheduleContext,
  describe: CompileContext['describe'],
  now: number,
): () => number | undefined {
  const { times = Infinity, progress, slotsRun = 0 } = spec.modifiers;
  let left = times - (progress?.slotsRun ?? slotsRun);
  let plan: Plan | undefined;
  let slot: number | undefined;
  return () => {
    plan ??= compile(spec, { zone, location, holidays, seed, describe, now, anchor: { at: now, drift: 0 } });
    if (left-- <= 0) return undefined;
    slot = plan.next(slot ?? plan.cursor);
    return slot <= LAST_INSTANT ? slot : undefined;
  };
}
