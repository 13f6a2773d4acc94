import type { DateOrder } from '../api/values.js';
import { EverwhenError } from '../base/errors.js';
import { JOB_HABITS } from '../base/habits.js';
import { checkOptions, invalid, isObject } from '../base/validate.js';
import { JOB_OPTION_KEYS, NO_OPTIONS, parseJobOptions } from '../job/policies.js';
import { NO_MODIFIERS, NO_SCHEDULE, type Source, type Spec, withModifiers } from '../schedule/spec.js';
import { sharedBy } from '../schedule/traits.js';
import { parseText } from '../text/text.js';
import type { Moment } from '../time/instant.js';
import { parseZone } from '../time/zone.js';
import { CHAIN, type Chain } from './builder.js';
import { unionSpec } from './nesting.js';
import { atSpec } from './one-shots.js';
import { checkSteps, orRemove, parseSlotFunction } from './steps.js';

const MAX_NESTING = 32;

function checkMember(spec: Spec): void {
  if (spec.kind !== 'countdown' && !spec.modifiers.fromFinish) return;
  throw new EverwhenError(
    'INVALID_STEP',
    'A countdown or fromFinish() cannot be part of a list, as its slots depend on its job. Give it a job of its own.',
  );
}

/** Holds a schedule that was read from text to the rules of the builder. */
function checked(spec: Spec): Spec {
  if (spec.kind === 'union') for (const member of spec.members) checkMember(checked(member));
  return checkSteps(spec);
}

function unionOf(values: readonly unknown[], order: DateOrder | undefined, depth: number): Spec {
  if (depth > MAX_NESTING) throw invalid('schedule(): the list', `nested at most ${MAX_NESTING} deep`, values);
  const members: Spec[] = [];
  // Bare instants become one sorted list, as there may be a great many.
  const moments: Moment[] = [];
  for (const value of values) {
    const { spec } = readChain(value, order, depth + 1);
    checkMember(spec);
    const isBare = spec.kind === 'at' && spec.modifiers === NO_MODIFIERS && spec.ifPast !== 'run';
    if (isBare && spec.moment.kind !== 'upcoming') moments.push(spec.moment);
    else members.push(spec);
  }
  const instants: Spec = { kind: 'instants', moments, modifiers: NO_MODIFIERS };
  if (members.length === 0) return instants;
  return unionSpec(moments.length > 0 ? [...members, instants] : members);
}

function specOf(when: unknown, order: DateOrder | undefined, depth: number): Spec {
  if (typeof when === 'string') return checked(parseText(when, order));
  if (Array.isArray(when)) return unionOf(when, order, depth);
  if (typeof when === 'function') {
    return { kind: 'function', fn: parseSlotFunction(when, 'schedule(): the function'), modifiers: NO_MODIFIERS };
  }
  if (isObject(when) && (Symbol.iterator in when || Symbol.asyncIterator in when)) {
    return { kind: 'iterable', source: when as object as Source, modifiers: NO_MODIFIERS };
  }
  if (when == null || typeof when === 'boolean') {
    throw invalid('When to run', 'a schedule, text, an instant, a list or iterable of them, or a function', when);
  }
  return atSpec(when, undefined, 'When to run');
}

/** The data of a schedule value, and nothing for anything else. */
export function chainOf(when: unknown): Chain | undefined {
  return (when as { [CHAIN]?: Chain } | null | undefined)?.[CHAIN];
}

/** Reads anything that `schedule()` takes. Only a schedule given by itself brings its policies along. */
export function readChain(when: unknown, order: DateOrder | undefined, depth = 0): Chain {
  return chainOf(when) ?? { spec: specOf(when, order, depth), options: NO_OPTIONS };
}

const SURROUNDINGS = ['zone', 'location', 'holidays'] as const;

/** Reads what `reschedule()` takes. All but schedule values take the surroundings of the one before, if they name none. */
export function readSuccessor(when: unknown, order: DateOrder | undefined, before: Spec): Spec {
  const spec = when === null ? NO_SCHEDULE : readChain(when, order).spec;
  if (chainOf(when) || !SURROUNDINGS.some((key) => sharedBy(before, key))) return spec;
  if (!Array.isArray(when) || !when.flat(MAX_NESTING).some(chainOf)) {
    const kept = SURROUNDINGS.map((key) => [key, spec.modifiers[key] ?? sharedBy(before, key)]);
    return withModifiers(spec, Object.fromEntries(kept));
  }
  return unionSpec(when.map((member) => readSuccessor(member, order, before)));
}

/** Lays the policies of `define()` or `@scheduled`, which may name a zone, over a chain. */
export function withPolicies({ spec, options }: Chain, policies: unknown, name: string): Chain {
  const { zone, ...rest } = checkOptions(policies, name, [...JOB_OPTION_KEYS, 'zone'], JOB_HABITS);
  return {
    spec: zone === undefined ? spec : withModifiers(spec, { zone: orRemove(zone, 'zone', parseZone) }),
    options: parseJobOptions(rest, name, options),
  };
}
