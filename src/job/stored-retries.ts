import { Timer } from '../timer/entry.js';
import type { Wheel } from '../timer/wheel.js';
import type { JobRun } from './job-run.js';

/**
 * The slots of a durable job that wait for their next attempt. They count for the overlap of other slots, but sent runs
 * go ahead of them. So one whose back-off is over may have to wait until a sent run has ended.
 */
export class StoredRetries {
  private readonly waiting = new Set<JobRun>();
  /** Those whose back-off is over, each with what makes its attempt. */
  private readonly due = new Map<JobRun, () => void>();
  private readonly wheel: Wheel;
  private readonly hasRoom: () => boolean;
  private readonly timer = new Timer(() => this.resumeOldest());

  constructor(wheel: Wheel, hasRoom: () => boolean) {
    this.wheel = wheel;
    this.hasRoom = hasRoom;
  }

  get size(): number {
    return this.waiting.size;
  }

  /** Whether one waits only for room. */
  get isDue(): boolean {
    return this.due.size > 0;
  }

  has(run: JobRun): boolean {
    return this.waiting.has(run);
  }

  add(run: JobRun): void {
    this.waiting.add(run);
  }

  remove(run: JobRun): void {
    this.waiting.delete(run);
    this.due.delete(run);
  }

  /** Calls `resume` as soon as there is room for the run's attempt. */
  wake(run: JobRun, resume: () => void): void {
    this.due.set(run, resume);
    this.resumeOldest();
  }

  /** A run has come or gone. */
  review(): void {
    if (this.isDue && this.hasRoom()) this.wheel.putAfter(this.timer, 0);
  }

  private resumeOldest(): void {
    const [oldest] = this.due;
    if (!oldest || !this.hasRoom()) return;
    const [run, resume] = oldest;
    this.remove(run);
    resume();
    this.review();
  }
}
