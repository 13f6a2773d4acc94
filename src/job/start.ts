// Making jobs. All that can fail comes before anything that changes the scheduler.

import type { JobId } from '../api/job.js';
import { EverwhenError, noStore } from '../base/errors.js';
import { type Callable, invalid, show } from '../base/validate.js';
import { isPlainWait, plainSlot } from '../schedule/plain.js';
import type { Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { cancel } from './controls.js';
import type { Engine } from './engine.js';
import { ScheduledJob } from './job.js';
import { arm, canWait, hasSlotLeft, planCourse } from './planning.js';
import { type JobOptions, mergePolicies, NO_OPTIONS } from './policies.js';
import { checkRestartable, Restarts } from './restart.js';
import { createSetup, type Setup } from './setup.js';
import { begin } from './upkeep.js';

/** A job to be. */
export interface Draft {
  readonly spec: Spec;
  readonly options: JobOptions;
  readonly fn: Callable;
  readonly args?: readonly unknown[];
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
  if (hasSlotLeft(job) || canWait(job) || job.setup.restarts || job.runner?.backlog?.runs.length) return false;
  return !job.runner?.active.length || !job.runner.waitsForTime;
}

/** The job that a draft's id keeps in place. Throws if the id is taken and must not be. */
function keptJob(engine: Engine, { id, ifExists }: JobOptions): ScheduledJob | undefined {
  const holder = id === undefined ? undefined : engine.jobs.get(id);
  if (!holder || ifExists === 'replace') return undefined;
  if (mayBeCalling(holder)) return undefined;
  if (ifExists === 'keep') return holder;
  throw duplicateId(id);
}

/** Whether the draft takes a place of its own, and not that of the job whose id it gets. */
function needsRoom(engine: Engine, { id }: JobOptions): boolean {
  return id === undefined || !engine.jobs.get(id);
}

function checkRoom({ jobs, maxJobs }: Engine, added: number): void {
  if (jobs.size + added <= maxJobs) return;
  throw new EverwhenError(
    'TOO_MANY_JOBS',
    `The scheduler is limited to ${maxJobs} jobs. Cancel some, or raise maxJobs.`,
  );
}

function setupOf(engine: Engine, { spec, options, args }: Draft): Setup {
  const { plainSetup } = engine;
  if (options === NO_OPTIONS && !args) return plainSetup;
  const policies = options.policies ? mergePolicies(plainSetup.policies, options.policies) : plainSetup.policies;
  if (typeof policies.via === 'object' && !engine.queues.has(policies.via)) {
    throw invalid('via', `a queue of the job's own scheduler, or a name`, policies.via);
  }
  if (options.restart !== undefined) checkRestartable(spec);
  const restarts = options.restart === undefined ? undefined : new Restarts(options.restart);
  return createSetup(engine, policies, options.id, options.tags, args, restarts);
}

function checkDurable(engine: Engine, { id, restart }: JobOptions): void {
  if (!engine.link) throw noStore('durable()');
  if (id === undefined) throw new EverwhenError('NOT_DURABLE', 'A durable job needs an .id(), by which it is stored.');
  if (restart !== undefined) throw new EverwhenError('NOT_DURABLE', 'A job that restarts cannot be durable.');
}

/** Whether a durable job leaves behind what is stored of the same schedule: a wait that is put off, or a link of a chain. */
function startsAfresh({ jobs }: Engine, { spec, options }: Draft): boolean {
  const predecessor = jobs.get(options.id as JobId);
  return (spec.kind === 'after' && options.ifExists === 'replace') || (!!predecessor && !hasSlotLeft(predecessor));
}

function prepare(engine: Engine, draft: Draft, now: number): ScheduledJob {
  const job = new ScheduledJob(setupOf(engine, draft), draft.fn, draft.spec, now);
  const { durable } = job.setup.policies;
  if (durable) checkDurable(engine, draft.options);
  if (durable || plainSlot(draft.spec, now, engine.zone) === NEVER) {
    job.course = planCourse(job, draft.spec, now);
    job.spec = job.course.spec;
  }
  if (durable || draft.options.isDefined)
    job.setup = { ...job.setup, stored: engine.link?.attach(job, startsAfresh(engine, draft)) };
  return job;
}

function admit(job: ScheduledJob, { id, ifExists }: JobOptions): ScheduledJob {
  const { jobs } = job.engine;
  const replaced = id !== undefined && ifExists === 'replace' ? jobs.get(id) : undefined;
  jobs.add(job);
  if (replaced) cancel(replaced, true);
  if (job.course) begin(job);
  else arm(job);
  job.setup.stored?.start();
  return job;
}

/** The short way for a plain schedule with no options or arguments, which has next to nothing to check. */
export function startBareJob(engine: Engine, spec: Spec, fn: Callable): ScheduledJob | undefined {
  const { wheel, jobs } = engine;
  if (engine.mode !== 'running' || jobs.size >= engine.maxJobs) return undefined;
  const isWait = isPlainWait(spec);
  const now = isWait ? wheel.steadyNow() : wheel.now();
  const slot = plainSlot(spec, now, engine.zone);
  if (slot === NEVER) return undefined;
  const job = new ScheduledJob(engine.plainSetup, fn, spec, now);
  jobs.add(job);
  wheel.put(job, slot - wheel.skew);
  if (!isWait) wheel.watchWall();
  return job;
}

/** Makes a job and starts it, or gives the job that its id keeps in place. */
export function startJob(engine: Engine, draft: Draft): ScheduledJob {
  const now = engine.wheel.now();
  const kept = keptJob(engine, draft.options);
  if (kept) return kept;
  checkRoom(engine, Number(needsRoom(engine, draft.options)));
  return admit(prepare(engine, draft, now), draft.options);
}

/** Starts all of the jobs or, if one cannot be made, none. */
export function startJobs(engine: Engine, drafts: readonly Draft[]): ScheduledJob[] {
  const now = engine.wheel.now();
  const ids = drafts.flatMap(({ options }) => options.id ?? []);
  const seen = new Set<JobId>();
  const repeated = ids.find((id) => seen.size === seen.add(id).size);
  if (repeated !== undefined) throw duplicateId(repeated);
  const kept = drafts.map(({ options }) => keptJob(engine, options));
  checkRoom(engine, drafts.filter(({ options }) => needsRoom(engine, options)).length);

  const jobs: ScheduledJob[] = [];
  try {
    for (const [index, draft] of drafts.entries()) jobs.push(kept[index] ?? prepare(engine, draft, now));
  } catch (error) {
    for (const job of jobs) if (!kept.includes(job)) job.course?.feeds?.close();
    throw error;
  }
  return jobs.map((job, index) => kept[index] ?? admit(job, (drafts[index] as Draft).options));
}
