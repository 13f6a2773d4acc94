import { copyFileSync, existsSync, readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { expect, test } from 'vitest';
import { findLibrary } from '../../src/store/sqlite/driver.js';
import { folderWith } from '../node/support.js';
import { chaos } from '../store/chaos.js';
import { steps } from '../store/cluster.js';
import { conformance } from '../store/conformance.js';
import { replicas, ridesOutAnOutage } from '../store/replicas.js';
import { service } from '../store/service.js';
import { upgrade } from '../store/upgrade.js';

const fresh = () => ({ path: folderWith().path('jobs #1?.db') });
const storeAt = ({ path, ...options }) => sqliteStore(path, options);

/** Locks the file, and gives what unlocks it. */
function lock({ path }) {
  const database = findLibrary()(path, false);
  database.exec('PRAGMA busy_timeout = 5000; BEGIN IMMEDIATE');
  return () => database.exec('ROLLBACK');
}

conformance(fresh, storeAt);
service(fresh, storeAt);
replicas(fresh, storeAt);
chaos(fresh, storeAt, { 'a long lock': (address) => sleep(4000, lock(address)).then((unlock) => unlock()) });
upgrade(fresh, storeAt, () => {
  const address = fresh();
  copyFileSync('test/store/version-1/sqlite.db', address.path);
  return address;
});

test('a locked file is reported, local jobs go on, and durable ones recover', async (context) => {
  const address = fresh();
  const runs = await ridesOutAnOutage(context, address, () => lock(address));
  expect(new Set(runs.map(({ key }) => key)).size).toBe(runs.length);
});

test.runIf(existsSync('/proc/self/fd'))('waiting for a lock opens no more files', async () => {
  const address = fresh();
  const scheduler = new Scheduler({ store: storeAt({ ...address, poll: 50 }) }).on('error', () => {});
  for (const id of steps(0, 1, 20))
    scheduler
      .every(100)
      .milliseconds.id(id)
      .durable()
      .do(() => {});
  await scheduler.ready();
  const unlock = lock(address);
  const before = readdirSync('/proc/self/fd').length;
  await sleep(4000);
  expect(readdirSync('/proc/self/fd').length - before).toBeLessThan(5);
  unlock();
  await scheduler.stop();
});
