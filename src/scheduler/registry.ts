import type { JobId } from '../api/job.js';
import { LinkedList } from '../base/list.js';
import type { JobList } from '../job/context.js';
import type { ScheduledJob } from '../job/job.js';

/** Compares jobs by age, for `sort`. */
export const oldestFirst = (a: ScheduledJob, b: ScheduledJob): number => a.serial - b.serial;

/** A scheduler's jobs that have not ended: by age, by id and by tag. */
export class Registry implements JobList {
  /** Two lists, so that a jump of the wall clock visits only the jobs that follow it. */
  private readonly following = new LinkedList<ScheduledJob>();
  private readonly steady = new LinkedList<ScheduledJob>();
  /** The job that a walk through `following` comes to next. */
  private walkingAt: ScheduledJob | undefined = undefined;
  private readonly byId = new Map<JobId, ScheduledJob>();
  /** It is built when it is first asked, as tags that only label jobs need none. */
  private byTag: Map<string, Set<ScheduledJob>> | undefined = undefined;
  private observers: Set<(job: ScheduledJob) => unknown> | undefined = undefined;
  private serials = 0;

  get size(): number {
    return this.following.size + this.steady.size;
  }

  nextSerial(): number {
    return this.serials++;
  }

  get(id: JobId): ScheduledJob | undefined {
    return this.byId.get(id);
  }

  /** All jobs, oldest first. */
  all(): ScheduledJob[] {
    return this.steady.all().concat(this.following.all()).sort(oldestFirst);
  }

  /** Any job that passes a test. */
  find(test: (job: ScheduledJob) => boolean): ScheduledJob | undefined {
    return this.steady.find(test) ?? this.following.find(test);
  }

  /** The jobs that have all these tags, oldest first. */
  tagged(tags: readonly string[]): ScheduledJob[] {
    if (!this.byTag) {
      this.byTag = new Map();
      for (const job of this.all()) this.index(job, job.tags);
    }
    const sets = tags.map((tag) => this.byTag?.get(tag) ?? new Set<ScheduledJob>());
    const smallest = sets.reduce((a, b) => (b.size < a.size ? b : a));
    return [...smallest].filter((job) => sets.every((set) => set.has(job))).sort(oldestFirst);
  }

  /** Tells of each job that is added, until the returned function is called. */
  observe(observer: (job: ScheduledJob) => unknown): () => void {
    this.observers ??= new Set();
    const observers = this.observers.add(observer);
    return () => observers.delete(observer);
  }

  /** If another job has its id, that one stays listed but is no longer found by it. */
  add(job: ScheduledJob): void {
    const { id, tags } = job.config;
    (job.trigger.followsJumps ? this.following : this.steady).add(job);
    if (id !== undefined) this.byId.set(id, job);
    if (this.byTag) this.index(job, tags);
    if (this.observers) for (const observer of this.observers) observer(job);
  }

  remove(job: ScheduledJob): void {
    const { id, tags } = job.config;
    this.unlink(job, job.trigger.followsJumps);
    if (id !== undefined && this.byId.get(id) === job) this.byId.delete(id);
    if (this.byTag) this.unindex(job, tags);
  }

  retagged(job: ScheduledJob, before: readonly string[]): void {
    if (!this.byTag) return;
    this.unindex(job, before);
    this.index(job, job.tags);
  }

  refile(job: ScheduledJob): void {
    const { followsJumps } = job.trigger;
    this.unlink(job, !followsJumps);
    (followsJumps ? this.following : this.steady).add(job);
  }

  /** Begins a walk through the jobs that follow jumps of the clock. It stays valid while jobs come and go. */
  beginWalk(): void {
    this.walkingAt = this.following.oldest;
  }

  /** The next job of the walk, or `undefined` at its end. */
  walkOn(): ScheduledJob | undefined {
    const job = this.walkingAt;
    this.walkingAt = job?.newer;
    return job;
  }

  private unlink(job: ScheduledJob, followsJumps: boolean): void {
    if (this.walkingAt === job) this.walkingAt = job.newer;
    (followsJumps ? this.following : this.steady).remove(job);
  }

  private index(job: ScheduledJob, tags: readonly string[]): void {
    for (const tag of tags) this.byTag?.set(tag, (this.byTag.get(tag) ?? new Set()).add(job));
  }

  private unindex(job: ScheduledJob, tags: readonly string[]): void {
    for (const tag of tags) {
      const jobs = this.byTag?.get(tag);
      if (jobs?.delete(job) && jobs.size === 0) this.byTag?.delete(tag);
    }
  }
}
