// All that the core knows of a store. The store's own entry point brings the code behind it.

import type { JobId } from '../api/job.js';
import type { Sent } from '../api/store.js';
import type { JobContext } from '../job/context.js';
import type { JobDriver } from '../job/driver.js';
import type { Identity, JobOptions } from '../job/policies.js';
import type { Spec } from '../schedule/spec.js';
import type { Trigger } from '../trigger/trigger.js';

/** What a store may use of its scheduler. */
export type StoreContext = Pick<
  JobContext,
  'runtime' | 'time' | 'zone' | 'random' | 'events' | 'mode' | 'scheduleContextFor'
>;

/** A scheduler's connection to its store. */
export interface StoreConnection {
  /** Why the store cannot be used just now, if it cannot. */
  readonly outage: unknown;
  /** The driver for a durable or defined job. `predecessor` is the trigger of the job that has its id. */
  driverFor(spec: Spec, options: JobOptions, predecessor: Trigger | undefined): JobDriver;
  send(spec: Spec, identity: Identity, job: JobId, payload: unknown): Promise<string>;
  unsend(key: unknown): Promise<boolean>;
  resend(key: unknown): Promise<boolean>;
  sent(filter: unknown): AsyncIterableIterator<Sent>;
  forget(job: unknown): Promise<void>;
  ready(): Promise<void>;
  /** The scheduler has been paused, stopped or started, or its clock has jumped. */
  review(): void;
  close(): Promise<void>;
}

/** The key of the function that connects a scheduler to a store. It is global so that the ESM and CommonJS builds can be mixed. */
export const CONNECT: unique symbol = Symbol.for('everwhen.connect');

/** What `sqliteStore()` and `bullmqStore()` give. */
export interface Connectable {
  [CONNECT](context: StoreContext): StoreConnection;
}
