import { AsyncLocalStorage } from 'node:async_hooks';
import { resolve } from 'node:path';
import type { Job } from '../api/job.js';
import type { Registration } from '../api/scheduler.js';
import { EverwhenError } from '../base/errors.js';
import { canonical } from '../base/hash.js';
import { show } from '../base/validate.js';
import type { Draft } from '../builder/context.js';
import { INSIDE, type Scheduler } from '../scheduler/scheduler.js';
import { actionOf } from './actions.js';
import type { LineListener } from './child/output.js';
import { chainOf } from './drafts.js';
import { type JobEntry, type JobFile, readJobFile } from './file/job-file.js';
import { duplicate } from './file/tree.js';
import { applyQueues, checkQueues, type FileQueues } from './file-queues.js';
import { type Installer, importModule, installerOf, isModule } from './modules.js';
import { Problems } from './problems.js';

/** The jobs that came from files, modules or packages. */
export interface LoadedJobs extends Registration {
  /**
   * Reads the job files again. Jobs that have not changed go on untouched, and if anything is wrong it rejects and all
   * do. Code is not loaded again.
   */
  reload(): Promise<void>;
}

/** A job file or module. */
export interface Source {
  readonly path: string;
  /** What messages call it. */
  readonly file: string;
}

/** A path as the user gave it, fixed against later changes of the working folder. */
export function sourceOf(file: string): Source {
  return { path: resolve(file), file };
}

/** Reads the job files among some sources. */
export async function readJobFiles(sources: readonly Source[], problems: Problems): Promise<JobFile[]> {
  const files: (JobFile | undefined)[] = [];
  for (const { path, file } of sources) if (!isModule(path)) files.push(await readJobFile(path, file, problems));
  return files.filter((file) => file !== undefined);
}

interface Member {
  readonly job: Job;
  /** The same for as long as the file says the same of the job. */
  readonly fingerprint: string;
  readonly restarts: boolean;
}

function fingerprintOf(entry: JobEntry): string {
  const withoutPlaces = JSON.stringify(entry, function (this: object, key, value) {
    if (key === 'place' && typeof value?.file === 'string' && (this === entry || 'value' in this)) return undefined;
    return value instanceof Map ? Object.fromEntries(value) : value;
  });
  return canonical(JSON.parse(withoutPlaces));
}

/** The jobs of some sources on one scheduler. */
export class JobSet implements LoadedJobs {
  private readonly scheduler: Scheduler;
  private readonly sources: readonly Source[];
  private readonly listenerFor: ((job: string) => LineListener) | undefined;
  private members = new Map<string, Member>();
  private readonly fromModules: Job[] = [];
  /** Changed or removed in their file, but still running. */
  private readonly leaving = new Map<Job, Promise<unknown>>();
  private queues: FileQueues = new Map();
  private reloads: Promise<unknown> = Promise.resolve();
  private isCancelled = false;

  /** `listenerFor` gives what gets the output of a job's program or thread. */
  constructor(scheduler: Scheduler, sources: readonly Source[], listenerFor?: (job: string) => LineListener) {
    this.scheduler = scheduler;
    this.sources = sources;
    this.listenerFor = listenerFor;
  }

  get jobs(): readonly Job[] {
    return [...this.fromModules, ...[...this.members.values()].map(({ job }) => job)];
  }

  /** Starts the jobs of the modules, and of the job files as they were read. On a problem, none is left. */
  async start(files: readonly JobFile[], problems: Problems): Promise<void> {
    const drafts = await this.draftsOf(files, problems);
    const installers: (Installer | undefined)[] = [];
    for (const { path, file } of this.sources.filter(({ path }) => isModule(path))) {
      const exports = await importModule(path, { file }, problems);
      installers.push(exports && installerOf(exports, { file }, problems));
    }
    try {
      // The files may name queues that the modules make.
      if (problems.count === 0) await this.install(installers as Installer[]);
      this.apply(files, drafts, problems);
    } catch (error) {
      this.cancel();
      throw error;
    }
  }

