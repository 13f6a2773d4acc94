import { existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Store, StoreOptions } from '../../api/store.js';
import { EverwhenError } from '../../base/errors.js';
import { checkMethods, checkOptions, invalid } from '../../base/validate.js';
import type { Backend, Timing } from '../backend.js';
import { createStore, STORE_KEYS } from '../store.js';
import { SqliteBackend } from './backend.js';
import { checkUsable, type Source, SqliteConnection } from './connection.js';
import { findLibrary, MEMORY, type SqliteDatabase } from './driver.js';

export type { StoreOptions } from '../../api/store.js';
export type { SqliteDatabase } from './driver.js';

const name = 'sqliteStore(): the database';

/** The path that one of SQLite's `file:` URIs names. An earlier release made a file of that name, which still opens. */
function pathOf(text: string): string {
  const [, host, path, query] = /^file:(\/\/[^/]*)?([^?#]*)\??([^#]*)/.exec(text) ?? [];
  if (path === undefined || existsSync(text)) return text;
  const parameters = [...new URLSearchParams(query)].map((pair) => pair.join('='));
  try {
    const named = host === undefined ? decodeURIComponent(path) : fileURLToPath(`file:${host}${path}`);
    if (!named.includes('\0') && parameters.every((each) => /^(mode=(rwc|memory)|cache=\w+)$/.test(each)))
      return parameters.includes('mode=memory') ? MEMORY : named;
  } catch {
    // It is refused below.
  }
  const fix = 'Open it yourself, and pass the database.';
  throw new EverwhenError('INVALID_ARGUMENT', `${name} is a file: URI that is not just a local path. ${fix}`);
}

function sourceOf(database: unknown): Source {
  if (typeof database !== 'string' && !(database instanceof URL)) {
    const open = checkMethods<SqliteDatabase>(database, `${name}, if it is no path,`, ['exec', 'prepare']);
    return { database: open, isShared: true };
  }
  // It is not shown, as it may hold a password.
  if (/^(?!file:).*:\/\//s.test(String(database)))
    throw new EverwhenError('INVALID_ARGUMENT', `${name} must be a path. For Redis or PostgreSQL, use bullmqStore().`);
  const named = pathOf(String(database));
  if (named === MEMORY) return { database: findLibrary()(MEMORY, false), isShared: false };
  const path = resolve(named);
  if (!existsSync(dirname(path)) || statSync(path, { throwIfNoEntry: false })?.isDirectory())
    throw invalid(name, 'the path of a file in a folder that exists', String(database));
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
  const watchers = 'database' in source && !source.isShared ? new Set<() => void>() : undefined;
  const open = (timing: Timing): Backend => new SqliteBackend(new SqliteConnection(source), timing, watchers);
  return createStore('sqlite', given, open, watchers);
}
