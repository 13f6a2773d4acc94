// What BullMQ's PostgreSQL back end has to be given, so that a fault of the server neither ends the process nor keeps it alive.

import type { EventEmitter } from 'node:events';
import { Socket } from 'node:net';

/** The part of a `pg.Pool` that is used. */
export interface Pool extends EventEmitter {
  readonly options?: unknown;
  connect(): Promise<EventEmitter>;
  query(text: string, values?: unknown[]): Promise<{ readonly rows: Record<string, unknown>[] }>;
}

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
    query: (text: string, values?: unknown[]) => pool.query(text, values),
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
  if (options === null) return { stream, ...given };
  // Left in the URL, they would take the place of the option by which BullMQ finds its schema.
  parameters.delete('options');
  return { stream, ...given, options, connectionString: `${address}?${parameters}` };
}
