import type { JobId } from '../api/job.js';
import { inEmptyContext } from '../base/async-context.js';
import type { DrivenJob } from '../job/driver.js';
import { Timer } from '../timer/entry.js';
import { SLICE_LENGTH } from '../timer/time-slice.js';
import type { Caller, StoreClient } from './client.js';
import { CATALOG, type JobKind, slotsChannel } from './format.js';

/** Polls the store for a job: when something is due there, and at regular times. One poll is under way at a time. */
export abstract class Poller implements Caller {
  readonly holdsStop = false;
  protected readonly client: StoreClient;
  protected readonly job: DrivenJob;
  protected readonly id: JobId;
  /** The wall time at which the poll under way was to begin. */
  protected plannedAt = Number.NaN;
  private nextPlannedAt = Number.NaN;
  private sliceEnd = -Infinity;
  private readonly timer = new Timer(() => this.fire());
  private isPolling = false;
  /** The instant that was asked for during a poll. */
  private wanted = Infinity;
  private wasOverdue = false;

  constructor(client: StoreClient, job: DrivenJob) {
    this.client = client;
    this.job = job;
    this.id = job.id as JobId;
  }

  abstract get isReady(): boolean;

  /** Whether there is something to read or write even though the job or its scheduler has stopped. */
  protected abstract get hasPendingWrite(): boolean;

  /** Gives the instant at which the store will have something, if that is known. */
  protected abstract poll(): Promise<number>;

  protected pollFailed?(): void;

  start(): void {
    this.client.callers.add(this);
    this.wake();
  }

  review(): void {
    this.wake();
  }

  hurry(): void {
    if (this.timer.deadline !== undefined) inEmptyContext(() => this.begin());
  }

  /** Polls at an instant, or at once, unless it will sooner. */
  wake(instant = -Infinity): void {
    const { mode } = this.client.context;
    if (this.isPolling) this.wanted = Math.min(this.wanted, instant);
    else if (mode === 'running' && !this.job.hasEnded)
      this.pollIn(Math.min(instant - this.client.now(), this.client.poll));
    // It does not go through the wheel, so that a stop sees the call and waits for it.
    else if (this.hasPendingWrite) this.begin();
    else this.rest();
  }

  private fire(): void {
    this.sliceEnd = this.client.context.time.lastRead + SLICE_LENGTH;
    this.begin();
  }

  private begin(): void {
    this.client.context.runtime.wheel.remove(this.timer);
    this.isPolling = true;
    this.wanted = Infinity;
    this.plannedAt = this.nextPlannedAt;
    void this.client.call(() => this.pollSafely());
  }

  /** Lists the job for `everwhen status`. */
  protected register(kind: JobKind): Promise<void> {
    return this.client.backend.note(CATALOG, { [slotsChannel(this.id)]: kind });
  }

  private async pollSafely(): Promise<void> {
    const { client, job } = this;
    let due = Infinity;
    try {
      due = await this.poll();
      client.succeeded(this);
    } catch (error) {
      this.pollFailed?.();
      client.failed(this, job, error);
      this.isPolling = false;
      if (job.hasEnded || this.client.context.mode === 'stopped') this.rest();
      else this.pollIn(client.poll);
      return;
    }
    this.isPolling = false;
    // A store that keeps saying "now" and giving nothing must not be asked in a tight loop.
    const isOverdue = due <= this.client.now();
    if (isOverdue && this.wasOverdue) due = this.client.now() + Math.min(client.poll, 20);
    this.wasOverdue = isOverdue;
    this.wake(Math.min(due, this.wanted));
  }

  private pollIn(delay: number): void {
    const { wheel, time, loop } = this.client.context.runtime;
    const now = time.now();
    const wait = Math.max(delay, 0);
    if ((this.timer.deadline ?? Infinity) <= time.lastRead + wait) return;
    this.nextPlannedAt = now + wait;
    wheel.put(this.timer, time.lastRead + wait);
    // A backlog is worked off in slices, and not with a turn of the event loop for each run.
    if (wait === 0 && time.lastRead < this.sliceEnd && !loop.isSimulated) this.hurry();
  }

  private rest(): void {
    this.client.context.runtime.wheel.remove(this.timer);
    if (this.job.hasEnded) this.client.leave(this);
  }
}
