// A process with a store: node replica.js PLAN_AS_JSON. It prints what happens as JSON lines.

import { writeSync } from 'node:fs';
import { Scheduler } from 'everwhen';
import { stopOnSignals } from 'everwhen/node';

const { store: address, skew = 0, job, handles, sends, isLocal } = JSON.parse(process.argv[2]);
const trueNow = Date.now;
// As on a machine whose clock is wrong, so BullMQ sees it too.
Date.now = () => trueNow() + skew;
const say = (event, details) => writeSync(1, `${JSON.stringify({ event, at: trueNow(), ...details })}\n`);

const { path, ...options } = address;
const store = path
  ? (await import('everwhen/sqlite')).sqliteStore(path, options)
  : (await import('everwhen/bullmq')).bullmqStore(options);
const scheduler = new Scheduler({ store, zone: 'UTC', logger: { warn: (text) => say('warn', { text }), error() {} } });
scheduler.on('error', ({ error }) => say('error', { code: error.code, text: error.message }));
scheduler.on('skip', ({ job, reason, scheduledAt }) => job.id && say('skip', { reason, slot: Number(scheduledAt) }));
stopOnSignals(scheduler);

let hangs = false;
process.on('SIGUSR2', () => (hangs = true));

function work({ key, scheduledAt, payload, sleep }) {
  say('run', { key, slot: Number(scheduledAt), isEarly: Date.now() < scheduledAt, payload });
  return hangs && say('hang') && sleep('1h');
}

if (job) {
  const { every, from = null, until = null, times = null, misfire = null } = job;
  scheduler
    .every(every)
    .milliseconds.from(from)
    .until(until)
    .times(times)
    .misfire(misfire)
    .id('job')
    .durable()
    .do(work);
}
if (handles) scheduler.define(handles, work);
if (isLocal) scheduler.every(100).milliseconds.do(() => say('local'));
await scheduler.ready().catch(({ code }) => process.exit(code === 'STOPPED' ? 0 : 1));
globalThis.gc?.();
say('ready', { heap: process.memoryUsage().heapUsed });
for (let payload = 0; payload < sends; payload++) {
  say('sent', { key: await scheduler.after(0).send('mail', payload) });
}
