// What BullMQ's PostgreSQL back end has to be given, so that a fault of the server neither ends the process nor keeps it alive.

import type { EventEmitter } from 'node:events';
import { Socket } from 'node:net';
import { SECOND } from '../../time/civil.js';

/** The part of a `pg.Pool` that is used. */
export interface Pool extends EventEmitter {
  readonly options?: unknown;
  connect(): Promise<EventEmitter>;
  query(text: string | object, values?: unknown[]): Promise<{ readonly rows: Record<string, unknown>[] }>;
}

/** One connection of a pool may go silent while the others answer, so that the server as a whole seems well. */
const TIMEOUT = 10 * SECOND;

const guarded = new WeakSet<EventEmitter>();

/** pg emits `'error'` when a connection is cut, which ends the process if nobody listens. The query fails all the same. */
export function ignoreErrors<Emitter extends EventEmitter>(emitter: Emitter): Emitter {
  if (!guarded.has(emitter)) emitter.on('error', () => {});
  guarded.add(emitter);
  return emitter;
}

/** Stands in for the application's pool, to which BullMQ would add a listener at each connection and never remove it. */
export function borrowedPool(pool: Pool): object {
  ignoreErrors(pool);
  return {
    options: pool.options,
    connect: () => pool.connect().then(ignoreErrors),
    query: (text: string, values?: unknown[]) => pool.query({ text, query_timeout: TIMEOUT }, values),
    on: () => {},
    end: () => {},
  };
}

/** The options for a pool of the store's own. Its sockets are collected, as closing would wait for a silent server. */
export function poolOptions(given: Record<string, unknown>, sockets: Set<Socket>): Record<string, unknown> {
  const stream = (): Socket => {
    const socket = new Socket().once('close', () => sockets.delete(socket));
    sockets.add(socket);
    return socket;
  };
  const [, address, query] = /^([^?]*)\?(.*)$/s.exec(String(given.connectionString)) ?? [];
  const parameters = new URLSearchParams(query);
  const options = parameters.get('options');
  const own = { stream, query_timeout: TIMEOUT, connectionTimeoutMillis: TIMEOUT };
  if (options === null) return { ...own, ...given };
  // Left in the URL, they would take the place of the option by which BullMQ finds its schema.
  parameters.delete('options');
  return { ...own, ...given, options, connectionString: `${address}?${parameters}` };
}
