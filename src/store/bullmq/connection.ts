// The queues of a store, after `everwhen.NAME`:
//
//   (the root)   the format, and the logs: histories, the feed of changes, and which jobs have keys
//   .jobs        the catalog, with each job's notes
//   .records     the records of all durable jobs
//   .locks       the locks on keys and on entries of the catalog
//   .sent/ID     what was sent to a job

import type { Timing } from '../backend.js';
import { Catalog } from './catalog.js';
import { explained } from './errors.js';
import { Feed } from './feed.js';
import { Locks } from './locks.js';
import { Logs } from './logs.js';
import { type Destination, Migration } from './migration.js';
import { Records } from './records.js';
import { type Announce, SentQueues } from './sent-queues.js';
import { LONGEST_TIMER } from './server.js';
import { Session } from './session.js';
import type { Target } from './target.js';
import { Workers } from './workers.js';

/** How much longer than the poll interval an unused connection stays open, so that it lasts from poll to poll. */
const LINGER = 250;

/** The parts of a store, on one connection. Only a store that once had format 1 has a migration. */
export type Layout = Destination & { readonly logs: Logs; readonly locks: Locks; readonly migration?: Migration };

/** Connects when it is used. After any failure the next call connects anew, so that nothing given up on is sent later. */
export class Connection {
  readonly feed = new Feed();
  /** The server's clock less `performance.now()`. */
  clockOffset = Number.NaN;
  private readonly target: Target;
  private readonly timing: Timing;
  private current: { readonly session: Session; layout?: Layout } | undefined = undefined;
  private calls = 0;
  private idleTimer: NodeJS.Timeout | undefined = undefined;

  constructor(target: Target, timing: Timing) {
    this.target = target;
    this.timing = timing;
  }

  async use<Result>(work: (layout: Layout) => Promise<Result>): Promise<Result> {
    const { lease, poll, isVirtual } = this.timing;
    let opened = this.current;
    clearTimeout(this.idleTimer);
    this.calls++;
    try {
      const current = opened ?? { session: new Session(this.target, lease) };
      this.current = opened = current;
      return await current.session.guard(() => {
        this.clockOffset = current.session.clockOffset;
        current.layout ??= this.layoutOn(current.session);
        return work(current.layout);
      });
    } catch (error) {
      if (this.current === opened) void this.close(error);
      throw explained(error, this.target.secrets, Number.isNaN(this.clockOffset) ? this.target.doubt : undefined);
    } finally {
      const linger = (isVirtual ? LINGER : Math.min(poll, LONGEST_TIMER)) + LINGER;
      if (--this.calls === 0 && this.current) this.idleTimer = setTimeout(() => void this.close(), linger);
    }
  }

  async close(cause?: unknown): Promise<void> {
    const { current } = this;
    clearTimeout(this.idleTimer);
    this.current = undefined;
    await current?.session.close(cause);
  }

  private layoutOn(session: Session): Layout {
    const [logs, locks, workers] = [new Logs(session.server.root), new Locks(session), new Workers(session.server)];
    const catalog = new Catalog(session, locks);
    const records = new Records(session.server.queue('records'), workers);
    const announce: Announce = (job, write) => this.feed.around(logs, job, write);
    const sent = new SentQueues(session, workers, catalog, logs);
    const parts = { session, workers, catalog, records, announce, sent };
    return { ...parts, logs, locks, migration: session.meta.migratedAt ? new Migration(parts) : undefined };
  }
}
