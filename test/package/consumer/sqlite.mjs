// A store from either build, on a scheduler of the ESM one.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { Scheduler } from 'everwhen';

for (const load of [(name) => import(name), createRequire(import.meta.url)]) {
  const { sqliteStore } = await load('everwhen/sqlite');
  const sender = new Scheduler({ store: sqliteStore('jobs.db') });
  await sender.after(0).send('mail', 'hello');
  await sender.stop();

  const receiver = new Scheduler({ store: sqliteStore('jobs.db') });
  assert.equal(await new Promise((resolve) => receiver.define('mail', ({ payload }) => resolve(payload))), 'hello');
  await receiver.stop();
}
console.log('SQLite: ok');
