import type { Collision, IfFull } from '../api/queue.js';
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

/** Checked queue options. One that was left out is absent. */
export interface QueueSettings {
  readonly concurrency?: number;
  readonly rate?: { readonly limit: number; readonly per: number };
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
  readonly signal?: AbortSignal;
  readonly key?: unknown;
  readonly onCollision?: Collision | Callable;
  readonly meta?: unknown;
  readonly ifFull?: IfFull;
}

type Parsers<Settings> = { readonly [Key in keyof Settings]-?: (value: unknown) => Settings[Key] };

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

const QUEUE_PARSERS: Parsers<QueueSettings> = {
  concurrency: checkConcurrency,
  rate(value) {
    const { limit, per } = checkOptions(value, 'rate', ['limit', 'per']);
    return { limit: checkInteger(limit, 'rate: limit', 1), per: parsePositive(per, 'rate: per') };
  },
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
  timeout: (value) => parsePositive(value, 'timeout'),
  retry: parseRetry,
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
): Settings {
  const given = checkOptions(options, name, keys);
  const settings: Record<string, unknown> = {};
  for (const key of Object.keys(given)) {
    if (given[key] !== undefined) settings[key] = parsers[key as keyof Settings](given[key]);
  }
  return settings as Settings;
}

/** Reads the options of a queue. */
export function parseQueueOptions(options: unknown): QueueSettings {
  return parseAll(options, 'the options of queue()', QUEUE_PARSERS, Object.keys(QUEUE_PARSERS));
}

/** Shared by every task that has no options. */
export const NO_SETTINGS: TaskSettings = {};

/** Reads the options of a task. */
export function parseTaskOptions(options: unknown): TaskSettings {
  if (options === undefined) return NO_SETTINGS;
  const settings = parseAll(options, 'the options of a task', TASK_PARSERS, TASK_KEYS);
  checkShield(settings);
  if (settings.onCollision && settings.key === undefined) throw invalid('key', 'given where onCollision is', undefined);
  return settings;
}
