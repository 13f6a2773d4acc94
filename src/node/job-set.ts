import { AsyncLocalStorage } from 'node:async_hooks';
import type { Job, JobEvents } from '../api/job.js';
import type { Registration } from '../api/scheduler.js';
import { EverwhenError } from '../base/errors.js';
import { canonical } from '../base/hash.js';
import { show } from '../base/validate.js';
import type { ScheduledJob } from '../job/job.js';
import { INSIDE, type Scheduler } from '../scheduler/scheduler.js';
import { type Candidate, candidatesOf, type ListenerFor } from './candidates.js';
import type { JobFile } from './file/entries.js';
import { applyQueues, checkQueues, type FileQueues } from './file-queues.js';
import { type Installer, importModule, installerOf, isModule } from './modules.js';
import type { FailureHandler } from './on-failure.js';
import { formatProblem, Problems } from './problems.js';
import { readJobFiles, type Source } from './sources.js';

/** The jobs that came from files, modules or packages. */
export interface LoadedJobs extends Registration {
  /**
   * Reads the job files again. Jobs that have not changed go on untouched, and if anything is wrong it rejects and all
   * do. Code is not loaded again.
   */
  reload(): Promise<void>;
}

interface Member extends Pick<Candidate, 'fingerprint'> {
  readonly job: Job;
  readonly restarts: boolean;
  readonly description: string | undefined;
}

/** An edit must not end a pause, or make a failing job look healthy. A durable job gets both from its store. */
function carryOver(before: Job | undefined, job: Job): void {
  if (!before || (job as ScheduledJob).policies.durable) return;
  const { declaration, lastRun, lastSuccess, failuresInARow } = before as ScheduledJob;
  if (declaration.isPaused) job.pause();
  if (lastRun) (job as ScheduledJob).adoptRun(lastRun);
  (job as ScheduledJob).adoptStanding({ lastSuccess: Number(lastSuccess), failuresInARow });
}

/** The jobs of some sources on one scheduler. */
export class JobSet implements LoadedJobs {
  private readonly scheduler: Scheduler;
  private readonly sources: readonly Source[];
  private readonly listenerFor: ListenerFor | undefined;
  private members = new Map<string, Member>();
  private readonly fromModules: Job[] = [];
  /** Changed or removed in their file, but still running. */
  private readonly leaving = new Map<Job, Promise<unknown>>();
  private readonly failureHandlers = new WeakMap<Job, FailureHandler>();
  private isWatchingFailures = false;
  /** The store that the files named at the start, as text that can be compared. */
  private store = '';
  private queues: FileQueues = new Map();
  private reloads: Promise<unknown> = Promise.resolve();
  private isCancelled = false;

  constructor(scheduler: Scheduler, sources: readonly Source[], listenerFor?: ListenerFor) {
    this.scheduler = scheduler;
    this.sources = sources;
    this.listenerFor = listenerFor;
  }

  get jobs(): readonly Job[] {
    return [...this.fromModules, ...[...this.members.values()].map(({ job }) => job)];
  }

  /** What the file says that a job is for. */
  descriptionOf(job: Job): string | undefined {
    return this.members.get(String(job.id))?.description;
  }

  /** Starts the jobs of the modules, and of the job files as they were read. On a problem, none is left. */
  async start(files: readonly JobFile[], problems: Problems): Promise<void> {
    this.store = canonical(files.find(({ store }) => store)?.store?.value ?? null);
    const candidates = await candidatesOf(this.scheduler, files, problems, this.listenerFor);
    const installers: (Installer | undefined)[] = [];
    for (const { path, file } of this.sources.filter(({ path }) => isModule(path))) {
      const exports = await importModule(path, { file }, problems);
      installers.push(exports && installerOf(exports, { file }, problems));
    }
    try {
      // The files may name queues that the modules make.
      if (problems.count === 0) await this.install(installers as Installer[]);
      this.apply(files, candidates, problems);
    } catch (error) {
      this.cancel();
      throw error;
    }
  }

