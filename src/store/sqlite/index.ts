import { existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Store, StoreOptions } from '../../api/store.js';
import { EverwhenError } from '../../base/errors.js';
import { checkMethods, checkOptions, invalid } from '../../base/validate.js';
import { createStore, STORE_KEYS } from '../store.js';
import { SqliteBackend } from './backend.js';
import { checkUsable, type Source, SqliteConnection } from './connection.js';
import { findLibrary, MEMORY, type SqliteDatabase } from './driver.js';

export type { StoreOptions } from '../../api/store.js';
export type { SqliteDatabase } from './driver.js';

function sourceOf(database: unknown): Source {
  const name = 'sqliteStore(): the database';
  if (database === MEMORY) return { database: findLibrary()(MEMORY, false) };
  if (typeof database !== 'string' && !(database instanceof URL)) {
    return { database: checkMethods<SqliteDatabase>(database, `${name}, if it is no path,`, ['exec', 'prepare']) };
  }
  // It is not shown, as it may hold a password.
  if (/^(?!file:).*:\/\//s.test(String(database))) {
    throw new EverwhenError('INVALID_ARGUMENT', `${name} must be a path. For Redis or PostgreSQL, use bullmqStore().`);
  }
  const path = database instanceof URL ? fileURLToPath(database) : resolve(database);
  if (!existsSync(dirname(path)) || statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    throw invalid(name, 'the path of a file in a folder that exists', String(database));
  }
  return { path, open: findLibrary() };
}

/**
 * A store in an SQLite file, which any number of processes on one machine may share. It also takes `':memory:'`, or an
 * open database of `node:sqlite`, better-sqlite3 or libsql, to which it adds tables of its own.
 * @example
 * const scheduler = new Scheduler({ store: sqliteStore('jobs.db') });
 * scheduler.each.day.at('9:00').id('report').durable().do(sendReport);
 */
export function sqliteStore(database: string | URL | SqliteDatabase, options?: StoreOptions): Store {
  const given = checkOptions(options, 'the options of sqliteStore()', STORE_KEYS);
  const source = sourceOf(database);
  checkUsable(source);
  return createStore('sqlite', given, (timing) => new SqliteBackend(new SqliteConnection(source), timing));
}
