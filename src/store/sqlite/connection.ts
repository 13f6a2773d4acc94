import { existsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/validate.js';
import { type Awaitable, CALL_TIMEOUT } from '../backend.js';
import { isRefusal } from '../failure.js';
import type { Open, OwnDatabase, SqliteDatabase } from './driver.js';
import {
  atomically,
  BEGIN,
  inspect,
  isHeldByFormat1,
  isOurs,
  JOIN,
  numberFrom,
  prepare,
  refusalFor,
} from './schema.js';

/** A file and the library to open it with, or an open database. A shared one is the application's. */
export type Source =
  { readonly path: string; readonly open: Open } | { readonly database: SqliteDatabase; readonly isShared: boolean };

type Value = string | number | null;
type Statement = ReturnType<SqliteDatabase['prepare']>;

const LONGEST_WAIT = 50;

const nameOf = (source: Source): string => ('path' in source ? source.path : 'The database');

function isInTransaction(source: Source): boolean {
  const database: Record<string, unknown> = 'database' in source ? Object(source.database) : {};
  return database.open !== false && (database.inTransaction ?? database.isTransaction) === true;
}

/** An application's database may wait for a lock by itself, which would block the event loop and with it all jobs. */
function withoutWaiting<Result>(source: Source, work: () => Result): Result {
  if (!('database' in source && source.isShared) || isInTransaction(source)) return work();
  const timeout = numberFrom(source.database, 'PRAGMA busy_timeout');
  // It is set by a query, as better-sqlite3 refuses `exec` while the application iterates over rows.
  if (timeout > 0) numberFrom(source.database, 'PRAGMA busy_timeout = 0');
  try {
    return work();
  } finally {
    if (timeout > 0) numberFrom(source.database, `PRAGMA busy_timeout = ${timeout}`);
  }
}

/** Throws for a database that must not be used. A file is opened read-only, so that not even its journal changes it. */
export function checkUsable(source: Source): void {
  if ('path' in source && !(existsSync(source.path) && statSync(source.path).size > 0)) return;
  let own: OwnDatabase | undefined;
  try {
    own = 'path' in source ? source.open(source.path, true) : undefined;
    const database = 'path' in source ? (own as OwnDatabase) : source.database;
    withoutWaiting(source, () => inspect(database, nameOf(source), !own));
  } catch (error) {
    const refusal = refusalFor(error, nameOf(source));
    // Other errors are ignored here. A lock may be gone by the first use, and a journal that a crash left behind stops
    // only this read-only connection.
    if (isRefusal(refusal)) throw refusal;
  } finally {
    own?.close();
  }
}

function openFile(source: Extract<Source, { path: string }>): OwnDatabase {
  if (!existsSync(dirname(source.path))) throw new Error(`There is no folder ${dirname(source.path)}.`);
  checkUsable(source);
  return source.open(source.path, false);
}

/** A database that is opened when it is needed, and again after a failure. */
export class SqliteConnection {
  readonly isShared: boolean;
  private readonly source: Source;
  private database: SqliteDatabase | undefined = undefined;
  private isPrepared = false;
  /** Whether the last step of a migration is still to be made. */
  private isMigrating = false;
  private readonly statements = new Map<string, Statement>();

  constructor(source: Source) {
    this.source = source;
    this.isShared = 'database' in source && source.isShared;
  }

  get isInTransaction(): boolean {
    return this.isShared && isInTransaction(this.source);
  }

  /**
   * Does some work, at once unless the database is locked. It waits for that on timers, and also for the end of the
   * application's transaction, which might be rolled back, unless it `mayJoin` that.
   */
  use<Result>(work: () => Result, mayJoin = false, waited = 0): Awaitable<Result> {
    try {
      if (!mayJoin && this.isInTransaction) throw new Error('The database is locked by an open transaction.');
      return withoutWaiting(this.source, () => {
        this.connect();
        return work();
      });
    } catch (error) {
      const isLocked = /is locked|SQLITE_BUSY/.test(messageOf(error));
      // libsql leaves a statement that failed in the middle of its transaction. A lock is no reason to open the file
      // again, as libsql keeps the old descriptors until they are collected.
      if (!isLocked) this.close();
      if (!isLocked || waited >= CALL_TIMEOUT) return Promise.reject(refusalFor(error, nameOf(this.source)));
    }
    const wait = Math.min(waited + 1, LONGEST_WAIT);
    return sleep(wait * (0.5 + Math.random())).then(() => this.use(work, mayJoin, waited + wait));
  }

  rows<Row>(sql: string, ...values: Value[]): Row[] {
    return this.prepared(sql).all(...(values as never[])) as Row[];
  }

  /** The first value that a statement gives. */
  number(sql: string, ...values: Value[]): number {
    return Number(Object.values(this.rows<object>(sql, ...values)[0] ?? {})[0]);
  }

  /** Gives whether any row changed. */
  change(sql: string, ...values: Value[]): boolean {
    return this.prepared(sql).run(...(values as never[])).changes > 0;
  }

  atomically<Result>(write: () => Result): Result {
    return atomically(this.database as SqliteDatabase, write, this.isShared ? JOIN : BEGIN);
  }

  close(): void {
    this.statements.clear();
    if ('path' in this.source) (this.database as OwnDatabase | undefined)?.close();
    this.database = undefined;
    this.isPrepared = false;
  }

  private prepared(sql: string): Statement {
    const statement = this.statements.get(sql) ?? (this.database as SqliteDatabase).prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private isStillHeld(): boolean {
    try {
      return isHeldByFormat1(this.database as SqliteDatabase);
    } catch {
      // Another process may have finished the migration between two reads. Any other fault shows again in `inspect`.
      return false;
    }
  }

  private connect(): void {
    const { source } = this;
    if (this.isPrepared && (!this.isMigrating || this.isStillHeld())) return;
    const isOpen = 'database' in source;
    this.database ??= isOpen ? source.database : openFile(source);
    const { database } = this;
    const isReady = inspect(database, nameOf(source), isOpen);
    // A path may also lead to an application's database, as when the command looks into that.
    const isOwnFile = !isOpen && isOurs(database);
    this.isMigrating = !isReady && !prepare(database, isOwnFile);
    // NORMAL survives the death of the process, and spares each write a wait for the disk.
    if (isOwnFile) database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL');
    // Tables that were made inside the application's transaction are gone again if that is rolled back.
    this.isPrepared = !isInTransaction(source);
  }
}
