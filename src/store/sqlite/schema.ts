import { EverwhenError } from '../../base/errors.js';
import { messageOf } from '../../base/validate.js';
import { FORMAT } from '../backend.js';
import type { SqliteDatabase } from './driver.js';

/** "EVWN", which marks a file as ours. A database that is shared with an application keeps its own. */
const APPLICATION_ID = 0x4556574e;

// `due` is on the schedulers' clocks, and `lease` on the store's.
const TABLES = `
  CREATE TABLE IF NOT EXISTS everwhen_format (version INTEGER NOT NULL);
  INSERT INTO everwhen_format SELECT ${FORMAT} WHERE NOT EXISTS (SELECT 1 FROM everwhen_format);
  CREATE TABLE IF NOT EXISTS everwhen_items (
    channel TEXT NOT NULL, id TEXT NOT NULL, due INTEGER NOT NULL, holder TEXT, lease INTEGER, data TEXT NOT NULL,
    PRIMARY KEY (channel, id)
  );
  CREATE INDEX IF NOT EXISTS everwhen_waiting ON everwhen_items (channel, due) WHERE holder IS NULL;
  CREATE INDEX IF NOT EXISTS everwhen_claimed ON everwhen_items (channel, lease) WHERE holder IS NOT NULL;
  CREATE TABLE IF NOT EXISTS everwhen_notes (
    channel TEXT NOT NULL, name TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (channel, name)
  ) WITHOUT ROWID;
  CREATE TABLE IF NOT EXISTS everwhen_history (
    channel TEXT NOT NULL, number INTEGER NOT NULL, entry TEXT NOT NULL, PRIMARY KEY (channel, number)
  ) WITHOUT ROWID;`;

const PROBES = ['items', 'notes', 'history'].map((table) => `SELECT channel FROM everwhen_${table} LIMIT 1`);

function refusal(name: string, why: string, cause?: unknown): EverwhenError {
  return new EverwhenError('STORE_REFUSED', `${name} ${why}. It has been left as it is.`, { cause });
}

/** Turns SQLite's word that a file is broken into a refusal. Other errors, such as a lock, may pass. */
export function refusalFor(error: unknown, name: string): unknown {
  const message = messageOf(error);
  if (/not a database/.test(message)) return refusal(name, 'is not an SQLite database, or is encrypted', error);
  return /malformed|no such (table|column)/.test(message) ? refusal(name, `is corrupt (${message})`, error) : error;
}

function numberFrom(database: SqliteDatabase, sql: string): number {
  return Number(Object.values(database.prepare(sql).all()[0] ?? {})[0] ?? 0);
}

/**
 * Reads, and never writes. Gives whether the tables are there, and throws for a database that must not be used.
 * It does not read every page, so that opening takes no longer for a full store.
 */
export function inspect(database: SqliteDatabase, name: string, isShared: boolean): boolean {
  const tables = database.prepare('SELECT name FROM sqlite_master').all() as { name: string }[];
  const hasFormat = tables.some((table) => table.name === 'everwhen_format');
  const owner = numberFrom(database, 'PRAGMA application_id');
  const userVersion = numberFrom(database, 'PRAGMA user_version');
  const version = Math.max(
    hasFormat ? numberFrom(database, 'SELECT max(version) FROM everwhen_format') : 0,
    owner === APPLICATION_ID ? userVersion : 0,
  );
  if (version > FORMAT)
    throw refusal(name, `has format ${version}, and this everwhen knows only ${FORMAT}. Upgrade everwhen`);
  if (!hasFormat && !isShared && owner !== APPLICATION_ID && (tables.length > 0 || owner !== 0 || userVersion !== 0)) {
    throw refusal(name, 'belongs to another program. Name another file or, to share this one, pass it open');
  }
  if (hasFormat) for (const probe of PROBES) database.prepare(probe).all();
  return hasFormat;
}

/** Does several writes, or none. Inside a transaction of the application's, they become part of that. */
export function atomically(database: SqliteDatabase, write: () => void): void {
  database.exec('SAVEPOINT everwhen');
  try {
    write();
    database.exec('RELEASE everwhen');
  } catch (error) {
    try {
      database.exec('ROLLBACK TO everwhen; RELEASE everwhen');
    } catch {
      // Some errors have ended the transaction already.
    }
    throw error;
  }
}

/** Makes the tables. */
export function create(database: SqliteDatabase, isShared: boolean): void {
  const marks = isShared ? '' : `PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${FORMAT};`;
  atomically(database, () => database.exec(TABLES + marks));
}
