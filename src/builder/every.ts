import type { Every } from '../api/schedule.js';
import { checkNoSecond, invalid } from '../base/validate.js';
import { NO_OPTIONS } from '../job/policies.js';
import { countedSpec, everySpec, ROUGH_LENGTH } from '../schedule/every.js';
import type { Unit } from '../schedule/spec.js';
import { WEEKDAY_NAMES } from '../time/names.js';
import { Builder } from './builder.js';
import type { BuilderContext } from './context.js';
import { checkNoFunction, explained } from './mistakes.js';
import { defineWords, unfinished } from './words.js';

const NAME = 'every(): the interval';
const UNITS = Object.keys(ROUGH_LENGTH) as Unit[];

function interval(context: BuilderContext, count: number, unit: Unit, weekdays?: readonly number[]): Builder {
  return new Builder(context, countedSpec(count, unit, NAME, weekdays), NO_OPTIONS);
}

/** `every(5)`, which waits for its unit. */
class Count {
  readonly context: BuilderContext;
  readonly count: number;

  constructor(context: BuilderContext, count: number) {
    this.context = context;
    this.count = count;
  }
}
unfinished(
  Count.prototype,
  // A large number comes from setInterval().
  ({ count }) => `a number needs its unit, as in every(${count}).${count < 100 ? '' : 'milli'}seconds`,
);
defineWords(
  Count.prototype,
  UNITS.flatMap((unit) =>
    [unit, `${unit}s`].map((word) => [word, ({ context, count }: Count) => interval(context, count, unit)] as const),
  ),
);

defineWords(
  Builder.prototype,
  UNITS.map((unit) => [
    `${unit}s`,
    () => unfinished({}, () => `a unit can follow only a number, as in every(5).${unit}s`),
  ]),
);

/** Adds the units and weekdays that follow `every` and `every.other`. */
function withUnits<Target extends object>(
  target: Target,
  context: BuilderContext,
  count: number,
  start: string,
): Target {
  unfinished(target, () => `${start} needs a unit or a weekday, as in ${start}.minute`);
  return defineWords(target, [
    ...UNITS.map((unit) => [unit, () => interval(context, count, unit)] as const),
    ...WEEKDAY_NAMES.map((name, weekday) => [name, () => interval(context, count, 'week', [weekday])] as const),
  ]);
}

/** A scheduler's `every`. */
export function createEvery(context: BuilderContext): Every {
  function every(value: unknown, extra?: unknown, third?: unknown): Count | Builder {
    try {
      checkNoSecond(extra, 'every');
      checkNoFunction(third, 'every');
      if (typeof value === 'number') {
        if (value > 0 && value < Infinity) return new Count(context, value);
        throw invalid(NAME, 'a finite number above zero', value, 'INVALID_DURATION');
      }
      return new Builder(context, everySpec(value, NAME), NO_OPTIONS);
    } catch (error) {
      throw explained(error, 'every', value, extra, third);
    }
  }
  const other = withUnits({}, context, 2, 'every.other');
  return defineWords(withUnits(every, context, 1, 'every'), [
    ['other', () => other],
    ...['weekday', 'workday', 'weekend'].map(
      (word) => [word, () => unfinished({}, () => `write each.${word}`)] as const,
    ),
  ]) as unknown as Every;
}
