// A store from either build, on a scheduler of the ESM one. It connects only when it is used.

import { createRequire } from 'node:module';
import { Scheduler } from 'everwhen';

for (const load of [(name) => import(name), createRequire(import.meta.url)]) {
  const { bullmqStore } = await load('everwhen/bullmq');
  await new Scheduler({ store: bullmqStore({ connection: {} }) }).ready();
}
console.log('BullMQ: ok');
