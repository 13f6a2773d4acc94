import { copyFileSync, existsSync, readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { expect, test } from 'vitest';
import { findLibrary } from '../../src/store/sqlite/driver.js';
import { buildRelease } from '../bench/release.js';
import { folderWith } from '../node/support.js';
import { chaos } from '../store/chaos.js';
import { cluster, steps } from '../store/cluster.js';
import { conformance } from '../store/conformance.js';
import { replicas, ridesOutAnOutage } from '../store/replicas.js';
import { service } from '../store/service.js';
import { hasRelease, RELEASE, upgrade } from '../store/upgrade.js';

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
upgrade(fresh, storeAt, (version = 1) => {
  const address = fresh();
  copyFileSync(`test/store/version-${version}/sqlite.db`, address.path);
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

test.skipIf(!hasRelease)(
  'an old process that meets a lock after the migration still finishes its run',
  async (context) => {
    const address = fresh();
    const { start, said, until } = cluster(context, { ...address, lease: 4000 });
    const release = buildRelease(RELEASE);
    const plan = { job: { every: 100, times: 1, takes: 8000 } };
    start({ ...plan, release });
    await until('run', 1);
    const next = start({ ...plan, handles: 'mail' });
    await until('ready', 1, next);
    await sleep(1500, lock(address)).then((unlock) => unlock());
    await until('done', 1);
    await sleep(1500);
    expect([said('run').length, await start({ ...plan, release }).ended]).toEqual([1, 1]);
  },
);
