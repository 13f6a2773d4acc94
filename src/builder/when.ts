import type { JobSchedule } from '../api/schedule.js';
import { EverwhenError } from '../errors.js';
import type { Language } from '../job/engine.js';
import { NO_OPTIONS } from '../job/policies.js';
import { labelOf } from '../schedule/label.js';
import { NO_MODIFIERS, type Source, type Spec } from '../schedule/spec.js';
import type { Moment } from '../time/instant.js';
import { invalid, isObject } from '../validate.js';
import { Builder, CHAIN, type Chain } from './builder.js';
import { atSpec } from './one-shots.js';
import { parseSlotFunction } from './steps.js';

const MAX_NESTING = 32;

function unionOf(values: readonly unknown[], depth: number): Spec {
  if (depth > MAX_NESTING) throw invalid('schedule(): the list', `nested at most ${MAX_NESTING} deep`, values);
  const members: Spec[] = [];
  // Bare instants become one sorted list, as there may be a great many.
  const moments: Moment[] = [];
  for (const value of values) {
    const { spec } = readChain(value, depth + 1);
    if (spec.kind === 'countdown' || spec.modifiers.fromFinish) {
      throw new EverwhenError(
        'INVALID_STEP',
        `"${labelOf(spec)}" cannot be part of a list, as its slots depend on its job. Give it a job of its own.`,
      );
    }
    const isBare = spec.kind === 'at' && spec.modifiers === NO_MODIFIERS && spec.ifPast !== 'run';
    if (isBare && spec.moment.kind !== 'timeOfDay') moments.push(spec.moment);
    else members.push(spec);
  }
  const instants: Spec = { kind: 'instants', moments, modifiers: NO_MODIFIERS };
  if (members.length === 0) return instants;
  return { kind: 'union', members: moments.length > 0 ? [...members, instants] : members, modifiers: NO_MODIFIERS };
}

function specOf(when: unknown, depth: number): Spec {
  if (Array.isArray(when)) return unionOf(when, depth);
  if (typeof when === 'function') {
    return { kind: 'function', fn: parseSlotFunction(when, 'schedule(): the function'), modifiers: NO_MODIFIERS };
  }
  if (isObject(when) && (Symbol.iterator in when || Symbol.asyncIterator in when)) {
    return { kind: 'iterable', source: when as object as Source, modifiers: NO_MODIFIERS };
  }
  if (when == null || typeof when === 'boolean') {
    throw invalid('When to run', 'a schedule, an instant, a list or iterable of them, or a function', when);
  }
  return atSpec(when, undefined, 'When to run');
}

/** Reads anything that `schedule()` takes. Only a schedule given by itself brings its policies along. */
export function readChain(when: unknown, depth = 0): Chain {
  const chain = (when as { [CHAIN]?: Chain } | null | undefined)?.[CHAIN];
  return chain ?? { spec: specOf(when, depth), options: NO_OPTIONS };
}

/** How jobs read and present schedules. */
export const language: Language = {
  read: (when) => readChain(when).spec,
  present: (spec, engine) => new Builder(engine, spec, NO_OPTIONS) as unknown as JobSchedule,
};
