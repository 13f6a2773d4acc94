import { isObject } from '../../base/validate.js';
import { SECOND } from '../../time/civil.js';
import { newerFormat, refusal } from '../failure.js';
import { FORMAT } from '../format.js';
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
  private clockReadAt = -Infinity;
  private isClosed = false;

  constructor(target: Target, lease: number) {
    if (target.mistake) throw refusal(target.mistake);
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

  /** Does the same work for each of a batch, all at once. */
  each<In, Out>(inputs: readonly In[], work: (input: In, index: number) => Promise<Out>): Promise<Out[]> {
    return Promise.all(inputs.map((input, index) => work(input, index).finally(() => this.watchdog.answered())));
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
      this.server = this.serverAt({ ...target, connection: { ...target.connection, migrate: false } });
      await this.server.connect();
    }
  }

  private async checkFormat(): Promise<void> {
    this.meta = (await this.server.root.getMeta()) as StoreMeta;
    const { format } = this.meta;
    if (format !== undefined && !(Number(format) <= FORMAT))
      throw newerFormat(`The store "${this.target.name}"`, format);
    await this.readClock();
    if (Number(format) === FORMAT) return;
    await this.server.setMeta({ format: FORMAT, ...(format !== undefined && { migratedAt: this.now() }) });
    this.meta = (await this.server.root.getMeta()) as StoreMeta;
  }

  private async readClock(): Promise<void> {
    const asked = performance.now();
    this.clockReadAt = asked;
    this.clockOffset = (await serverTime(this.server)) - (asked + performance.now()) / 2;
  }
}
