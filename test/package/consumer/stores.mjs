// A store from either build, on a scheduler of the ESM one.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { Scheduler } from 'everwhen';

for (const load of [(name) => import(name), createRequire(import.meta.url)]) {
  const { sqliteStore } = await load('everwhen/sqlite');
  const scheduler = new Scheduler({ store: sqliteStore('jobs.db') });
  await scheduler.after(0).send('mail', 'hello');
  assert.equal(await new Promise((resolve) => scheduler.define('mail', ({ payload }) => resolve(payload))), 'hello');
  await scheduler.stop();

  // It connects only when it is used.
  const { bullmqStore } = await load('everwhen/bullmq');
  await new Scheduler({ store: bullmqStore({ connection: {} }) }).ready();
}
console.log('Stores: ok');
