import { type BackendFactory, createPostgresBackend, getDefaultBackendFactory } from 'bullmq';
import type { Store, StoreOptions } from '../../api/store.js';
import { EverwhenError } from '../../base/errors.js';
import { checkFunction, checkOptions, invalid, isObject } from '../../base/validate.js';
import { createStore, STORE_KEYS } from '../store.js';
import { BullmqBackend } from './backend.js';
import type { Target } from './session.js';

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

/** Beyond a poll, so that the connection stays between two. */
const LINGER = 250;

function checkName(value: unknown, name: string): string {
  if (typeof value === 'string' && value !== '') return value;
  throw invalid(`bullmqStore(): ${name}`, 'text', value);
}

function serverOf(connection: unknown): Pick<Target, 'connection' | 'backend'> {
  const postgres = createPostgresBackend as unknown as BackendFactory;
  if (typeof connection === 'string' && /^postgres(ql)?:\/\//.test(connection)) {
    return { connection: { connectionString: connection, migrate: true }, backend: postgres };
  }
  const backend = getDefaultBackendFactory() as BackendFactory;
  if (typeof connection === 'string' && /^rediss?:\/\//.test(connection))
    return { connection: { url: connection }, backend };
  // The value is not shown, as it may hold a password.
  if (!isObject(connection)) {
    const expected = `a redis:// or postgres:// URL, or BullMQ's connection options or a client`;
    throw new EverwhenError('INVALID_ARGUMENT', `bullmqStore(): connection must be ${expected}.`);
  }
  const isPostgres = 'connectionString' in connection || typeof connection.query === 'function';
  return { connection, backend: isPostgres ? postgres : backend };
}

/**
 * A store on BullMQ, with Redis or PostgreSQL behind it, for processes on many machines.
 * @example
 * const scheduler = new Scheduler({ store: bullmqStore({ connection: 'redis://localhost:6379', name: 'billing' }) });
 */
export function bullmqStore(options: BullmqStoreOptions): Store {
  const keys = ['connection', 'name', 'prefix', 'backend', ...STORE_KEYS] as const;
  const {
    connection,
    name = 'default',
    prefix,
    backend,
    ...rest
  } = checkOptions(options, 'the options of bullmqStore()', keys);
  const target: Target = {
    name: checkName(name, 'name'),
    prefix: prefix === undefined ? prefix : checkName(prefix, 'prefix'),
    ...serverOf(connection),
    ...(backend !== undefined && { backend: checkFunction(backend, 'bullmqStore(): backend') as BackendFactory }),
  };
  return createStore(
    'bullmq',
    rest,
    (timing, { lease, poll }) => new BullmqBackend(target, timing, lease, poll + LINGER),
  );
}
