import { invalid } from '../base/validate.js';
import type { QueueContext } from './context.js';
import { TaskQueue } from './queue.js';

/** The name of the queue behind `enqueue()`. */
export const DEFAULT_QUEUE = 'default';

/** Accepts the name of a queue. */
export function checkQueueName(value: unknown, name: string): string {
  if (typeof value === 'string' && value !== '') return value;
  throw invalid(name, 'the name of a queue', value);
}

/** A scheduler's queues, each made when it is first named. */
export class Queues {
  private readonly byName = new Map<string, TaskQueue>();
  private readonly context: QueueContext;
  private readonly defaultConcurrency: number;

  constructor(context: QueueContext, defaultConcurrency: number) {
    this.context = context;
    this.defaultConcurrency = defaultConcurrency;
  }

  get(name: string): TaskQueue {
    let queue = this.byName.get(name);
    if (!queue) {
      queue = new TaskQueue(this.context, name, name === DEFAULT_QUEUE ? this.defaultConcurrency : Infinity);
      queue.isDeclared = name === DEFAULT_QUEUE;
      this.byName.set(name, queue);
    }
    return queue;
  }

  /** Whether the value is one of these queues. */
  has(queue: { readonly name: string }): boolean {
    return this.byName.get(queue.name) === queue;
  }

  all(): TaskQueue[] {
    return [...this.byName.values()];
  }
}
