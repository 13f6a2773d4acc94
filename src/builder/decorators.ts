import type { JobPolicies, Run } from '../api/job.js';
import type { DateOrder } from '../api/values.js';
import type { When } from '../api/when.js';
import { EverwhenError } from '../base/errors.js';
import { type Callable, checkFunction, checkOptions, invalid, isObject } from '../base/validate.js';
import { NO_OPTIONS } from '../job/policies.js';
import { NO_SCHEDULE } from '../schedule/spec.js';
import type { Chain } from './builder.js';
import type { Draft } from './context.js';
import { readChain, withPolicies } from './when.js';

/** Takes a schedule from the instance when it is registered. `null` gives a job with no schedule. */
interface Resolver<Instance> {
  /** Called once for each instance, by `register()`. */
  resolve(instance: Instance): When | null;
}

/** What `@scheduled` gives: a method decorator of both the standard and the legacy kind. */
export interface ScheduledDecorator {
  /**
   * As a standard decorator.
   * @typeParam Method - The marked method, which is called with `run`.
   */
  <This, Method extends (run: Run) => unknown>(
    method: Method,
    context: ClassMethodDecoratorContext<This, Method>,
  ): void;
  /**
   * Under `experimentalDecorators`.
   * @typeParam Method - The marked method, which is called with `run`.
   */
  <Method extends (run: Run) => unknown>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void;
}

/** One use of `@scheduled`. */
interface Mark {
  readonly name: string | symbol;
  /** Tells a method from the one it overrides. Private methods override nothing, and have none. */
  readonly origin: unknown;
  /** The method as the decorator saw it, where `origin` is only a guess. */
  readonly seen?: unknown;
  readonly chainOf: (instance: object, order: DateOrder | undefined) => Chain;
  readonly methodOf: (instance: object) => unknown;
}

// Global, so that classes marked through the CommonJS build can be registered through the ESM one.
const MARKS = Symbol.for('everwhen.marks');
// A standard decorator marks nothing until there is an instance, so it leaves this on the method and the metadata.
const WILL_MARK = Symbol.for('everwhen.willMark');

// Without `Symbol.metadata` a standard decorator is not told its class. But all the `scheduled(...)` calls
// of a class come before any of them is applied, so the latest call stands for the class.
let latestCall: object = {};

function ownMarks(holder: object): Mark[] {
  return Object.getOwnPropertyDescriptor(holder, MARKS)?.value ?? [];
}

function addMark(holder: object, mark: Mark): void {
  Object.defineProperty(holder, MARKS, { configurable: true, value: [...ownMarks(holder), mark] });
}

function chainReader(when: unknown, policies: unknown): Mark['chainOf'] {
  const withOwnPolicies = (chain: Chain): Chain => withPolicies(chain, policies, 'the policies of @scheduled');
  const unscheduled = withOwnPolicies({ spec: NO_SCHEDULE, options: NO_OPTIONS });
  if (!isObject(when) || !('resolve' in when)) {
    // Read now, so that a mistake shows where it was made; which date is meant is up to the scheduler.
    withOwnPolicies(readChain(when, 'mdy'));
    return (_, order) => withOwnPolicies(readChain(when, order));
  }
  const resolve = checkFunction(checkOptions(when, '@scheduled({ resolve })', ['resolve']).resolve, 'resolve');
  return (instance, order) => {
    const resolved = resolve(instance);
    return resolved === null ? unscheduled : withOwnPolicies(readChain(resolved, order));
  };
}

/**
 * Marks a method to be run once its instance is given to `scheduler.register()`.
 * @example
 * class Billing {
 *   \@scheduled(each.month('last').at('23:00'), { retry: 3 })
 *   async invoice() {}
 * }
 */
export function scheduled<Instance = unknown>(
  when: When | Resolver<Instance>,
  policies?: JobPolicies,
): ScheduledDecorator {
  const chainOf = chainReader(when, policies);
  latestCall = {};
  return (
    target: object,
    key: ClassMethodDecoratorContext | string | symbol,
    descriptor?: PropertyDescriptor,
  ): void => {
    const isStandard = typeof key === 'object';
    if (isStandard ? key.kind !== 'method' : typeof descriptor?.value !== 'function') {
      throw invalid('What @scheduled marks', 'a method', isStandard ? key.name : (key ?? target));
    }
    if (!isStandard) {
      addMark(target, { name: key, origin: target, chainOf, methodOf: (instance) => Reflect.get(instance, key) });
      return;
    }
    const { name, access, metadata } = key;
    const origin = key.private ? undefined : (metadata ?? latestCall);
    const seen = metadata ? undefined : target;
    for (const holder of key.static ? [] : [target, metadata ?? {}])
      Object.defineProperty(holder, WILL_MARK, { value: true });
    key.addInitializer(function () {
      addMark(this as object, { name, origin, seen, chainOf, methodOf: (instance) => access.get(instance) });
    });
  };
}

/** An object and its prototypes, the most basic first. */
function holdersOf(instance: object): object[] {
  const holders: object[] = [];
  for (let holder = instance; holder; holder = Object.getPrototypeOf(holder)) holders.unshift(holder);
  return holders;
}

/** Whether an object, or a class through its static methods, has anything to register. */
export function isMarked(instance: object): boolean {
  return marksOf(instance).length > 0;
}

/** Whether the instances of a class would have anything to register, told without making one. */
export function marksInstances(candidate: Callable): boolean {
  const { prototype } = candidate;
  if (!prototype) return false;
  const metadata = Reflect.get(candidate, Reflect.get(Symbol, 'metadata') ?? Symbol.for('Symbol.metadata'));
  const methods = holdersOf(prototype).flatMap((holder) =>
    Reflect.ownKeys(holder).map((key) => Object.getOwnPropertyDescriptor(holder, key)?.value),
  );
  return isMarked(prototype) || [metadata, ...methods].some((holder) => holder?.[WILL_MARK] === true);
}

/** The marks that apply to an object, base classes first. A marked override replaces the marks it inherits. */
function marksOf(instance: object): Mark[] {
  const holders = holdersOf(instance);
  const marks = holders.flatMap(ownMarks);
  return marks.filter(({ name, origin, seen }) => {
    const last = marks.findLast((mark) => mark.name === name && mark.origin);
    if (!origin || seen === last?.seen) return !origin || origin === last?.origin;
    // The method differs: either another decorator wrapped it, or this is a base class's and still in place.
    const isInPlace = holders.some((holder) => Object.getOwnPropertyDescriptor(holder, name)?.value === seen);
    return origin === last?.origin && !isInPlace;
  });
}

/** The jobs that an object's marks ask for. */
export function draftsOf(instance: object, order: DateOrder | undefined): Draft[] {
  const marks = marksOf(instance);
  const className: string = (typeof instance === 'function' ? instance : instance.constructor)?.name ?? 'Object';
  if (marks.length === 0) {
    throw new EverwhenError(
      'NOTHING_MARKED',
      `register(): ${className} has no method marked with @scheduled. ` +
        'Register an instance for instance methods, and the class for static ones.',
    );
  }
  return marks.map(({ name, chainOf, methodOf }) => {
    // Looked up at each run, so that a spy put on the method later is seen.
    const fn: Callable = (...args) => Reflect.apply(methodOf(instance) as Callable, instance, args);
    Object.defineProperty(fn, 'name', { value: `${className}.${String(name)}` });
    return { ...chainOf(instance, order), fn };
  });
}
