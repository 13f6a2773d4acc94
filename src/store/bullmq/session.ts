import { EverwhenError } from '../../base/errors.js';
import { isObject } from '../../base/validate.js';
import { SECOND } from '../../time/civil.js';
import { FORMAT } from '../backend.js';
import { INSUFFICIENT_PRIVILEGE } from './errors.js';
import { serverTime } from './queries.js';
import { Server } from './server.js';
import type { Target } from './target.js';
import { Watchdog } from './watchdog.js';

/** The root queue's meta fields. */
interface StoreMeta {
  readonly format?: string;
  /** When a store of format 1 was first opened by a later release, on the server's clock. */
  readonly migratedAt?: string;
  /** Set once every job that it had then is in the catalog. */
  readonly isCatalogued?: string;
}

const CLOCK_READ_INTERVAL = 10 * SECOND;
/**
 * How many sends and edits go at once. Without a limit, a burst of them would delay lease renewals and outlast locks.
 */
const MAX_AT_ONCE = 32;

/** A connection, from when it is made until it fails or is closed. No call in it hangs. */
export class Session {
  server: Server;
  meta: StoreMeta = {};
  /** The server's clock less `performance.now()`. */
  clockOffset = Number.NaN;
  /** How often the client has lost its connection and made another. Redis may have come back empty each time. */
  reconnects = 0;
  private readonly target: Target;
  private readonly lease: number;
  private readonly watchdog = new Watchdog();
  private opened: Promise<void>;
  private reconnectsSeen = 0;
  private readonly waiting = new Set<() => void>();
  private running = 0;
  private clockReadAt = -Infinity;
  private isClosed = false;

  constructor(target: Target, lease: number) {
    this.target = target;
    this.lease = lease;
    this.server = this.serverAt(target);
    this.opened = this.connect().then(() => this.checkFormat());
    this.opened.catch(() => {});
  }

  /** The server's clock. */
  now(): number {
    return Math.round(performance.now() + this.clockOffset);
  }

  /** Does some work once it is connected. That fails when the connection does, or the server has long been silent. */
  guard<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.watchdog.watch(() => this.ready().then(work));
  }

  /** Tells the watchdog that the server has answered one step of a long call. It throws if the session has closed. */
  noteAnswer(): void {
    if (this.isClosed) throw new Error('The connection was closed.');
    this.watchdog.answered();
  }

  /** Does work that can come in bursts, such as sends, `MAX_AT_ONCE` at a time. */
  async inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.running < MAX_AT_ONCE) this.running++;
    else await new Promise<void>((resolve) => this.waiting.add(resolve));
    try {
      if (this.isClosed) this.noteAnswer();
      return await work();
    } finally {
      const [next] = this.waiting;
      if (next && this.waiting.delete(next)) next();
      else this.running--;
    }
  }

  /** Fails the calls that are under way, with the error that has ended the session if there is one. */
  close(cause: unknown = new Error('The connection was closed.')): Promise<void> {
    this.isClosed = true;
    this.watchdog.failAll(cause);
    return this.server.close();
  }

  private serverAt(target: Target): Server {
    const server = new Server(target, this.lease, (error) => this.watchdog.failAll(error));
    server.root.on('ioredis:close', () => this.reconnects++);
    return server;
  }

  private async ready(): Promise<void> {
    if (this.reconnectsSeen < this.reconnects) this.opened = this.opened.then(() => this.checkFormat());
    this.reconnectsSeen = this.reconnects;
    await this.opened;
    if (performance.now() - this.clockReadAt > CLOCK_READ_INTERVAL) await this.readClock();
  }

  private async connect(): Promise<void> {
    const { target } = this;
    try {
      await this.server.connect();
    } catch (error) {
      const mayNotMigrate = target.connection.migrate && isObject(error) && error.code === INSUFFICIENT_PRIVILEGE;
      if (!mayNotMigrate || this.isClosed) throw error;
      // The role may still use tables that another has made.
      void this.server.close();
      const connection = { ...target.connection, migrate: false };
      this.server = this.serverAt({ ...target, connection });
      await this.server.connect();
    }
  }

  private async checkFormat(): Promise<void> {
    this.meta = (await this.server.root.getMeta()) as StoreMeta;
    const { format } = this.meta;
    if (format !== undefined && !(Number(format) <= FORMAT)) {
      throw new EverwhenError(
        'STORE_REFUSED',
        `The store "${this.target.name}" has format ${format}, and this everwhen knows only ${FORMAT}. Upgrade everwhen. It has been left as it is.`,
      );
    }
    await this.readClock();
    if (Number(format) === FORMAT) return;
    const fields = { format: FORMAT, ...(format !== undefined && { migratedAt: this.now() }) };
    await this.server.setMeta(fields);
    this.meta = (await this.server.root.getMeta()) as StoreMeta;
  }

  private async readClock(): Promise<void> {
    const asked = performance.now();
    this.clockReadAt = asked;
    this.clockOffset = (await serverTime(this.server)) - (asked + performance.now()) / 2;
  }
}
