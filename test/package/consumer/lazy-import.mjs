// The first import may happen inside a request, whose store must not stay with every later job.

import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';

const storage = new AsyncLocalStorage();

for (const load of [(name) => import(name), createRequire(import.meta.url)]) {
  const { scheduler } = await storage.run('importer', () => load('everwhen'));
  const job = scheduler.after(5).do(() => storage.getStore() ?? 'none');
  await scheduler.finished();
  assert.equal(job.lastRun.result, 'none');
}
console.log('Lazy import: ok');
