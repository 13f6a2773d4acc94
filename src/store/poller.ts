import { inEmptyContext } from '../base/async-context.js';
import type { DrivenJob } from '../job/driver.js';
import { Timer } from '../timer/entry.js';
import type { Caller, StoreClient } from './client.js';
import { MAX_DELAY } from './durable-trigger.js';
import type { Watched, Watcher } from './watcher.js';

/** How long to wait if two polls in a row say that something is due already, so that polling does not spin. */
const EMPTY_POLL_DELAY = 20;

/** Polls the store for a job when something is due there, or the watcher wakes it. One poll is under way at a time. */
export abstract class Poller implements Caller, Watched {
  readonly holdsStop = false;
  readonly job: DrivenJob;
  protected readonly client: StoreClient;
  protected readonly id: string;
  /** Since when this process has been there for the job without a gap. What fell due after that was not missed. */
  protected upSince: number;
  private readonly watcher: Watcher;
  private readonly timer = new Timer(() => this.begin());
  /** The wall time at which the next poll is to begin. */
  private plannedAt = Number.NaN;
  private isPolling = false;
  private isUrgent = false;
  /** The earliest instant that `wake` was given during the current poll. */
  private wanted = Infinity;
  private wasOverdue = false;

  constructor(client: StoreClient, watcher: Watcher, job: DrivenJob) {
    this.client = client;
    this.watcher = watcher;
    this.job = job;
    this.id = String(job.id);
    this.upSince = client.now();
  }

  abstract get isReady(): boolean;

  /** Whether there is something to read or write even though the job or its scheduler has stopped. */
  protected abstract get hasPendingWrite(): boolean;

  /** Gives the instant at which to poll again, or `Infinity` to rest until woken. */
  protected abstract poll(): Promise<number>;

  protected get isRunning(): boolean {
    return this.client.context.mode === 'running' && !this.job.hasEnded;
  }

  start(): void {
    this.client.callers.add(this);
    this.watcher.add(this);
    this.nudge(false);
  }

  review(): void {
    this.upSince = Infinity;
    this.nudge(false);
  }

  nudge(isUrgent: boolean): void {
    this.wake(-Infinity, isUrgent);
  }

  hurry(): void {
    if (!this.isReady && this.timer.deadline !== undefined) inEmptyContext(() => this.begin());
  }

  /** Polls at an instant, or at once, unless it will sooner. */
  wake(instant = -Infinity, isUrgent = true): void {
    if (this.isPolling) this.wanted = Math.min(this.wanted, instant);
    else if (this.isRunning) this.pollAt(instant, isUrgent);
    // This poll does not go through the wheel, so that `stop()` sees the call and waits for it.
    else if (this.hasPendingWrite) this.begin();
    else this.rest();
  }

  private begin(): void {
    const { client } = this;
    const isOnTime = Math.abs(client.now() - this.plannedAt) <= MAX_DELAY;
    if (!isOnTime) this.upSince = Infinity;
    client.context.runtime.wheel.remove(this.timer);
    this.isPolling = true;
    void client.call(async () => this.planNextPoll(await client.turns.take(this.isUrgent, () => this.pollSafely())));
  }

  /** Gives nothing if the poll failed. */
  private async pollSafely(): Promise<number | undefined> {
    const { client, job } = this;
    this.wanted = Infinity;
    if (!this.isRunning && !this.hasPendingWrite) return Infinity;
    if (!(await this.watcher.mayPoll())) return undefined;
    try {
      const due = await this.poll();
      client.succeeded(this);
      return due;
    } catch (error) {
      client.failed(this, job, error);
      return undefined;
    }
  }

  private planNextPoll(due: number | undefined): void {
    this.isPolling = false;
    if (due === undefined) {
      this.upSince = Infinity;
      if (this.job.hasEnded || this.client.context.mode === 'stopped') this.rest();
      else this.watcher.retry(this);
      return;
    }
    const now = this.client.now();
    const isStuck = due <= now && this.wasOverdue;
    this.wasOverdue = due <= now;
    this.wake(Math.min(isStuck ? now + Math.min(this.client.poll, EMPTY_POLL_DELAY) : due, this.wanted));
  }

  private pollAt(instant: number, isUrgent: boolean): void {
    const { wheel, time, loop } = this.client.context.runtime;
    const now = time.now();
    const wait = Math.max(instant - now, 0);
    if (time.lastRead + wait < (this.timer.deadline ?? Infinity)) {
      this.plannedAt = now + wait;
      this.isUrgent = isUrgent;
      wheel.put(this.timer, time.lastRead + wait);
      // A backlog is worked off with one poll for each run.
      if (wait === 0 && !loop.isSimulated) wheel.hurry();
    }
    // A test clock would not fire the timer for someone who awaits `ready()`.
    if (wait === 0 && this.client.isReadyAwaited) this.hurry();
  }

  private rest(): void {
    this.client.context.runtime.wheel.remove(this.timer);
    if (!this.job.hasEnded) return;
    this.watcher.remove(this);
    this.client.leave(this);
  }
}
