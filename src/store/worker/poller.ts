import { inEmptyContext } from '../../base/async-context.js';
import type { DrivenJob } from '../../job/driver.js';
import { Timer } from '../../timer/entry.js';
import type { Edit } from '../backend.js';
import { MAX_DELAY } from '../slot/review.js';
import type { Watched } from './watcher.js';
import type { Worker } from './worker.js';

/** How long to wait if two polls in a row say that something is due already, so that polling does not spin. */
export const EMPTY_POLL_DELAY = 20;

/** Polls the store for a job when something is due there, or the watcher wakes it. One poll is under way at a time. */
export abstract class Poller implements Watched {
  readonly id: string;
  readonly worker: Worker;
  /** It is set by `start`. */
  job!: DrivenJob;
  /** Since when this process has been there for the job without a gap. What fell due after that was not missed. */
  protected upSince: number;
  /** Whether another process may have changed the job since it was read. */
  protected isStale = true;
  protected isUrgent = false;
  private readonly timer = new Timer(() => this.begin());
  /** The wall time at which the next poll is to begin. */
  private plannedAt = -Infinity;
  /** While a poll is under way, the earliest instant that `wake` has been given meanwhile. */
  private wanted: number | undefined = undefined;
  private wasOverdue = false;

  constructor(worker: Worker, id: string) {
    this.worker = worker;
    this.id = id;
    this.upSince = worker.now();
  }

  abstract get isReady(): boolean;
  /** Whether there is something to read or write even though the job or its scheduler has stopped. */
  protected abstract get hasPendingWrite(): boolean;
  abstract edited(edit?: Edit): void;
  /** Gives the instant at which to poll again, or `Infinity` to rest until woken. */
  protected abstract poll(): Promise<number>;

  protected get isRunning(): boolean {
    return this.worker.context.mode === 'running' && this.job.status !== 'ended';
  }

  start(job: DrivenJob): void {
    this.job = job;
    this.worker.watcher.add(this);
    this.nudge(false);
  }

  review(): void {
    this.upSince = Infinity;
    this.nudge(false);
  }

  nudge(isUrgent: boolean): void {
    this.isStale = true;
    this.wake(-Infinity, isUrgent);
  }

  hurry(): void {
    if (!this.isReady && this.timer.deadline !== undefined) inEmptyContext(() => this.begin());
  }

  /** Polls at an instant, or at once, unless it will sooner. */
  protected wake(instant = -Infinity, isUrgent = true): void {
    const { watcher, context } = this.worker;
    const { wheel, time, loop } = context.runtime;
    if (this.wanted !== undefined) this.wanted = Math.min(this.wanted, instant);
    else if (this.isRunning) {
      const deadline = this.worker.deadlineOf(instant);
      const isDue = deadline <= time.lastRead;
      if (deadline < (this.timer.deadline ?? Infinity)) {
        [this.plannedAt, this.isUrgent] = [deadline + time.skew, isUrgent];
        wheel.put(this.timer, deadline);
        // A backlog is worked off with one poll for each batch.
        if (isDue && !loop.isSimulated) wheel.hurry();
      }
      if (isDue && watcher.awaitingReady > 0) this.hurry();
    }
    // This poll does not go through the wheel, so that `stop()` sees the call and waits for it.
    else if (this.hasPendingWrite) this.begin();
    else {
      wheel.remove(this.timer);
      if (this.job.status === 'ended') watcher.remove(this);
    }
  }

  private begin(): void {
    const { worker } = this;
    if (Math.abs(worker.now() - this.plannedAt) > MAX_DELAY) [this.upSince, this.isStale] = [Infinity, true];
    worker.context.runtime.wheel.remove(this.timer);
    this.wanted = Infinity;
    void worker.call(async () => {
      let due: number | undefined;
      try {
        if (await worker.watcher.mayPoll()) due = this.isRunning || this.hasPendingWrite ? await this.poll() : Infinity;
        if (due !== undefined) worker.succeeded(this);
      } catch (error) {
        worker.failed(this, this.job, error);
      }
      this.planNextPoll(due);
    });
  }

  /** `due` is missing if the poll failed. */
  private planNextPoll(due: number | undefined): void {
    const { wanted = Infinity, wasOverdue, worker } = this;
    const { watcher, context, settings } = worker;
    const now = worker.now();
    this.wanted = undefined;
    this.wasOverdue = due !== undefined && due <= now;
    const isStuck = wasOverdue && this.wasOverdue;
    if (due !== undefined) this.wake(Math.min(isStuck ? now + Math.min(settings.poll, EMPTY_POLL_DELAY) : due, wanted));
    else if (this.job.status === 'ended') watcher.remove(this);
    else {
      this.upSince = Infinity;
      if (context.mode !== 'stopped') watcher.failed.add(this);
      watcher.review();
    }
  }
}
