import { messageOf } from '../../base/validate.js';
import { newerFormat, refusal as refusedWith } from '../failure.js';
import { FORMAT } from '../format.js';
import type { SqliteDatabase } from './driver.js';
import { CREATE, FINISH_MIGRATION, HELD_BY_FORMAT_1, MIGRATE_FROM_1 } from './tables.js';

/** "EVWN", which marks a file as ours. A database that is shared with an application keeps its own. */
const APPLICATION_ID = 0x4556574e;

const LOCK = 'UPDATE everwhen_format SET version = version WHERE 0';
/** Begin a write on a database of the store's own, and on one where the application may have a transaction open. */
export const [BEGIN, JOIN] = ['BEGIN IMMEDIATE', `SAVEPOINT everwhen; ${LOCK}`];
const PREPARE = `SAVEPOINT everwhen; CREATE TABLE IF NOT EXISTS everwhen_format (version INTEGER NOT NULL); ${LOCK}`;
const PROBES = ['items', 'notes', 'history'].map((table) => `SELECT channel FROM everwhen_${table} LIMIT 1`);

const refusal = (name: string, why: string, cause?: unknown): Error =>
  refusedWith(`${name} ${why}. It has been left as it is.`, cause);

/** Turns an error that says the file is broken into a refusal. Others, such as a lock, are given back as they are. */
export function refusalFor(error: unknown, name: string): unknown {
  const message = messageOf(error);
  if (/not a database/.test(message)) return refusal(name, 'is not an SQLite database, or is encrypted', error);
  return /malformed|no such (table|column)/.test(message) ? refusal(name, `is corrupt (${message})`, error) : error;
}

/** The first value that a statement gives. */
export function numberFrom(database: SqliteDatabase, sql: string): number {
  return Number(Object.values(database.prepare(sql).all()[0] ?? {})[0] ?? 0);
}

/**
 * Reads, and never writes. Gives whether the tables are ready for use, and throws for a database that must not be used.
 * It does not read every page, so that opening takes no longer for a full store.
 */
export function inspect(database: SqliteDatabase, name: string, isShared: boolean): boolean {
  // If the file is locked, this fails before any statement is prepared that would keep it open.
  database.exec('SELECT 1 FROM sqlite_master LIMIT 1');
  const tables = database.prepare('SELECT name FROM sqlite_master').all() as { name: string }[];
  const hasFormat = tables.some((table) => table.name === 'everwhen_format');
  const owner = numberFrom(database, 'PRAGMA application_id');
  const userVersion = numberFrom(database, 'PRAGMA user_version');
  const format = hasFormat ? numberFrom(database, 'SELECT max(version) FROM everwhen_format') : 0;
  const version = Math.max(format, owner === APPLICATION_ID ? userVersion : 0);
  if (version > FORMAT) throw newerFormat(name, version);
  if (!hasFormat && !isShared && owner !== APPLICATION_ID && (tables.length > 0 || owner !== 0 || userVersion !== 0))
    throw refusal(name, 'belongs to another program. Name another file or, to share this one, pass it open');
  if (hasFormat) for (const probe of PROBES) database.prepare(probe).all();
  return format === FORMAT;
}

/** Whether a database is empty, or was made by a store. */
export function isOurs(database: SqliteDatabase): boolean {
  const isEmpty = numberFrom(database, 'SELECT count(*) FROM sqlite_master') === 0;
  return isEmpty || numberFrom(database, 'PRAGMA application_id') === APPLICATION_ID;
}

/** Does several writes, or none. Inside a transaction of the application's, they become part of that. */
export function atomically<Result>(database: SqliteDatabase, write: () => Result, begin: string): Result {
  let undo = begin === BEGIN ? 'ROLLBACK' : 'ROLLBACK TO everwhen; RELEASE everwhen';
  try {
    // This takes the write lock. libsql cannot reset a prepared statement that meets a lock, but `exec` can.
    database.exec(begin);
    const result = write();
    // Only the commit of a transaction of our own can fail, as it does if a reader has a file that is not in WAL mode.
    undo = 'ROLLBACK';
    database.exec(begin === BEGIN ? 'COMMIT' : 'RELEASE everwhen');
    return result;
  } catch (error) {
    try {
      database.exec(undo);
    } catch {
      // Some errors have ended the transaction already.
    }
    throw error;
  }
}

/** Whether a process of format 1 still holds something, in a database whose migration is not finished. */
export function isHeldByFormat1(database: SqliteDatabase): boolean {
  return isMigrating(database) && numberFrom(database, HELD_BY_FORMAT_1) > 0;
}

function isMigrating(database: SqliteDatabase): boolean {
  return numberFrom(database, `SELECT count(*) FROM sqlite_master WHERE name = 'everwhen_old_holders'`) > 0;
}

/**
 * Makes or migrates the tables in one transaction, unless another process has just done so. They can then be used.
 * False if it has to be called again, once `isHeldByFormat1` is false.
 */
export function prepare(database: SqliteDatabase, isOwnFile: boolean): boolean {
  const marks = !isOwnFile ? '' : `PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${FORMAT};`;
  const write = (): boolean => {
    const version = numberFrom(database, 'SELECT max(version) FROM everwhen_format');
    if (version >= FORMAT) return true;
    if (version === 1 && !isMigrating(database)) database.exec(MIGRATE_FROM_1);
    if (isHeldByFormat1(database)) return false;
    database.exec((version === 0 ? CREATE : FINISH_MIGRATION) + marks);
    return true;
  };
  return atomically(database, write, PREPARE);
}
