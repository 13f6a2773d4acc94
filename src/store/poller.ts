import type { JobId } from '../api/job.js';
import { inEmptyContext } from '../base/async-context.js';
import { OUTSIDE } from '../base/heap.js';
import type { ScheduledJob } from '../job/job.js';
import { type Entry, SLICE } from '../timer/wheel.js';
import type { Party, StoreClient } from './client.js';
import { CATALOG, type JobKind, slotsChannel } from './format.js';

/** Visits the store for a job: when something is due there, and at each poll. One visit is under way at a time. */
export abstract class Poller implements Entry, Party {
  heapIndex = OUTSIDE;
  readonly holdsStop = false;
  protected readonly link: StoreClient;
  protected readonly job: ScheduledJob;
  protected readonly id: JobId;
  /** The wall time at which the visit under way was to begin. */
  protected plannedAt = Number.NaN;
  private nextPlannedAt = Number.NaN;
  private sliceEnd = -Infinity;
  private deadline = Infinity;
  private isVisiting = false;
  /** The instant that was asked for during a visit. */
  private wanted = Infinity;
  private wasOverdue = false;

  constructor(link: StoreClient, job: ScheduledJob) {
    this.link = link;
    this.job = job;
    this.id = job.id as JobId;
  }

  abstract get isReady(): boolean;

  /** Whether there is something to read or write even though the job or its scheduler has stopped. */
  protected abstract get hasErrand(): boolean;

  /** Gives the instant at which the store will have something, if that is known. */
  protected abstract visit(): Promise<number>;

  protected visitFailed?(): void;

  start(): void {
    this.link.parties.add(this);
    this.wake();
  }

  review(): void {
    this.wake();
  }

  hurry(): void {
    if (this.heapIndex !== OUTSIDE) inEmptyContext(() => this.begin());
  }

  /** Visits at an instant, or at once, unless it will sooner. */
  wake(instant = -Infinity): void {
    const { wheel, mode } = this.job.engine;
    if (this.isVisiting) this.wanted = Math.min(this.wanted, instant);
    else if (mode === 'running' && !this.job.end) this.visitIn(Math.min(instant - wheel.now(), this.link.poll));
    // Not from the heap, so that a stop sees the call and waits for it.
    else if (this.hasErrand) this.begin();
    else this.rest();
  }

  fire(): void {
    this.sliceEnd = this.job.engine.wheel.lastRead + SLICE;
    this.begin();
  }

  private begin(): void {
    this.job.engine.wheel.remove(this);
    this.isVisiting = true;
    this.wanted = Infinity;
    this.plannedAt = this.nextPlannedAt;
    void this.link.call(() => this.visitSafely());
  }

  /** Lists the job for `everwhen status`. */
  protected register(kind: JobKind): Promise<void> {
    return this.link.backend.note(CATALOG, { [slotsChannel(this.id)]: kind });
  }

  private async visitSafely(): Promise<void> {
    const { link, job } = this;
    let due = Infinity;
    try {
      due = await this.visit();
      link.succeeded(this);
    } catch (error) {
      this.visitFailed?.();
      link.failed(this, job, error);
      this.isVisiting = false;
      if (job.end || job.engine.mode === 'stopped') this.rest();
      else this.visitIn(link.poll);
      return;
    }
    this.isVisiting = false;
    // A store that keeps saying "now" and giving nothing must not be asked in a tight loop.
    const isOverdue = due <= job.engine.wheel.now();
    if (isOverdue && this.wasOverdue) due = job.engine.wheel.now() + Math.min(link.poll, 20);
    this.wasOverdue = isOverdue;
    this.wake(Math.min(due, this.wanted));
  }

  private visitIn(delay: number): void {
    const { wheel } = this.job.engine;
    const now = wheel.now();
    const wait = Math.max(delay, 0);
    if (this.heapIndex !== OUTSIDE && this.deadline <= wheel.lastRead + wait) return;
    this.nextPlannedAt = now + wait;
    this.deadline = wheel.lastRead + wait;
    wheel.put(this, this.deadline);
    // A backlog is worked off in slices, and not with a turn of the event loop for each run.
    if (wait === 0 && wheel.lastRead < this.sliceEnd && !this.job.engine.runtime.virtual) this.hurry();
  }

  private rest(): void {
    this.job.engine.wheel.remove(this);
    if (this.job.end) this.link.leave(this);
  }
}
