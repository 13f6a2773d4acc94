// One connection, which the BullMQ queues of all channels share. A worker for each would take two connections a job.

import { type BackendFactory, type IQueueBackend, Queue, type QueueOptions } from 'bullmq';
import { EverwhenError } from '../../base/errors.js';
import { isObject } from '../../base/validate.js';
import { SECOND } from '../../time/civil.js';
import { formatDuration } from '../../time/duration.js';
import { FORMAT } from '../backend.js';
import { PATIENCE } from '../patience.js';
import type { AnyQueue } from './any-queue.js';
import { Logs } from './logs.js';

/** How to reach BullMQ. */
export interface Target {
  readonly name: string;
  readonly prefix: string | undefined;
  readonly connection: unknown;
  readonly backend: BackendFactory;
}

/** How often stalled jobs are looked for within a lease. BullMQ takes two looks to find one. */
const STALL_CHECKS = 6;
const CLOCK_READINGS = 10 * SECOND;
const LAST_CHANCE = 100;
const TIME_SCRIPT = `local time = redis.call('TIME') return time[1] * 1000 + math.floor(time[2] / 1000)`;

/** Text that BullMQ takes for a name or an id, which may hold no colon. */
export function encoded(text: string): string {
  return text.replace(/[^\w/-]/g, (character) => `%${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The clock of Redis or PostgreSQL, for which BullMQ has no call. */
async function serverTime(backend: IQueueBackend): Promise<number> {
  const { connection } = backend as { connection?: { client?: unknown; pool?: unknown } };
  const client = await connection?.client;
  if (isObject(client) && typeof client.defineCommand === 'function' && typeof client.runCommand === 'function') {
    client.defineCommand('everwhenTime', { numberOfKeys: 0, lua: TIME_SCRIPT });
    return Number(await client.runCommand('everwhenTime', []));
  }
  const pool = connection?.pool;
  if (!isObject(pool) || typeof pool.query !== 'function') return Date.now();
  return Number((await pool.query('SELECT extract(epoch FROM clock_timestamp()) * 1000 AS now')).rows[0].now);
}

/** A connection, from when it is made until it fails or is closed. */
export class Session {
  /** Nothing claims its jobs. It holds the format, and a job for each log. */
  private readonly root: AnyQueue;
  readonly logs: Logs;
  /** The server's clock less `performance.now()`. */
  clockOffset = Number.NaN;
  readonly stallInterval: number;
  private readonly options: QueueOptions;
  private readonly name: string;
  private readonly queues = new Map<string, AnyQueue>();
  private readonly opened: Promise<void>;
  /** What fails the calls that are under way. */
  private readonly waiting = new Set<(error: unknown) => void>();
  private answeredAt = -Infinity;
  private clockReadAt = -Infinity;

  constructor({ name, prefix, connection, backend }: Target, lease: number) {
    this.stallInterval = Math.ceil(lease / STALL_CHECKS);
    // By default BullMQ fails a job that stalls twice. Here a run is repeated however often it is cut off.
    const claiming = { lockDuration: lease, stalledInterval: this.stallInterval, maxStalledCount: 2 ** 31 - 1 };
    this.options = { connection, ...(prefix && { prefix }), skipMetasUpdate: true, ...claiming } as QueueOptions;
    this.name = `everwhen.${encoded(name)}`;
    this.root = new Queue(this.name, this.options, backend);
    this.logs = new Logs(this.root);
    this.root.on('error', (error) => {
      // Where a name has several addresses, the error of each is inside one without a message.
      for (const fail of this.waiting) fail(error instanceof AggregateError ? error.errors[0] : error);
    });
    this.opened = this.open(name);
    this.opened.catch(() => {});
  }

  /** Does some work once it is connected. That fails when the connection does, or the server has long been silent. */
  guard<Result>(work: () => Promise<Result>): Promise<Result> {
    let timer: NodeJS.Timeout;
    let fail: (error: unknown) => void;
    return new Promise<Result>((resolve, reject) => {
      // After the event loop was blocked, the answers that are waiting get their turn first.
      const look = (): void => {
        if (performance.now() - this.answeredAt < PATIENCE) timer.refresh();
        else reject(new Error(`It gave no answer for ${formatDuration(PATIENCE)}.`));
      };
      timer = setTimeout(() => setTimeout(look, LAST_CHANCE), PATIENCE);
      fail = reject;
      this.waiting.add(fail);
      this.ready().then(work).then(resolve, reject);
    }).finally(() => {
      this.answeredAt = performance.now();
      this.waiting.delete(fail);
      clearTimeout(timer);
    });
  }

  queueOf(channel: string): AnyQueue {
    const name = `${this.name}.${encoded(channel)}`;
    const queue = this.queues.get(name) ?? new Queue(name, this.options, () => this.root.getBackend().forQueue(name));
    if (!this.queues.has(name))
      this.queues.set(
        name,
        queue.on('error', () => {}),
      );
    return queue;
  }

  /** Does not wait for the server, which may be gone. */
  async close(): Promise<void> {
    for (const fail of this.waiting) fail(new Error('The connection was closed.'));
    await this.root
      .getBackend()
      .close(true)
      .catch(() => {});
  }

  private async ready(): Promise<void> {
    await this.opened;
    if (performance.now() - this.clockReadAt > CLOCK_READINGS) await this.readClock();
  }

  private async open(name: string): Promise<void> {
    await this.root.waitUntilReady();
    const backend = this.root.getBackend();
    const format = await backend.getQueueMetaField('format');
    if (format === null) await backend.setQueueMeta({ format: FORMAT });
    else if (!(Number(format) <= FORMAT)) {
      throw new EverwhenError(
        'STORE_REFUSED',
        `The store "${name}" has format ${format}, and this everwhen knows only ${FORMAT}. Upgrade everwhen. It has been left as it is.`,
      );
    }
    await this.readClock();
  }

  private async readClock(): Promise<void> {
    const asked = performance.now();
    this.clockReadAt = asked;
    this.clockOffset = (await serverTime(this.root.getBackend())) - (asked + performance.now()) / 2;
  }
}
