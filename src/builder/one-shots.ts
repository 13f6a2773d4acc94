import { JOB_HABITS } from '../base/habits.js';
import { checkChoice, checkNoSecond, checkOptions } from '../base/validate.js';
import { NO_OPTIONS } from '../job/policies.js';
import { NO_MODIFIERS, type Spec } from '../schedule/spec.js';
import { UNIT_LENGTH } from '../time/civil.js';
import { parseDelay } from '../time/duration.js';
import { parseMomentOrTime } from '../time/instant.js';
import { Builder } from './builder.js';
import type { BuilderContext } from './context.js';
import { checkNoFunction, explained } from './mistakes.js';
import { invalidStep } from './steps.js';
import { defineWords } from './words.js';

type DelayKind = 'after' | 'countdown';

const NAMES = { after: 'after(): the duration', countdown: 'countdown(): the duration' };

function delaySpec(kind: DelayKind, duration: unknown): Spec {
  return { kind, delay: parseDelay(duration, NAMES[kind]), modifiers: NO_MODIFIERS };
}

/** `after(5)`: milliseconds, unless a unit follows. */
class BareDelay extends Builder {
  readonly amount: number;

  constructor(context: BuilderContext, spec: Spec, amount: number) {
    super(context, spec, NO_OPTIONS);
    this.amount = amount;
  }

  static inUnit({ context, spec, amount }: BareDelay, word: string, length: number | undefined): Builder {
    if (length === undefined)
      throw invalidStep(word, spec, `they vary in length; use every(${amount}).${word}.times(1)`);
    return new Builder(context, delaySpec(spec.kind as DelayKind, amount * length), NO_OPTIONS);
  }
}
defineWords(
  BareDelay.prototype,
  Object.entries({ ...UNIT_LENGTH, month: undefined, year: undefined }).flatMap(([unit, length]) =>
    [unit, `${unit}s`].map((word) => [word, (delay: BareDelay) => BareDelay.inUnit(delay, word, length)] as const),
  ),
);

/** `after(duration)` and `countdown(duration)`. */
export function createDelay(
  context: BuilderContext,
  kind: DelayKind,
  duration: unknown,
  extra: unknown,
  third: unknown,
): Builder {
  try {
    checkNoSecond(extra, kind);
    checkNoFunction(third, kind);
    const spec = delaySpec(kind, duration);
    return typeof duration === 'number'
      ? new BareDelay(context, spec, duration)
      : new Builder(context, spec, NO_OPTIONS);
  } catch (error) {
    throw explained(error, kind, duration, extra, third);
  }
}

/** The data of `at(instant, options)`. */
export function atSpec(instant: unknown, options: unknown, name: string): Spec {
  const { ifPast = 'throw' } = checkOptions(options, 'the options of at()', ['ifPast'], JOB_HABITS);
  return {
    kind: 'at',
    moment: parseMomentOrTime(instant, name),
    ifPast: checkChoice(ifPast, 'at(): ifPast', ['throw', 'run', 'skip']),
    modifiers: NO_MODIFIERS,
  };
}
