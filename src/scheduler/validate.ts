import { EverwhenError } from '../base/errors.js';
import { messageOf } from '../base/validate.js';
import { readChain } from '../builder/when.js';
import type { Spec } from '../schedule/spec.js';
import { describe } from '../text/describe/describe.js';
import { locate } from '../text/position.js';
import { planTrigger } from '../trigger/plan.js';
import type { SchedulerContext } from './context.js';

/** What `validate()` gives. */
export type Validation =
  { readonly ok: true; readonly description: string } | { readonly ok: false; readonly error: EverwhenError };

function hasIterable(spec: Spec): boolean {
  return spec.kind === 'iterable' || (spec.kind === 'union' && spec.members.some(hasIterable));
}

/** Reads and plans a schedule as `.do()` would, but makes no job. */
export function validate(context: SchedulerContext, when: unknown): Validation {
  try {
    const { spec, options } = readChain(when, context.dateOrder);
    const scheduleContext = context.scheduleContextFor(options.id ?? options.seed);
    const ignore = (): void => {};
    // Planning an iterable would use up its first instant.
    if (!hasIterable(spec))
      planTrigger(spec, { context, scheduleContext, triggerChanged: ignore, sourceFailed: ignore });
    return { ok: true, description: describe(spec, scheduleContext) };
  } catch (cause) {
    const error =
      cause instanceof EverwhenError ? cause : new EverwhenError('INVALID_ARGUMENT', messageOf(cause), { cause });
    return { ok: false, error: typeof when === 'string' ? locate(error, { start: 0, end: when.length }) : error };
  }
}
