// The tables, and the way to them from an empty database or from format 1.

import { FORMAT } from '../format.js';

/** The id of the item that is a durable job's record. */
export const RECORD_ID = 'baton';

/** The channel of a job's record, notes and history. */
export function slotsChannel(job: string): string {
  return `slots/${job}`;
}

/** The channel of what was sent to a job. */
export function sendsChannel(job: string): string {
  return `sends/${job}`;
}

/** The job of either channel. */
export function jobOf(channel: string): string {
  return channel.slice('slots/'.length);
}

/** Holds for the items whose key the sender has chosen. A query has to say it in these words to use their index. */
export const HAS_CHOSEN_KEY = `id GLOB '"*'`;

const announce = (channel: string): string => `
  INSERT INTO everwhen_changes VALUES (substr(${channel}, 7), (SELECT coalesce(max(version), 0) + 1 FROM everwhen_changes))
  ON CONFLICT (job) DO UPDATE SET version = excluded.version;`;

// Each job has one row of changes. Triggers keep it, so that it commits or rolls back with the write that it tells of.
const NEW_IN_2 = `
  CREATE INDEX everwhen_keys ON everwhen_items (id) WHERE ${HAS_CHOSEN_KEY};
  CREATE INDEX everwhen_failed ON everwhen_items (channel, id) WHERE has_failed;
  CREATE TABLE everwhen_changes (job TEXT PRIMARY KEY, version INTEGER NOT NULL) WITHOUT ROWID;
  CREATE INDEX everwhen_versions ON everwhen_changes (version);
  CREATE TRIGGER everwhen_added AFTER INSERT ON everwhen_items BEGIN ${announce('NEW.channel')} END;
  CREATE TRIGGER everwhen_edited AFTER UPDATE OF data ON everwhen_items BEGIN ${announce('NEW.channel')} END;
  CREATE TRIGGER everwhen_noted AFTER INSERT ON everwhen_notes WHEN NEW.channel != 'catalog'
    BEGIN ${announce('NEW.channel')} END;`;

/** Makes the tables. `due_at` is on the schedulers' clocks, and `lease_end` on the store's. */
export const CREATE = `
  INSERT INTO everwhen_format VALUES (${FORMAT});
  CREATE TABLE everwhen_items (
    channel TEXT NOT NULL, id TEXT NOT NULL, due_at INTEGER NOT NULL, holder TEXT, lease_end INTEGER, data TEXT NOT NULL,
    progress TEXT, has_failed INTEGER NOT NULL DEFAULT 0, PRIMARY KEY (channel, id)
  );
  CREATE INDEX everwhen_waiting ON everwhen_items (channel, due_at) WHERE holder IS NULL;
  CREATE INDEX everwhen_claimed ON everwhen_items (channel, lease_end) WHERE holder IS NOT NULL;
  CREATE TABLE everwhen_notes (
    channel TEXT NOT NULL, name TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (channel, name)
  ) WITHOUT ROWID;
  CREATE TABLE everwhen_history (
    channel TEXT NOT NULL, number INTEGER NOT NULL, entry TEXT NOT NULL, PRIMARY KEY (channel, number)
  ) WITHOUT ROWID;
  ${NEW_IN_2}`;

/** SQLite's clock, in epoch milliseconds. */
export const CLOCK = `CAST((julianday('now') - 2440587.5) * 86400000 + 0.5 AS INTEGER)`;

const NEVER_DUE = 9e15;

/**
 * Migrates format 1 in place. A process of that release may still have the file open. It has to finish the runs that
 * it holds, and may still send, but must claim nothing more. So the two columns by which it finds work are replaced by
 * ones that always say "never", and triggers pass on to the real ones what it writes there.
 */
export const MIGRATE_FROM_1 = `
  CREATE TABLE everwhen_old_holders AS SELECT holder FROM everwhen_items WHERE holder IS NOT NULL;
  ALTER TABLE everwhen_items RENAME COLUMN due TO due_at;
  ALTER TABLE everwhen_items RENAME COLUMN lease TO lease_end;
  ALTER TABLE everwhen_items ADD COLUMN progress TEXT;
  ALTER TABLE everwhen_items ADD COLUMN has_failed INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE everwhen_items ADD COLUMN due INTEGER DEFAULT ${NEVER_DUE};
  ALTER TABLE everwhen_items ADD COLUMN lease INTEGER DEFAULT ${NEVER_DUE};
  CREATE TRIGGER everwhen_added_by_1 BEFORE INSERT ON everwhen_items WHEN NEW.due_at IS NULL BEGIN
    INSERT OR IGNORE INTO everwhen_items (channel, id, due_at, data) VALUES (NEW.channel, NEW.id, NEW.due, NEW.data);
    SELECT RAISE(IGNORE);
  END;
  CREATE TRIGGER everwhen_updated_by_1 AFTER UPDATE OF due, lease ON everwhen_items
  WHEN NEW.due != ${NEVER_DUE} OR NEW.lease IS NOT ${NEVER_DUE} BEGIN
    UPDATE everwhen_items SET
      due_at = coalesce(nullif(NEW.due, ${NEVER_DUE}), due_at), due = ${NEVER_DUE},
      lease_end = nullif(NEW.lease, ${NEVER_DUE}), lease = ${NEVER_DUE}
    WHERE rowid = NEW.rowid;
  END;
  ${NEW_IN_2}
  INSERT OR IGNORE INTO everwhen_changes SELECT DISTINCT substr(channel, 7), 0 FROM everwhen_items;
  INSERT INTO everwhen_notes SELECT name, 'kind', value FROM everwhen_notes WHERE channel = 'catalog' AND value = 'defined';`;

/** How many leases from before the migration are still held. */
export const HELD_BY_FORMAT_1 = `
  SELECT count(*) FROM everwhen_items INDEXED BY everwhen_claimed
  WHERE holder IS NOT NULL AND holder IN everwhen_old_holders AND lease_end > ${CLOCK}`;

/**
 * The last step, which waits until those leases have ended. The old release opens the file again after any lock, and
 * refuses a newer version. It could then not store the end of its runs, and they would be repeated.
 */
export const FINISH_MIGRATION = 'DROP TABLE everwhen_old_holders; UPDATE everwhen_format SET version = 2;';
