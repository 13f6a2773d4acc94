import type { JobId, JobSchedule, Middleware } from '../api/job.js';
import type { DateOrder, Location } from '../api/values.js';
import { noStore } from '../base/errors.js';
import { Builder } from '../builder/builder.js';
import type { BuilderContext, Draft } from '../builder/context.js';
import { chainOf, readSuccessor } from '../builder/when.js';
import { defaultConfig, type JobConfig } from '../job/config.js';
import type { JobContext, Mode } from '../job/context.js';
import { Events } from '../job/events.js';
import { gatesFor } from '../job/gates.js';
import type { ScheduledJob } from '../job/job.js';
import type { Identity } from '../job/policies.js';
import type { QueueContext } from '../queue/context.js';
import { Queues } from '../queue/queues.js';
import { type Refills, refillsOf } from '../queue/refills.js';
import { Runtime } from '../run/runtime.js';
import type { ScheduleContext } from '../schedule/context.js';
import type { Exceptions, Spec } from '../schedule/spec.js';
import type { Timebase } from '../time/timebase.js';
import type { Zone } from '../time/zone.js';
import { addJob, type JobHome } from './add-jobs.js';
import { followJumps } from './jumps.js';
import { Lifecycle } from './lifecycle.js';
import type { Settings } from './options.js';
import { Registry } from './registry.js';
import { CONNECT, type StoreConnection } from './store-port.js';

/** The parts of one scheduler, joined. Its builders, jobs and queues each see the part of it that they need. */
export class SchedulerContext implements BuilderContext, JobContext, JobHome, QueueContext {
  readonly runtime: Runtime;
  readonly time: Timebase;
  readonly random: () => number;
  readonly events: Events;
  readonly jobs = new Registry();
  readonly queues: Queues;
  readonly lifecycle: Lifecycle;
  readonly store: StoreConnection | undefined;
  zone: Zone;
  readonly dateOrder: DateOrder | undefined;
  readonly maxJobs: number;
  readonly defaultConfig: JobConfig;
  private readonly location: Location | undefined;
  private readonly holidays: Exceptions | undefined;
  /** Replaced and never changed, so that an attempt keeps the layers it began with. */
  middleware: readonly Middleware[] = [];

  constructor(settings: Settings) {
    const { clock, random, keepAlive, defaults } = settings;
    const jumped = (): void => {
      moveJobs();
      for (const queue of this.queues.all()) queue.dispatcher.followJump();
      this.store?.review();
    };
    this.runtime = new Runtime({ clock, random, keepAlive, jumped, wentIdle: () => this.events.wentIdle() });
    this.time = this.runtime.time;
    this.random = random;
    this.events = new Events(settings.logger, settings.name, this.runtime);
    const moveJobs = followJumps(this.jobs, this.runtime, this.events);
    this.queues = new Queues(this, settings.concurrency);
    this.lifecycle = new Lifecycle(this, settings.isPaused ? 'paused' : 'running');
    this.zone = settings.zone;
    this.location = settings.location;
    this.holidays = settings.holidays;
    this.dateOrder = settings.dateOrder;
    this.maxJobs = settings.maxJobs;
    this.defaultConfig = defaultConfig(this, defaults, gatesFor(this, defaults, false));
    this.store = settings.store?.[CONNECT](this);
  }

  get mode(): Mode {
    return this.lifecycle.mode;
  }

  get isGraceOver(): boolean {
    return this.lifecycle.isGraceOver;
  }

  use(middleware: Middleware): void {
    this.middleware = [...this.middleware, middleware];
  }

  scheduleContextFor(id: JobId | undefined): ScheduleContext {
    const { zone, location, holidays } = this;
    return { zone, location, holidays, seed: id === undefined ? id : String(id) };
  }

  readSchedule(when: unknown, before: Spec): Spec {
    return readSuccessor(when, this.dateOrder, before);
  }

  refillsOf(per: unknown): Refills | undefined {
    const spec = chainOf(per)?.spec;
    return spec && refillsOf(spec, this);
  }

  presentSchedule(spec: Spec, seed: JobId | undefined): JobSchedule {
    return new Builder(this, spec, { seed }) as unknown as JobSchedule;
  }

  addJob(draft: Draft): ScheduledJob {
    return addJob(this, draft);
  }

  send(spec: Spec, identity: Identity, job: JobId, payload: unknown): Promise<string> {
    return this.storeFor('send()').send(spec, identity, job, payload);
  }

  /** The store, for a call that cannot do without one. */
  storeFor(call: string): StoreConnection {
    if (!this.store) throw noStore(call);
    return this.store;
  }
}
