// Runtimes keep AsyncLocalStorage stores in different ways, and Node changed its way in version 24.

import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';

const storage = new AsyncLocalStorage();
const look = () => storage.getStore() ?? 'none';

for (const load of [(name) => import(name), createRequire(import.meta.url)]) {
  const { Scheduler } = await load('everwhen');
  const scheduler = new Scheduler({ concurrency: 1 });

  const job = storage.run('timer', () => scheduler.after(5).do(look));
  await scheduler.finished();
  assert.equal(job.lastRun.result, 'none');

  // The second task is started by the end of the first.
  const tasks = ['first', 'second'].map((caller) =>
    storage.run(caller, () => scheduler.enqueue(({ sleep }) => sleep(5).then(look))),
  );
  assert.deepEqual(await Promise.all(tasks), ['first', 'second']);
}
console.log('Async context: ok');
