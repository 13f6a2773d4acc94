// The three SQLite libraries, behind the little that they have in common.

import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isObject } from '../../base/validate.js';
import { refusal } from '../failure.js';

/** An open database of `node:sqlite`, better-sqlite3 or libsql. */
export interface SqliteDatabase {
  /** Runs statements that have no parameters. */
  exec(sql: string): unknown;
  /** Prepares one statement. */
  prepare(sql: string): {
    /** Gives the rows that it selects. */
    all(...values: never[]): unknown[];
    /** Runs it, and gives how many rows it changed. */
    run(...values: never[]): { readonly changes: number | bigint };
  };
}

/** A database that was opened here. */
export interface OwnDatabase extends SqliteDatabase {
  close(): unknown;
}

/** Opens a file. */
export type Open = (path: string, isReadOnly: boolean) => OwnDatabase;

/** The name of a database that has no file. */
export const MEMORY = ':memory:';

type Constructor = new (path: string, options: object) => OwnDatabase;

const LIBRARIES: Readonly<Record<string, (Database: Constructor) => Open>> = {
  'better-sqlite3': (Database) => (path, readonly) => new Database(path, { readonly, timeout: 0 }),
  libsql: (Database) => (path, isReadOnly) =>
    new Database(isReadOnly ? `${pathToFileURL(path)}?mode=ro` : path, { timeout: 0 }),
};

/** Looks beside everwhen, and then in the project, which is elsewhere if everwhen is linked or global. */
function installed(name: string): Constructor | undefined {
  // In a CommonJS bundle `import.meta` is empty, and the main script stands in for it.
  for (const base of [import.meta.url ?? resolve(process.argv[1] ?? '.'), resolve('package.json')]) {
    try {
      return createRequire(base)(name);
    } catch (error) {
      if (!isObject(error) || error.code !== 'MODULE_NOT_FOUND') throw error;
    }
  }
  return undefined;
}

/** The first library that there is. */
export function findLibrary(): Open {
  const builtIn = process.getBuiltinModule?.('node:sqlite') as { DatabaseSync: Constructor } | undefined;
  if (builtIn) return (path, readOnly) => new builtIn.DatabaseSync(path, { readOnly });
  for (const [name, adapt] of Object.entries(LIBRARIES)) {
    const Database = installed(name);
    if (Database) return adapt(Database);
  }
  const fix = 'Use Node 22.13 or later, or install one of: npm install libsql, npm install better-sqlite3@12';
  throw refusal(`sqliteStore() needs SQLite. ${fix}.`);
}
