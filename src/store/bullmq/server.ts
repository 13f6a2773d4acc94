// One connection, and the queues and workers that share it. What differs between BullMQ 5 and 6 is in this file.

import type { Socket } from 'node:net';
import type { BackendFactory, QueueOptions, RedisQueueBackend, WorkerOptions } from 'bullmq';
import { Job, Queue, Worker } from 'bullmq';
import { isObject } from '../../base/validate.js';
import { encoded } from './names.js';
import { borrowedPool, ignoreErrors, type Pool, poolOptions } from './postgres.js';
import type { Target } from './target.js';

/** The part of BullMQ's Redis client that is used. */
export interface RedisClient {
  readonly options?: { readonly maxRetriesPerRequest?: number | null };
  hset(key: string, fields: object): Promise<unknown>;
  defineCommand(name: string, script: { numberOfKeys: number; lua: string }): void;
  runCommand(name: string, args: unknown[]): Promise<unknown>;
  duplicate(options: object): RedisClient;
  on(event: 'error', listener: () => void): unknown;
  disconnect(): void;
}

/** Node fires a timer at once if it is set for more than 24 days, as a very long lease or poll would have it. */
export const LONGEST_TIMER = 2 ** 30;
/** How often stalled jobs are looked for within a lease. BullMQ takes two looks to find one. */
const STALL_CHECKS = 6;
/** BullMQ keeps a stream of events for each queue, which nothing here reads. */
const STREAMS = { events: { maxLen: 10 } };
/** How long a connection gets to close in good order. */
const CLOSE_WITHIN = 250;

/** `Queue` and `Worker` are typed by their back end, but are used alike on all. BullMQ 5 is given none. */
type Factory = BackendFactory<RedisQueueBackend>;

const ignore = (): void => {};

/** Data that is not JSON would make BullMQ throw at each fetch. This reads it as empty, so that only its own run fails. */
class TolerantJob extends Job {
  static override fromJSON: typeof Job.fromJSON = (queue, json, id) => {
    try {
      return Job.fromJSON(queue, json, id);
    } catch {
      return Job.fromJSON(queue, { ...json, data: '""' }, id);
    }
  };
}

class TolerantQueue extends Queue {
  protected override get Job(): typeof Job {
    return TolerantJob as typeof Job;
  }
}

class TolerantWorker extends Worker {
  protected override get Job(): typeof Job {
    return TolerantJob as typeof Job;
  }
}

/** BullMQ 5 drops its listeners when it is closed. A connection that was still being made then fails, and ends the process. */
function keepListeners(user: Queue | Worker): void {
  for (const connection of [Reflect.get(user, 'connection'), Reflect.get(user, 'blockingConnection')]) {
    if (isObject(connection)) connection.removeAllListeners = () => connection;
  }
}

/** A connection to Redis or PostgreSQL. */
export class Server {
  /** Nothing claims its jobs. It holds the format, and a job for each log. */
  readonly root: Queue;
  /** One of these is there once it is connected, unless the back end is of another kind. */
  redis: RedisClient | undefined = undefined;
  readonly pool: Pool | undefined;
  private readonly target: Target;
  private readonly claiming: Partial<WorkerOptions>;
  private readonly sockets = new Set<Socket>();
  private readonly open = new Set<Queue | Worker>();
  /** The clients that were made for BullMQ 5, which cannot be told to close without waiting for the server. */
  private readonly ownClients: RedisClient[] = [];
  private workerClient: RedisClient | undefined = undefined;

  constructor(target: Target, lease: number, failed: (error: unknown) => void) {
    const { name, prefix, backend } = target;
    this.target = target;
    // By default BullMQ fails a job that stalls twice. Here `maxCrashes` decides.
    const stalledInterval = Math.ceil(Math.min(lease / STALL_CHECKS, LONGEST_TIMER));
    const claiming = { lockDuration: lease, stalledInterval, maxStalledCount: 2 ** 31 - 1 };
    this.claiming = claiming;
    // On BullMQ 6, the workers that share the root's back end take its options.
    const options = { connection: this.connection(), ...(prefix && { prefix }), skipMetasUpdate: true, ...claiming };
    this.root = new Queue(`everwhen.${encoded(name)}`, options as QueueOptions, backend as Factory).on('error', failed);
    if (!backend) keepListeners(this.root);
    this.pool = target.isPostgres ? (this.backendConnection?.pool as Pool | undefined) : undefined;
    if (!this.isBorrowed) this.pool?.on('connect', ignoreErrors);
  }

