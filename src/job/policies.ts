import type { IfExists, JobId } from '../api/job.js';
import {
  type Callable,
  checkBoolean,
  checkChoice,
  checkFunction,
  checkInteger,
  checkLimit,
  checkOptions,
  invalid,
  isObject,
} from '../base/validate.js';
import { checkPriority } from '../queue/options.js';
import { checkQueueName } from '../queue/queues.js';
import { checkShield, type ExecutionPolicy } from '../run/execution.js';
import { parseRetry } from '../run/retry-policy.js';
import { SECOND } from '../time/civil.js';
import { parseDelay, parsePositive } from '../time/duration.js';
import { MAX_KEPT, MISFIRE_ONCE, type MisfirePolicy } from '../trigger/misfire.js';

/** How many runs may go at once, and what a slot does when that many are going. */
export interface OverlapPolicy {
  readonly max: number;
  readonly ifBusy: 'skip' | 'wait' | 'cancel';
}

/** Checked policies. A key that is present but `undefined` removes the scheduler's default. */
export interface Policies extends ExecutionPolicy {
  readonly overlap?: OverlapPolicy;
  readonly misfire?: MisfirePolicy;
  readonly guard?: Callable;
  /** A queue by name, or by value if its scheduler is yet to be checked. */
  readonly via?: string | { readonly name: string };
  readonly priority?: number;
  readonly durable?: boolean;
}

/** Everything in a chain that belongs to the job and not to the schedule. */
export interface JobOptions {
  readonly policies?: Policies;
  readonly id?: JobId;
  readonly ifExists?: IfExists;
  readonly tags?: readonly string[];
  /** The wait before a one-shot starts again. */
  readonly restart?: number;
  /** Whether `define()` made the job, which then takes the runs that are sent to its id. */
  readonly isDefined?: boolean;
  /** On `job.schedule`: the id from which that job's cron `H` is hashed. */
  readonly seed?: JobId;
}

/** Shared by every chain that has none. */
export const NO_OPTIONS: JobOptions = Object.freeze({});

/** The overlap policies that have a name. */
export const OVERLAPS: Record<'skip' | 'wait' | 'cancel' | 'allow', OverlapPolicy> = {
  skip: { max: 1, ifBusy: 'skip' },
  wait: { max: 1, ifBusy: 'wait' },
  cancel: { max: 1, ifBusy: 'cancel' },
  allow: { max: Infinity, ifBusy: 'skip' },
};

function parseOverlap(value: unknown): OverlapPolicy {
  if (!isObject(value)) return OVERLAPS[checkChoice(value, 'overlap', ['skip', 'wait', 'cancel', 'allow'])];
  return { max: checkLimit(checkOptions(value, 'overlap options', ['max']).max, 'overlap: max', 1), ifBusy: 'skip' };
}

function parseMisfire(value: unknown, options?: unknown): MisfirePolicy {
  if (isObject(value)) {
    const { grace, max } = checkOptions(value, 'misfire options', ['grace', 'max']);
    if ((grace === undefined) === (max === undefined)) throw invalid('misfire', 'either { grace } or { max }', value);
    return parseMisfire(max === undefined ? 'skip' : 'all', value);
  }
  const mode = checkChoice(value, 'misfire', ['once', 'skip', 'all']);
  const name = `the options of misfire('${mode}')`;
  if (mode === 'skip') {
    const { grace = SECOND } = checkOptions(options, name, ['grace']);
    return { keep: 1, grace: parseDelay(grace, 'misfire: grace') };
  }
  if (mode === 'all') {
    const { max = 1000 } = checkOptions(options, name, ['max']);
    const wanted = checkInteger(max, 'misfire: max', 1);
    return { keep: Math.min(wanted, MAX_KEPT), grace: Infinity, isCapped: wanted > MAX_KEPT };
  }
  if (options !== undefined) throw invalid(name, 'left out', options);
  return MISFIRE_ONCE;
}

