import type { Job, TaggedJobs } from '../api/job.js';
import type { SchedulerContext } from './context.js';

/** The jobs that have all of some tags. */
export class TagView implements TaggedJobs {
  readonly #context: SchedulerContext;
  readonly #tags: readonly string[];

  constructor(context: SchedulerContext, tags: readonly string[]) {
    this.#context = context;
    this.#tags = tags;
  }

  jobs(): Job[] {
    return this.#context.jobs.tagged(this.#tags);
  }

  on(event: unknown, listener: unknown): this {
    this.#context.events.tagListeners.change(this.#tags, (listeners) => listeners.add(event, listener, false));
    return this;
  }

  once(event: unknown, listener: unknown): this {
    this.#context.events.tagListeners.change(this.#tags, (listeners) => listeners.add(event, listener, true));
    return this;
  }

  off(event: unknown, listener: unknown): this {
    this.#context.events.tagListeners.change(this.#tags, (listeners) => listeners.remove(event, listener));
    return this;
  }

  pause(): this {
    for (const job of this.jobs()) job.pause();
    return this;
  }

  resume(): this {
    for (const job of this.jobs()) job.resume();
    return this;
  }

  cancel(): void {
    for (const job of this.jobs()) job.cancel();
  }
}
