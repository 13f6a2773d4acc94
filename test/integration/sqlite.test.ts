import { sqliteStore } from 'everwhen/sqlite';
import { expect, test } from 'vitest';
import { findLibrary } from '../../src/store/sqlite/driver.js';
import { folderWith } from '../node/support.js';
import { replicas, ridesOutAnOutage } from '../store/replicas.js';

const newPath = () => folderWith().path('jobs #1?.db');

replicas(
  () => ({ path: newPath() }),
  ({ path }) => sqliteStore(path),
);

test('a locked file is reported, local jobs go on, and durable ones recover', async (context) => {
  const path = newPath();
  const runs = await ridesOutAnOutage(context, { path }, () => {
    const database = findLibrary()(path, false);
    database.exec('PRAGMA busy_timeout = 5000; BEGIN IMMEDIATE');
    return () => database.exec('ROLLBACK');
  });
  expect(new Set(runs.map(({ key }) => key)).size).toBe(runs.length);
});