  reload(): Promise<void> {
    const reload = this.reloads.then(async () => {
      const problems = new Problems();
      const files = await readJobFiles(this.sources, problems);
      this.checkStore(files, problems);
      const candidates = await candidatesOf(this.scheduler, files, problems, this.listenerFor);
      if (this.isCancelled) throw new EverwhenError('JOB_ENDED', 'reload(): the jobs are cancelled. Load them again.');
      this.apply(files, candidates, problems);
    });
    this.reloads = reload.catch(() => {});
    return reload;
  }

  cancel(): void {
    this.isCancelled = true;
    for (const job of [...this.jobs, ...this.leaving.keys()]) job.cancel();
    this.scheduler.off('error', this.failed);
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

  /** Lets a run that is going finish. That of a job with `restart` may never end by itself, so it is cancelled. */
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

  private readonly failed = (event: JobEvents['error']): void => {
    // An error without a key is that of a listener or the store, and not of a run.
    if (event.key !== undefined) this.failureHandlers.get(event.job)?.failed(event, this.scheduler[INSIDE].context);
  };

  /** A scheduler keeps the store that it was made with. */
  private checkStore(files: readonly JobFile[], problems: Problems): void {
    const message = 'The store has changed, which needs a restart.';
    const stores = files.flatMap(({ store }) => store ?? []);
    for (const { value, place } of stores) if (canonical(value) !== this.store) problems.add(place, message);
    if (stores.length === 0 && this.store !== canonical(null) && problems.count === 0)
      problems.add({ file: (this.sources[0] as Source).file }, message);
  }

  /** Makes the scheduler's jobs match the files. If there is any problem, it throws and changes no job. */
  private apply(files: readonly JobFile[], candidates: readonly Candidate[], problems: Problems): void {
    const { scheduler, members: old } = this;
    const { context, startAll } = scheduler[INSIDE];
    const queues = checkQueues(scheduler, files, this.queues, problems);
    for (const { name, place } of candidates.map(({ entry }) => entry)) {
      const holder = scheduler.get(name);
      if (holder && holder !== old.get(name)?.job)
        problems.add(place, `The scheduler already has a job named ${show(name)}.`);
    }
    problems.throwIfAny();
    this.queues = applyQueues(scheduler, queues, this.queues, problems);
    problems.throwIfAny();
    for (const warning of problems.warnings) context.events.log('warn', formatProblem(warning));

    const changed = candidates.filter(({ entry, fingerprint }) => old.get(entry.name)?.fingerprint !== fingerprint);
    const jobs = startAll(
      changed.map(({ entry, draft }) =>
        old.has(entry.name) ? { ...draft, options: { ...draft.options, ifExists: 'replace' } } : draft,
      ),
    );
    const started = new Map(changed.map(({ entry }, index) => [entry.name, jobs[index] as Job]));
    for (const [name, job] of started) carryOver(old.get(name)?.job, job);
    this.members = new Map();
    for (const { entry, draft, fingerprint, onFailure } of candidates) {
      const { name, description } = entry;
      const job = started.get(name) ?? (old.get(name) as Member).job;
      this.members.set(name, { job, fingerprint, description, restarts: draft.options.restart !== undefined });
      if (onFailure && started.has(name)) this.watchFailures(job, onFailure);
    }
    for (const [name, member] of old) if (this.members.get(name)?.job !== member.job) this.retire(member);
    // A changed job waits for the run of its earlier form, so that the two do not overlap.
    for (const [{ id }, ended] of this.leaving) void started.get(String(id))?.suspend(() => ended);
  }

  private watchFailures(job: Job, handler: FailureHandler): void {
    this.failureHandlers.set(job, handler);
    if (!this.isWatchingFailures) this.scheduler.on('error', this.failed, { passive: true });
    this.isWatchingFailures = true;
  }
}