  /** Waits for the connection. */
  async connect(): Promise<void> {
    const ofVersion5 = await this.root.waitUntilReady();
    this.redis = (ofVersion5 ?? (await this.backendConnection?.client)) as RedisClient | undefined;
    if (!this.target.backend && !this.isBorrowed && this.redis) this.ownClients.push(this.redis);
  }

  /** A queue of this store. One that is only looked into leaves no trace on the server. */
  queue(suffix: string, isOnlyLookedInto = false): Queue {
    const options = { ...this.sharedOptions(this.redis), streams: STREAMS, skipMetasUpdate: isOnlyLookedInto };
    return this.keep(new TolerantQueue(`${this.root.name}.${suffix}`, options as QueueOptions, this.sharedBackend));
  }

  /** A worker that fetches only when it is asked to, and meanwhile takes back the jobs of processes that fell silent. */
  async worker(suffix: string): Promise<Worker> {
    const options = { ...this.sharedOptions(this.clientForWorkers()), ...this.claiming };
    const name = `${this.root.name}.${suffix}`;
    const worker = this.keep(new TolerantWorker(name, null, options as WorkerOptions, this.sharedBackend));
    await worker.startStalledCheckTimer();
    return worker;
  }

  /** Closes a queue or a worker, but not the connection. */
  release(user: Queue | Worker): void {
    if (this.open.delete(user)) user.close(true).catch(ignore);
  }

  /** Sets fields of the root queue's meta data, which `getMeta` reads. */
  async setMeta(fields: Record<string, number>): Promise<void> {
    await (this.target.backend
      ? this.root.getBackend().setQueueMeta(fields)
      : this.redis?.hset(this.root.toKey('meta'), fields));
  }

  /** Does not wait long for the server, which may be gone. */
  async close(): Promise<void> {
    for (const user of this.open) this.release(user);
    for (const client of this.ownClients) client.disconnect();
    const closed = (this.target.backend ? this.root.getBackend().close(true) : this.root.close()).catch(ignore);
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([closed, new Promise((resolve) => (timer = setTimeout(resolve, CLOSE_WITHIN)))]);
    clearTimeout(timer);
    for (const socket of this.sockets) socket.destroy();
  }

  /** Whether the connection is a client or a pool of the application's. */
  private get isBorrowed(): boolean {
    return typeof this.target.connection.on === 'function' || typeof this.target.connection.connect === 'function';
  }

  private get backendConnection(): Record<string, unknown> | undefined {
    const backend: unknown = this.target.backend && this.root.getBackend();
    return isObject(backend) && isObject(backend.connection) ? backend.connection : undefined;
  }

  private get sharedBackend(): Factory {
    const share: BackendFactory = (name) => this.root.getBackend().forQueue(name);
    return (this.target.backend && share) as Factory;
  }

  private connection(): object {
    const { connection, isPostgres, backend } = this.target;
    if (isPostgres)
      return this.isBorrowed ? borrowedPool(connection as unknown as Pool) : poolOptions(connection, this.sockets);
    return backend || this.isBorrowed ? connection : { ...connection, maxRetriesPerRequest: null };
  }

  private sharedOptions(client: RedisClient | undefined): object {
    const { prefix, backend } = this.target;
    return { connection: backend ? {} : client, ...(prefix && { prefix }), skipVersionCheck: true };
  }

  /** A worker of BullMQ 5 refuses a client that gives up on a command, as one of the application's does by default. */
  private clientForWorkers(): RedisClient | undefined {
    if (this.target.backend || !this.redis?.options?.maxRetriesPerRequest) return this.redis;
    if (!this.workerClient) {
      this.workerClient = this.redis.duplicate({ maxRetriesPerRequest: null });
      this.workerClient.on('error', ignore);
      this.ownClients.push(this.workerClient);
    }
    return this.workerClient;
  }

  private keep<User extends Queue | Worker>(user: User): User {
    // A fault of the connection reaches the root queue too, and fails the call that met it.
    (user as Queue).on('error', ignore);
    if (!this.target.backend) keepListeners(user);
    this.open.add(user);
    return user;
  }
}
