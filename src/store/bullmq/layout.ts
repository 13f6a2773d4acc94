// The queues of a store, after `everwhen.NAME`:
//
//   (the root)   the format, and the logs: histories, the feed of changes, and which jobs have keys
//   .jobs        the catalog, with each job's notes
//   .records     the records of all durable jobs
//   .locks       the locks on keys and on entries of the catalog
//   .sent/ID     what was sent to a job

import { Catalog } from './catalog.js';
import type { Feed } from './feed.js';
import { Locks } from './locks.js';
import { Logs } from './logs.js';
import { type Destination, Migration } from './migration.js';
import { Records } from './records.js';
import { type Announce, SentQueues } from './sent-queues.js';
import type { Session } from './session.js';
import { Workers } from './workers.js';

/** The parts of a store, on one connection. */
export interface Layout extends Destination {
  readonly logs: Logs;
  readonly locks: Locks;
  /** Only a store that once had format 1 has one. */
  readonly migration: Migration | undefined;
}

/** Sets the parts up on a session that is connected. */
export function layoutOn(session: Session, feed: Feed, lease: number): Layout {
  const logs = new Logs(session.server.root);
  const locks = new Locks(session);
  const workers = new Workers(session.server);
  const catalog = new Catalog(session, locks);
  const records = new Records(session.server, workers, lease);
  const sent = new SentQueues(session, workers, catalog, logs);
  const announce: Announce = (job, write) => feed.around(logs, job, write);
  const parts = { session, workers, catalog, records, sent, announce };
  return { ...parts, logs, locks, migration: session.meta.migratedAt ? new Migration(parts) : undefined };
}
