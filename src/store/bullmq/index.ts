import type { Store, StoreOptions } from '../../api/store.js';
import { checkFunction, checkOptions, invalid } from '../../base/validate.js';
import { createStore, STORE_KEYS } from '../store.js';
import { BullmqBackend } from './backend.js';
import { targetOf } from './target.js';

export type { StoreOptions } from '../../api/store.js';

/** How to reach BullMQ. */
export interface BullmqStoreOptions extends StoreOptions {
  /** A `redis://` or `postgres://` URL, or whatever BullMQ takes as its `connection`: options, a client or a pool. */
  connection: string | object;
  /** Tells this application's jobs from others on the same server. Default `'default'`. */
  name?: string;
  /** BullMQ's prefix for keys on Redis. */
  prefix?: string;
  /** A back end of BullMQ's, such as `createPostgresBackend`. A URL or a pool needs none. */
  backend?: (...args: never[]) => unknown;
}

function checkName(value: unknown, name: string): string {
  if (typeof value === 'string' && value !== '') return value;
  throw invalid(`bullmqStore(): ${name}`, 'text', value);
}

/**
 * A store on BullMQ, with Redis or PostgreSQL behind it, for processes on many machines.
 * @example
 * const scheduler = new Scheduler({ store: bullmqStore({ connection: 'redis://localhost:6379', name: 'billing' }) });
 * scheduler.each.day.at('9:00').id('report').durable().do(sendReport);
 */
export function bullmqStore(options: BullmqStoreOptions): Store {
  const keys = ['connection', 'name', 'prefix', 'backend', ...STORE_KEYS] as const;
  const given = checkOptions(options, 'the options of bullmqStore()', keys);
  const { connection, name = 'default', prefix, backend } = given;
  if (backend !== undefined) checkFunction(backend, 'bullmqStore(): backend');
  const ownPrefix = prefix === undefined ? prefix : checkName(prefix, 'prefix');
  const target = targetOf(checkName(name, 'name'), ownPrefix, connection, backend);
  return createStore('bullmq', given, (timing) => new BullmqBackend(target, timing));
}