const PARSERS: { [Key in keyof Policies]-?: (value: unknown, options?: unknown) => Policies[Key] } = {
  overlap: parseOverlap,
  timeout: (value) => parsePositive(value, 'timeout'),
  retry: parseRetry,
  shield: (value) => checkBoolean(value, 'shield'),
  misfire: parseMisfire,
  guard: (value) => checkFunction(value, 'guard'),
  via: (value) =>
    isObject(value) && typeof value.add === 'function' ? (value as { name: string }) : checkQueueName(value, 'via'),
  priority: checkPriority,
  durable: (value) => checkBoolean(value, 'durable'),
};
const POLICY_KEYS = Object.keys(PARSERS) as (keyof Policies)[];

/** Lays policies over others, and refuses a result that contradicts itself. */
export function mergePolicies(base: Policies | undefined, changes: Policies | undefined): Policies {
  const merged = { ...base, ...changes };
  checkShield(merged, merged.overlap?.ifBusy === 'cancel' ? `overlap('cancel')` : undefined);
  return merged;
}

/** Reads one policy. `null` removes it. */
export function parsePolicy(key: keyof Policies, value: unknown, options?: unknown): Policies {
  return { [key]: value === null ? undefined : PARSERS[key](value, options) };
}

/** Reads an object of run policies. */
export function parsePolicies(value: unknown, name: string): Policies {
  const given = checkOptions(value, name, POLICY_KEYS);
  const keys = POLICY_KEYS.filter((key) => given[key] !== undefined);
  return keys.reduce((policies, key) => mergePolicies(policies, parsePolicy(key, given[key])), {});
}

/** What `.id()` has said. */
export type Identity = Pick<JobOptions, 'id' | 'ifExists'>;

/** Reads a job, or the id of one, that has to have an id. */
export function parseJobId(job: unknown, name: string): JobId {
  const id = isObject(job) && typeof job.runNow === 'function' ? job.id : job;
  if ((typeof id === 'string' && id !== '') || Number.isFinite(id)) return id as JobId;
  throw invalid(name, 'the id of a job, or a job that has one', job);
}

/** Reads an id, and what to do if it is taken. */
export function parseIdentity(id: unknown, ifExists: unknown = 'throw'): Identity {
  if (id === '' || (typeof id !== 'string' && !Number.isFinite(id))) throw invalid('id', 'text or a number', id);
  return { id: id as JobId, ifExists: checkChoice(ifExists, 'ifExists', ['throw', 'keep', 'replace']) };
}

/** Reads the wait before a one-shot starts again. */
export function parseRestart(delay: unknown): number | undefined {
  if (delay === null || delay === false) return undefined;
  return delay === true ? SECOND : parseDelay(delay, 'restart: the delay');
}

/** Adds tags to others, each once. */
export function addTags(tags: readonly string[] | undefined, added: readonly unknown[]): readonly string[] {
  for (const tag of added) if (typeof tag !== 'string' || tag === '') throw invalid('A tag', 'text', tag);
  return Object.freeze([...new Set([...(tags ?? []), ...(added as string[])])]);
}

/** The keys that `parseJobOptions` takes. */
export const JOB_OPTION_KEYS = [...POLICY_KEYS, 'id', 'ifExists', 'tags', 'restart'] as const;

/** Reads an object of run policies, id and tags, and lays it over what a chain has set. */
export function parseJobOptions(value: unknown, name: string, base: JobOptions = NO_OPTIONS): JobOptions {
  const { id, ifExists, tags = [], restart, ...rest } = checkOptions(value, name, JOB_OPTION_KEYS);
  const hasIdentity = id !== undefined || ifExists !== undefined;
  return {
    ...base,
    ...(hasIdentity && parseIdentity(id ?? base.id, ifExists)),
    ...(restart !== undefined && { restart: parseRestart(restart) }),
    policies: mergePolicies(base.policies, parsePolicies(rest, name)),
    tags: addTags(base.tags, [tags].flat()),
  };
}
