import type { Logger, Middleware } from '../api/job.js';
import type { JobSchedule } from '../api/schedule.js';
import { Runtime } from '../run/runtime.js';
import type { Spec } from '../schedule/spec.js';
import type { Clock } from '../time/clock.js';
import type { Zone } from '../time/zone.js';
import type { Wheel } from '../timer/wheel.js';
import { Events } from './events.js';
import type { ScheduledJob } from './job.js';
import { followJump } from './planning.js';
import type { Policies } from './policies.js';
import { Registry } from './registry.js';
import { createSetup, type Setup } from './setup.js';

/** Translates between schedule data and the fluent surface, which is built on top of jobs. */
export interface Language {
  read(when: unknown): Spec;
  present(spec: Spec, engine: Engine): JobSchedule;
}

/** Checked scheduler options. */
export interface EngineOptions {
  readonly name: string | undefined;
  readonly zone: Zone;
  readonly clock: Clock;
  readonly random: () => number;
  readonly logger: Logger;
  readonly defaults: Policies;
  readonly maxJobs: number;
  readonly keepAlive: boolean;
  readonly language: Language;
}

/** What the jobs of one scheduler share. */
export class Engine {
  readonly runtime: Runtime;
  readonly wheel: Wheel;
  readonly events: Events;
  readonly jobs = new Registry<ScheduledJob>();
  readonly zone: Zone;
  readonly maxJobs: number;
  readonly language: Language;
  /** Shared by every job that has nothing of its own. */
  readonly plainSetup: Setup;
  /** Replaced and never changed, so that an attempt keeps the layers it began with. */
  middleware: readonly Middleware[] = [];
  mode: 'running' | 'paused' | 'stopped' = 'running';

  constructor({ name, zone, clock, random, logger, defaults, maxJobs, keepAlive, language }: EngineOptions) {
    this.events = new Events(logger, name, () => this.wheel.monotonic());
    this.runtime = new Runtime({
      clock,
      random,
      keepAlive,
      jumped: (delta) => followJump(this, delta),
      wentIdle: () => this.events.wentIdle(),
    });
    this.wheel = this.runtime.wheel;
    this.zone = zone;
    this.maxJobs = maxJobs;
    this.language = language;
    this.plainSetup = createSetup(this, defaults);
  }
}
