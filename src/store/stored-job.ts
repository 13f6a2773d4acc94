import type { RunRecord } from '../api/job.js';
import type { ScheduledJob } from '../job/job.js';
import type { JobRun } from '../job/job-run.js';
import type { Leeway, StoredSide } from '../job/setup.js';
import type { StoreClient } from './client.js';
import { DurableJob } from './durable-job.js';
import { Inbox } from './inbox.js';

/** What a durable or defined job has in a scheduler with a store. */
export class Stored implements StoredSide {
  private readonly inbox: Inbox;
  private readonly follower: DurableJob | undefined;
  private readonly job: ScheduledJob;
  private hasLeft = false;

  constructor(link: StoreClient, job: ScheduledJob, startsAfresh: boolean) {
    this.job = job;
    this.follower = job.setup.policies.durable ? new DurableJob(link, job, startsAfresh) : undefined;
    this.inbox = this.follower ?? new Inbox(link, job);
  }

  get mayFire(): boolean {
    return !this.follower || this.follower.tenure?.mayFire === true;
  }

  get expectsMore(): boolean {
    return this.follower?.expectsMore === true;
  }

  get leeway(): Leeway | undefined {
    return this.follower?.tenure?.leeway;
  }

  start(): void {
    this.inbox.start();
  }

  expect(due: number): void {
    this.inbox.wake(due);
  }

  recorded(): Promise<true> | undefined {
    return this.follower?.tenure?.recorded();
  }

  runEnded(run: JobRun, record: RunRecord | undefined, skipReason?: string): void {
    if (run.lineage) this.follower?.tenure?.runEnded(run, record, skipReason);
  }

  changed(): void {
    this.follower?.tenure?.review();
    if (!this.job.end || this.hasLeft) return;
    this.hasLeft = true;
    this.inbox.wake();
  }

  setPaused(isPaused: boolean): void {
    this.follower?.setPaused(isPaused);
  }

  rescheduled(): void {
    this.follower?.declare();
  }
}
