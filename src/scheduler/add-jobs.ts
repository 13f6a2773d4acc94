// Making jobs. All that can fail comes before anything that changes the scheduler.

import type { JobId } from '../api/job.js';
import { EverwhenError, noStore } from '../base/errors.js';
import { invalid, show } from '../base/validate.js';
import type { Draft } from '../builder/context.js';
import { type JobConfig, withConfig } from '../job/config.js';
import { Driven } from '../job/driven.js';
import { gatesFor } from '../job/gates.js';
import { ScheduledJob } from '../job/job.js';
import { type JobOptions, mergePolicies, NO_OPTIONS } from '../job/policies.js';
import { checkRestartable } from '../job/restart.js';
import type { Registry } from './registry.js';
import type { StoreConnection } from './store-port.js';

/** What jobs are added to. */
export interface JobHome {
  readonly jobs: Registry;
  readonly maxJobs: number;
  /** Shared by every job that has nothing of its own. */
  readonly defaultConfig: JobConfig;
  readonly store: StoreConnection | undefined;
}

function duplicateId(id: unknown): EverwhenError {
  return new EverwhenError(
    'DUPLICATE_ID',
    `The id ${show(id)} is taken. Choose another, or pass { ifExists: 'keep' } or { ifExists: 'replace' }.`,
  );
}

/**
 * Whether the caller could be the job's last run, which may reuse its id. Telling for sure would take
 * async hooks, and those slow down every promise in the process.
 */
function mayBeCalling(job: ScheduledJob): boolean {
  const { trigger, config, openRuns } = job;
  if (trigger.hasSlotLeft || trigger.canWait || config.restart !== undefined || openRuns?.hasPending) return false;
  return !openRuns?.isActive || [...job.obstacles()].some((obstacle) => 'isAsleep' in obstacle && !obstacle.isAsleep);
}

/** The job that a draft's id keeps in place. Throws if the id is taken and must not be. */
function keptJob(holder: ScheduledJob | undefined, { id, ifExists }: JobOptions): ScheduledJob | undefined {
  if (!holder || ifExists === 'replace' || mayBeCalling(holder)) return undefined;
  if (ifExists === 'keep') return holder;
  throw duplicateId(id);
}

/** The job that has a draft's id. */
function holderOf({ jobs }: JobHome, { id }: JobOptions): ScheduledJob | undefined {
  return id === undefined ? undefined : jobs.get(id);
}

function checkRoom({ jobs, maxJobs }: JobHome, added: number): void {
  if (jobs.size + added <= maxJobs) return;
  throw new EverwhenError(
    'TOO_MANY_JOBS',
    `The scheduler is limited to ${maxJobs} jobs. Cancel some, or raise maxJobs.`,
  );
}

function ownConfig(home: JobHome, { spec, options, args }: Draft): JobConfig {
  const { defaultConfig: defaults, store } = home;
  const { context } = defaults;
  const { id, tags, restart } = options;
  const policies = options.policies ? mergePolicies(defaults.policies, options.policies) : defaults.policies;
  if (typeof policies.via === 'object' && !context.queues.has(policies.via)) {
    throw invalid('via', `a queue of the job's own scheduler, or a name`, policies.via);
  }
  if (restart !== undefined) checkRestartable(spec);
  if (policies.durable && !store) throw noStore('durable()');
  const isStored = policies.durable || options.isDefined;
  const driver = isStored ? store?.driverFor(spec, options, holderOf(home, options)?.trigger) : undefined;
  const gates = options.policies || driver ? gatesFor(context, policies, driver !== undefined) : defaults.gates;
  return withConfig(defaults, { policies, gates, id, tags, args, restart, driver });
}

function prepare(home: JobHome, draft: Draft): ScheduledJob {
  const config = draft.options === NO_OPTIONS && !draft.args ? home.defaultConfig : ownConfig(home, draft);
  return new ScheduledJob(config, draft.fn, draft.spec);
}

function admit(home: JobHome, job: ScheduledJob, options: JobOptions): ScheduledJob {
  const replaced = options.ifExists === 'replace' ? holderOf(home, options) : undefined;
  job.config.driver?.start(new Driven(job));
  home.jobs.add(job);
  if (replaced) job.replace(replaced);
  job.launch();
  return job;
}

/** Makes a job and starts it, or gives the job that its id keeps in place. */
export function addJob(home: JobHome, draft: Draft): ScheduledJob {
  const holder = holderOf(home, draft.options);
  const kept = holder && keptJob(holder, draft.options);
  if (kept) return kept;
  // A job that takes another's id takes its place too.
  checkRoom(home, holder ? 0 : 1);
  return admit(home, prepare(home, draft), draft.options);
}

/** Starts all of the jobs or, if one cannot be made, none. */
export function addJobs(home: JobHome, drafts: readonly Draft[]): ScheduledJob[] {
  const ids = drafts.flatMap(({ options }) => options.id ?? []);
  const seen = new Set<JobId>();
  const repeated = ids.find((id) => seen.size === seen.add(id).size);
  if (repeated !== undefined) throw duplicateId(repeated);
  const kept = drafts.map(({ options }) => keptJob(holderOf(home, options), options));
  checkRoom(home, drafts.filter(({ options }) => !holderOf(home, options)).length);

  const jobs: ScheduledJob[] = [];
  try {
    for (const [index, draft] of drafts.entries()) jobs.push(kept[index] ?? prepare(home, draft));
  } catch (error) {
    for (const [index, job] of jobs.entries()) if (!kept[index]) job.trigger.close();
    throw error;
  }
  return jobs.map((job, index) => kept[index] ?? admit(home, job, (drafts[index] as Draft).options));
}
