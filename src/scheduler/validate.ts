import { EverwhenError } from '../base/errors.js';
import { messageOf } from '../base/validate.js';
import { readChain } from '../builder/when.js';
import { hasKind } from '../schedule/traits.js';
import { describe } from '../text/describe/describe.js';
import { locate } from '../text/position.js';
import { detachedOwner, planTrigger } from '../trigger/plan.js';
import type { SchedulerContext } from './context.js';

/** What `validate()` gives. */
export type Validation =
  { readonly ok: true; readonly description: string } | { readonly ok: false; readonly error: EverwhenError };

/** Reads and plans a schedule as `.do()` would, but makes no job. */
export function validate(context: SchedulerContext, when: unknown): Validation {
  try {
    const { spec, options } = readChain(when, context.dateOrder);
    const scheduleContext = context.scheduleContextFor(options.id ?? options.seed);
    // Planning an iterable would use up its first instant.
    const trigger = hasKind(spec, 'iterable') ? undefined : planTrigger(spec, detachedOwner(context, scheduleContext));
    if (trigger && !trigger.hasSlotLeft && !trigger.canWait) {
      throw new EverwhenError('NO_SLOT_FOUND', 'The schedule has no slot left, so a job would never run.');
    }
    return { ok: true, description: describe(spec, scheduleContext) };
  } catch (cause) {
    const error =
      cause instanceof EverwhenError ? cause : new EverwhenError('INVALID_ARGUMENT', messageOf(cause), { cause });
    return { ok: false, error: typeof when === 'string' ? locate(error, { start: 0, end: when.length }) : error };
  }
}
