import { OUTSIDE } from '../base/heap.js';
import type { Turn } from '../run/execution.js';
import type { Dispatcher } from './dispatcher.js';
import type { Prioritized } from './priority-queue.js';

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
  readonly dispatcher: Dispatcher;
  readonly priority: number;
  readonly meta: unknown;

  constructor(dispatcher: Dispatcher, priority: number, meta: unknown) {
    this.dispatcher = dispatcher;
    this.priority = priority;
    this.meta = meta;
  }

  /** Whether it is a job's run. A burst of those yields to the event loop, while a task starts on its microtask. */
  abstract get isScheduled(): boolean;

  /** Whether a collision holds it back. */
  get isBlocked(): boolean {
    return false;
  }

  /** Makes the first attempt, or the next one with `resume`, in the right async context. Must not throw. */
  abstract start(resume: (() => void) | undefined): void;

  /** The queue turns the waiting work away. */
  abstract drop(reason: Error): void;

  leave(): void {
    this.dispatcher.leave(this);
  }

  again(resume: () => void): void {
    this.resume = resume;
    this.dispatcher.enter(this);
  }

  finish(): void {
    this.dispatcher.finish(this);
  }
}
