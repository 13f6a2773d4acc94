import { LAST_INSTANT } from '../time/civil.js';
import { compile } from './compile.js';
import type { CompileContext } from './context.js';
import type { Spec } from './spec.js';

/** The slots ahead of a job that would start now, without jitter. */
export function* preview(spec: Spec, context: Omit<CompileContext, 'anchor'>): Generator<Date, void, undefined> {
  const { next, cursor } = compile(spec, { ...context, anchor: { at: context.now, drift: 0 } });
  const { times = Infinity, progress, slotsRun = 0 } = spec.modifiers;
  let slot = cursor;
  for (let count = progress?.slotsRun ?? slotsRun; count < times; count++) {
    slot = next(slot);
    if (slot > LAST_INSTANT) return;
    yield new Date(slot);
  }
}
