import type { Job, TaggedJobs } from '../api/job.js';
import type { Engine } from './engine.js';

/** The jobs that have all of some tags. Nothing is indexed, so tags cost a job only the room for their names. */
export class TagView implements TaggedJobs {
  readonly #engine: Engine;
  readonly #tags: readonly string[];

  constructor(engine: Engine, tags: readonly string[]) {
    this.#engine = engine;
    this.#tags = tags;
  }

  jobs(): Job[] {
    return this.#engine.jobs.all().filter((job) => this.#tags.every((tag) => job.tags.includes(tag)));
  }

  on(event: unknown, listener: unknown): this {
    this.#engine.events.changeTagged(this.#tags, (listeners) => listeners.add(event, listener, false));
    return this;
  }

  once(event: unknown, listener: unknown): this {
    this.#engine.events.changeTagged(this.#tags, (listeners) => listeners.add(event, listener, true));
    return this;
  }

  off(event: unknown, listener: unknown): this {
    this.#engine.events.changeTagged(this.#tags, (listeners) => listeners.remove(event, listener));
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
