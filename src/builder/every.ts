import type { Every } from '../api/schedule.js';
import { checkNoSecond, invalid } from '../base/validate.js';
import type { Engine } from '../job/engine.js';
import { NO_OPTIONS } from '../job/policies.js';
import { countedSpec, everySpec, ROUGH_LENGTH } from '../schedule/every.js';
import type { Unit } from '../schedule/spec.js';
import { WEEKDAY_NAMES } from '../time/names.js';
import { Builder } from './builder.js';
import { defineWords, unfinished } from './words.js';

const NAME = 'every(): the interval';
const UNITS = Object.keys(ROUGH_LENGTH) as Unit[];

function interval(engine: Engine, count: number, unit: Unit, weekdays?: readonly number[]): Builder {
  return new Builder(engine, countedSpec(count, unit, NAME, weekdays), NO_OPTIONS);
}

/** `every(5)`, which waits for its unit. */
class Count {
  readonly engine: Engine;
  readonly count: number;

  constructor(engine: Engine, count: number) {
    this.engine = engine;
    this.count = count;
  }
}
unfinished(Count.prototype, ({ count }) => `a number needs its unit, as in every(${count}).seconds`);
defineWords(
  Count.prototype,
  UNITS.flatMap((unit) =>
    [unit, `${unit}s`].map((word) => [word, ({ engine, count }: Count) => interval(engine, count, unit)] as const),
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
function withUnits<Target extends object>(target: Target, engine: Engine, count: number, start: string): Target {
  unfinished(target, () => `${start} needs a unit or a weekday, as in ${start}.minute`);
  return defineWords(target, [
    ...UNITS.map((unit) => [unit, () => interval(engine, count, unit)] as const),
    ...WEEKDAY_NAMES.map((name, weekday) => [name, () => interval(engine, count, 'week', [weekday])] as const),
  ]);
}

/** A scheduler's `every`. */
export function createEvery(engine: Engine): Every {
  function every(value: unknown, extra?: unknown): Count | Builder {
    checkNoSecond(extra, 'every');
    if (typeof value === 'number') {
      if (value > 0 && value < Infinity) return new Count(engine, value);
      throw invalid(NAME, 'a finite number above zero', value, 'INVALID_DURATION');
    }
    return new Builder(engine, everySpec(value, NAME), NO_OPTIONS);
  }
  const other = withUnits({}, engine, 2, 'every.other');
  return defineWords(withUnits(every, engine, 1, 'every'), [
    ['other', () => other],
    ...['weekday', 'weekend'].map((word) => [word, () => unfinished({}, () => `write each.${word}`)] as const),
  ]) as unknown as Every;
}
