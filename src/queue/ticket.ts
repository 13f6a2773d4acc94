import { OUTSIDE } from '../base/heap.js';
import type { Turn } from '../run/execution.js';
import type { Prioritized } from './priority-queue.js';

/** What a ticket needs of its queue. */
export interface TicketQueue {
  readonly isHeld: boolean;
  enter(ticket: Ticket): void;
  leave(ticket: Ticket): void;
  finish(ticket: Ticket): void;
}

/** One piece of work in a queue, a task or a job's run, from its arrival through all its attempts. */
export abstract class Ticket implements Prioritized<Ticket>, Turn {
  older: Ticket | undefined = undefined;
  newer: Ticket | undefined = undefined;
  heapIndex = OUTSIDE;
  arrival = 0;
  /** `overflow` waits for room, `blocked` for a collision to clear, and `between` for its back-off to end. */
  state: 'new' | 'overflow' | 'blocked' | 'queued' | 'running' | 'between' | 'over' = 'new';
  /** The monotonic time of `run.mark()` in this attempt. */
  markedAt: number | undefined = undefined;
  /** Makes the next attempt, once there has been one. */
  resume: (() => void) | undefined = undefined;
  readonly queue: TicketQueue;
  readonly priority: number;
  readonly meta: unknown;

  constructor(queue: TicketQueue, priority: number, meta: unknown) {
    this.queue = queue;
    this.priority = priority;
    this.meta = meta;
  }

  /** Whether it is a job's run, and not a task. */
  abstract get isScheduled(): boolean;

  get isHeld(): boolean {
    return (this.state === 'queued' || this.state === 'overflow') && this.queue.isHeld;
  }

  /** How many times each start counts against the rates. */
  get weight(): number {
    return 1;
  }

  /** Whether a collision holds it back. */
  get isBlocked(): boolean {
    return false;
  }

  /** Makes the first attempt, or the next one with `resume`, in the right async context. Must not throw. */
  abstract start(resume: (() => void) | undefined): void;

  /** The queue turns the waiting work away. */
  abstract drop(reason: Error): void;

  mark(time: number): void {
    this.markedAt = time;
  }

  leave(): void {
    this.queue.leave(this);
  }

  again(resume: () => void): void {
    this.resume = resume;
    this.queue.enter(this);
  }

  finish(): void {
    this.queue.finish(this);
  }
}
