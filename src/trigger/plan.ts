// Making the trigger for a schedule.

import { EverwhenError } from '../base/errors.js';
import { isSharedCalendar } from '../schedule/shared-calendar.js';
import { NO_MODIFIERS, type Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { isElapsed } from '../schedule/traits.js';
import { LAST_INSTANT, UNIT_LENGTH } from '../time/civil.js';
import { formatDuration } from '../time/duration.js';
import { CalendarTrigger } from './calendar.js';
import { CompiledTrigger, type TriggerOwner } from './compiled.js';
import { InstantTrigger } from './instant.js';
import type { Trigger, TriggerContext } from './trigger.js';
import { CountdownTrigger, DelayTrigger, IntervalTrigger } from './waits.js';

/** A longer wait may end after the last instant that a slot can have, which only a compiled schedule checks. */
const LONGEST_WAIT = LAST_INSTANT / 10;

/** The trigger for a schedule whose next slot follows from one number, if it is such a one. */
function smallTrigger(spec: Spec, context: TriggerContext): Trigger | undefined {
  const { time } = context;
  if (spec.modifiers === NO_MODIFIERS) {
    if (spec.kind === 'after' && spec.delay < LONGEST_WAIT) return new DelayTrigger(spec.delay, time);
    if (spec.kind === 'countdown' && spec.delay < LONGEST_WAIT) return new CountdownTrigger(spec);
    if (spec.kind === 'every' && isElapsed(spec.unit)) {
      const period = spec.count * UNIT_LENGTH[spec.unit];
      if (Number.isInteger(period) && period < LONGEST_WAIT) return new IntervalTrigger(spec, period, time);
    }
    if (spec.kind === 'at' && spec.moment.kind === 'exact') {
      const now = time.now();
      if (spec.moment.value > now) return new InstantTrigger(spec.moment.value, spec.ifPast, now);
    }
  }
  return isSharedCalendar(spec) ? new CalendarTrigger(spec, context, time.now()) : undefined;
}

/** Throws what went wrong in the search for a new trigger's first slot, and leaves `previous` as it was. */
export function checkPlanned<Kind extends CompiledTrigger>(trigger: Kind, previous?: Trigger): Kind {
  const { failure } = trigger;
  if (!failure) return trigger;
  trigger.close(previous);
  throw failure.error;
}

function compiledTrigger(spec: Spec, owner: TriggerOwner, previous: Trigger | undefined): CompiledTrigger {
  const now = owner.context.time.now();
  const trigger = checkPlanned(new CompiledTrigger(spec, owner, now, previous), previous);
  const mustBeAhead = spec.kind === 'at' && spec.ifPast === 'throw' && !spec.modifiers.progress;
  const passed = mustBeAhead && trigger.start() === NEVER ? trigger.firstSlot : NEVER;
  if (passed === NEVER) return trigger;
  throw new EverwhenError(
    'IN_THE_PAST',
    `at(): ${new Date(passed).toISOString()} was ${formatDuration(Math.floor(now) - passed)} ago. ` +
      `Pass { ifPast: 'run' } to run it at once, or { ifPast: 'skip' } to drop it.`,
  );
}

/** Plans a schedule from now on, without changing the trigger that it is to replace. Throws if it cannot be followed. */
export function planTrigger(spec: Spec, owner: TriggerOwner, previous?: Trigger): Trigger {
  return smallTrigger(spec, owner.context) ?? compiledTrigger(spec, owner, previous);
}

/** The owner of a trigger that is only asked for its slots. Such a trigger holds no iterable, so it has nothing to report. */
export function detachedOwner(
  context: TriggerOwner['context'],
  scheduleContext: TriggerOwner['scheduleContext'],
): TriggerOwner {
  const ignore = (): void => {};
  return { context, scheduleContext, triggerChanged: ignore, sourceFailed: ignore };
}
