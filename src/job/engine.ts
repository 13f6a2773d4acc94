import type { Clock } from '../api/clock.js';
import type { JobId, JobSchedule, Logger, Middleware } from '../api/job.js';
import type { DateOrder, Location } from '../api/values.js';
import { Queues } from '../queue/queues.js';
import { Runtime } from '../run/runtime.js';
import type { ScheduleContext } from '../schedule/context.js';
import type { Spec } from '../schedule/spec.js';
import type { StoreClient } from '../store/client.js';
import type { Zone } from '../time/zone.js';
import type { Wheel } from '../timer/wheel.js';
import { Events } from './events.js';
import type { ScheduledJob } from './job.js';
import { followJump } from './jump.js';
import type { Policies } from './policies.js';
import { Registry } from './registry.js';
import { createSetup, type Setup } from './setup.js';

/** Translates between schedule data and the fluent surface, which is built on top of jobs. */
export interface Language {
  read(when: unknown, engine: Engine): Spec;
  present(spec: Spec, engine: Engine, seed: JobId | undefined): JobSchedule;
}

/** Checked scheduler options. */
export interface EngineOptions {
  readonly name: string | undefined;
  readonly zone: Zone;
  readonly location: Location | undefined;
  readonly dateOrder: DateOrder | undefined;
  readonly clock: Clock;
  readonly random: () => number;
  readonly logger: Logger;
  readonly defaults: Policies;
  readonly maxJobs: number;
  readonly concurrency: number;
  readonly keepAlive: boolean;
  readonly language: Language;
}

/** What the jobs of one scheduler share. */
export class Engine {
  readonly runtime: Runtime;
  readonly wheel: Wheel;
  readonly events: Events;
  readonly jobs = new Registry<ScheduledJob>();
  readonly queues: Queues;
  readonly zone: Zone;
  readonly location: Location | undefined;
  readonly dateOrder: DateOrder | undefined;
  readonly maxJobs: number;
  readonly language: Language;
  /** Shared by every job that has nothing of its own. */
  readonly plainSetup: Setup;
  /** Replaced and never changed, so that an attempt keeps the layers it began with. */
  middleware: readonly Middleware[] = [];
  mode: 'running' | 'paused' | 'stopped' = 'running';
  isGraceOver = false;
  /** The way to the store, if there is one. */
  link: StoreClient | undefined = undefined;

  constructor(options: EngineOptions) {
    const { name, zone, clock, random, logger, defaults, maxJobs, keepAlive, language } = options;
    this.events = new Events(logger, name, () => this.wheel.monotonic());
    this.runtime = new Runtime({
      clock,
      random,
      keepAlive,
      jumped: (delta) => followJump(this, delta),
      wentIdle: () => this.events.wentIdle(),
    });
    this.wheel = this.runtime.wheel;
    this.queues = new Queues(this, options.concurrency);
    this.zone = zone;
    this.location = options.location;
    this.dateOrder = options.dateOrder;
    this.maxJobs = maxJobs;
    this.language = language;
    this.plainSetup = createSetup(this, defaults);
  }

  /** What a schedule takes from this scheduler, and from the job with this id. */
  contextFor(id: JobId | undefined): ScheduleContext {
    return { zone: this.zone, location: this.location, seed: id === undefined ? id : String(id) };
  }
}
