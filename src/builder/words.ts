import { EverwhenError } from '../base/errors.js';
import { explainMissing } from '../base/missing.js';
import { Builder, CHAIN } from './builder.js';

const STEPS = Object.getOwnPropertyNames(Builder.prototype).filter(
  (name) => !['constructor', 'scheduleContext', 'toJSON'].includes(name),
);

// This adds names to the prototype, so it has to come after `STEPS` has been read from there.
explainMissing(Builder.prototype, 'schedule', (builder) => builder.context.events, {
  'start run stop cancel': '.do(fn), which starts a job and returns it',
});

/** Gives an object read-only properties that are computed at each access. */
export function defineWords<Self extends object>(
  target: Self,
  words: Iterable<readonly [word: string, compute: (self: Self) => unknown]>,
): Self {
  for (const [word, compute] of words) {
    Object.defineProperty(target, word, {
      configurable: true,
      get(this: Self): unknown {
        return compute(this);
      },
    });
  }
  return target;
}

/** Marks the start of a phrase such as `every(5)`: using it as a schedule says what is missing. */
export function unfinished<Self extends object>(target: Self, hint: (self: Self) => string): Self {
  function refuse(this: Self): never {
    throw new EverwhenError('INVALID_STEP', `This is not a schedule yet: ${hint(this)}.`);
  }
  for (const step of STEPS) Object.defineProperty(target, step, { configurable: true, value: refuse });
  return Object.defineProperty(target, CHAIN, { get: refuse });
}
