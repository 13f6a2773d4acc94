import type { Collision, IfFull, Queue } from '../api/queue.js';
import { QUEUE_HABITS } from '../base/habits.js';
import {
  type Callable,
  checkBoolean,
  checkChoice,
  checkFunction,
  checkInteger,
  checkLimit,
  checkOptions,
  invalid,
} from '../base/validate.js';
import { checkShield, type ExecutionPolicy } from '../run/execution.js';
import { parseRetry } from '../run/retry-policy.js';
import { checkSignal } from '../run/signals.js';
import { parseDelay, parsePositive } from '../time/duration.js';
import type { QueueContext } from './context.js';
import type { RateLimit } from './rates.js';

/** Checked rates, and the form in which they were given. */
export interface RateSetting {
  readonly limits: readonly RateLimit[];
  readonly given: Queue['rate'];
}

/** Checked queue options. One that was left out is absent. */
export interface QueueSettings extends Pick<ExecutionPolicy, 'timeout' | 'retry'> {
  readonly concurrency?: number;
  readonly rate?: RateSetting;
  readonly cooldown?: number;
  readonly order?: 'fifo' | 'lifo';
  readonly compare?: Callable;
  readonly maxSize?: number;
  readonly ifFull?: IfFull;
  readonly collides?: Callable;
}

/** Checked task options. */
export interface TaskSettings extends ExecutionPolicy {
  readonly priority?: number;
  readonly weight?: number;
  readonly signal?: AbortSignal;
  readonly key?: unknown;
  readonly onCollision?: Collision | Callable;
  readonly meta?: unknown;
  readonly ifFull?: IfFull;
}

type ScheduleReader = Pick<QueueContext, 'refillsOf'>;

type Parsers<Settings> = {
  readonly [Key in keyof Settings]-?: (value: unknown, context: ScheduleReader) => Settings[Key] | undefined;
};

/** Accepts a priority. */
export function checkPriority(value: unknown): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value + 0;
  throw invalid('priority', 'a finite number', value);
}

/** Accepts a limit on tasks at once. */
export function checkConcurrency(value: unknown): number {
  return checkLimit(value, 'concurrency', 1);
}

/** Accepts the name of what to do in a collision. */
export function checkCollision(value: unknown): Collision {
  return checkChoice(value, 'onCollision', ['reject', 'replace', 'join', 'supersede', 'wait', 'allow']);
}

const checkIfFull = (value: unknown): IfFull => checkChoice(value, 'ifFull', ['reject', 'wait']);

/** Reads a rate, a list of them, or none. */
export function parseRate(value: unknown, context: ScheduleReader): RateSetting {
  const rates = Array.from([value ?? []].flat(), (rate) =>
    Object.freeze({ ...checkOptions(rate, 'rate', ['limit', 'per']) }),
  );
  const limits = rates.map(({ limit, per }) => ({
    limit: checkInteger(limit, 'rate: limit', 1),
    per: context.refillsOf(per) ?? parsePositive(per, 'rate: per'),
  }));
  return { limits, given: (Array.isArray(value) ? Object.freeze(rates) : rates[0]) as Queue['rate'] };
}

const POLICY_PARSERS: Parsers<Pick<ExecutionPolicy, 'timeout' | 'retry'>> = {
  timeout: (value) => (value === null ? undefined : parsePositive(value, 'timeout')),
  retry: (value) => (value === null ? undefined : parseRetry(value)),
};

const QUEUE_PARSERS: Parsers<QueueSettings> = {
  concurrency: checkConcurrency,
  rate: parseRate,
  ...POLICY_PARSERS,
  cooldown: (value) => parseDelay(value, 'cooldown'),
  order: (value) => checkChoice(value, 'order', ['fifo', 'lifo']),
  compare: (value) => checkFunction(value, 'compare'),
  maxSize: (value) => checkLimit(value, 'maxSize', 1),
  ifFull: checkIfFull,
  collides: (value) => checkFunction(value, 'collides'),
};

const TASK_PARSERS: Parsers<TaskSettings> = {
  priority: checkPriority,
  signal: (value) => checkSignal(value, 'signal'),
  weight: (value) => checkInteger(value, 'weight', 1),
  ...POLICY_PARSERS,
  shield: (value) => checkBoolean(value, 'shield'),
  key: (value) => value,
  onCollision: (value) => (typeof value === 'function' ? (value as Callable) : checkCollision(value)),
  meta: (value) => value,
  ifFull: checkIfFull,
};

/** The keys of `TaskOptions`. */
export const TASK_KEYS: readonly string[] = Object.keys(TASK_PARSERS);

function parseAll<Settings>(
  options: unknown,
  name: string,
  parsers: Parsers<Settings>,
  keys: readonly string[],
  context: ScheduleReader,
): Settings {
  const given = checkOptions(options, name, keys, QUEUE_HABITS);
  const settings: Record<string, unknown> = {};
  for (const key of Object.keys(given)) {
    if (given[key] !== undefined) settings[key] = parsers[key as keyof Settings](given[key], context);
  }
  return settings as Settings;
}

/** Reads the options of a queue. */
export function parseQueueOptions(options: unknown, context: ScheduleReader): QueueSettings {
  return parseAll(options, 'the options of queue()', QUEUE_PARSERS, Object.keys(QUEUE_PARSERS), context);
}

/** Shared by every task that has no options. */
export const NO_SETTINGS: TaskSettings = {};

/** Reads the options of a task, and lays them over its queue's defaults. `null` removes one of those. */
export function parseTaskOptions(options: unknown, defaults: TaskSettings, context: ScheduleReader): TaskSettings {
  if (options === undefined) return defaults;
  const own = parseAll(options, 'the options of a task', TASK_PARSERS, TASK_KEYS, context);
  const settings = defaults === NO_SETTINGS ? own : { ...defaults, ...own };
  checkShield(settings);
  if (settings.onCollision && settings.key === undefined) throw invalid('key', 'given where onCollision is', undefined);
  return settings;
}