  reload(): Promise<void> {
    const reload = this.reloads.then(async () => {
      const problems = new Problems();
      const files = await readJobFiles(this.sources, problems);
      const drafts = await this.draftsOf(files, problems);
      if (this.isCancelled) throw new EverwhenError('JOB_ENDED', 'reload(): the jobs are cancelled. Load them again.');
      this.apply(files, drafts, problems);
    });
    this.reloads = reload.catch(() => {});
    return reload;
  }

  cancel(): void {
    this.isCancelled = true;
    for (const job of [...this.jobs, ...this.leaving.keys()]) job.cancel();
  }

  [Symbol.dispose](): void {
    this.cancel();
  }

  private async install(installers: readonly Installer[]): Promise<void> {
    if (installers.length === 0) return;
    // The application may make jobs of its own while a module awaits something.
    const inModule = new AsyncLocalStorage<true>();
    const stopObserving = this.scheduler[INSIDE].observe((job) => inModule.getStore() && this.fromModules.push(job));
    for (const install of installers) await inModule.run(true, install, this.scheduler);
    stopObserving();
    inModule.disable();
  }

  /** Lets a run that is going finish, unless it is one that was never meant to. */
  private retire({ job, restarts }: Member): void {
    if (restarts) job.cancel();
    else if (this.scheduler[INSIDE].retire(job)) {
      const ended = new Promise((resolve) => job.once('finish', resolve));
      this.leaving.set(
        job,
        ended.then(() => this.leaving.delete(job)),
      );
    }
  }

  private async draftsOf(files: readonly JobFile[], problems: Problems): Promise<Map<JobEntry, Draft>> {
    const drafts = new Map<JobEntry, Draft>();
    const byName = new Map<string, JobEntry>();
    for (const entry of files.flatMap(({ jobs }) => jobs)) {
      const first = byName.get(entry.name);
      if (first) problems.add(entry.place, duplicate(entry.name, first.place));
      else byName.set(entry.name, entry);
      const chain = chainOf(this.scheduler, entry, problems);
      const action = await actionOf(entry, problems, this.listenerFor?.(entry.name));
      if (chain && action) drafts.set(entry, { ...chain, ...action });
    }
    return drafts;
  }

  /** Does nothing but throw, unless every change can be made. */
  private apply(files: readonly JobFile[], drafts: ReadonlyMap<JobEntry, Draft>, problems: Problems): void {
    const { scheduler, members: old } = this;
    const queues = checkQueues(scheduler, files, this.queues, problems);
    for (const { name, place } of drafts.keys()) {
      const holder = scheduler.get(name);
      if (holder && holder !== old.get(name)?.job)
        problems.add(place, `The scheduler already has a job named ${show(name)}.`);
    }
    problems.throwIfAny();
    this.queues = applyQueues(scheduler, queues, this.queues, problems);
    problems.throwIfAny();

    const wanted = [...drafts].map(([entry, draft]) => ({
      name: entry.name,
      draft,
      fingerprint: fingerprintOf(entry),
    }));
    const changed = wanted.filter(({ name, fingerprint }) => old.get(name)?.fingerprint !== fingerprint);
    const jobs = scheduler[INSIDE].startAll(
      changed.map(({ name, draft }) =>
        old.has(name) ? { ...draft, options: { ...draft.options, ifExists: 'replace' } } : draft,
      ),
    );
    const started = new Map<string, Member>();
    for (const [index, { name, draft, fingerprint }] of changed.entries()) {
      started.set(name, { job: jobs[index] as Job, fingerprint, restarts: draft.options.restart !== undefined });
    }
    this.members = new Map(wanted.map(({ name }) => [name, (started.get(name) ?? old.get(name)) as Member]));
    for (const [name, member] of old) if (this.members.get(name) !== member) this.retire(member);
    // A changed job waits for the run of its earlier form, so that the two do not overlap.
    for (const [{ id }, ended] of this.leaving) void started.get(String(id))?.job.suspend(() => ended);
  }
}
