// A process with a store: node replica.js PLAN_AS_JSON. It prints what happens as JSON lines.

import { address, everwhen, openStore, plan, say } from './process.js';

const { job, handles, overlap, retry, sends, isLocal } = plan;
const [{ Scheduler }, { stopOnSignals }] = await Promise.all([everwhen(''), everwhen('node')]);
const { store, close } = await openStore(address);
const scheduler = new Scheduler({ store, zone: 'UTC', logger: { warn: (text) => say('warn', { text }), error() {} } });
scheduler.on('error', ({ error }) => say('error', { code: error.code, text: error.message }));
scheduler.on(
  'skip',
  ({ job, reason, scheduledAt }) => job.id && say('skip', { job: job.id, reason, slot: Number(scheduledAt) }),
);
stopOnSignals(scheduler);

let hangs = false;
process.on('SIGUSR2', () => (hangs = true));

async function work({ key, scheduledAt, payload, attempt, sleep }) {
  const { takes = job?.takes, kills, fails = 0 } = payload ?? {};
  say('run', { key, slot: Number(scheduledAt), isEarly: Date.now() < scheduledAt, payload, attempt });
  if (hangs) await (say('hang') && sleep('1h'));
  if (takes) await sleep(takes);
  if (kills) process.kill(process.pid, 'SIGKILL');
  if (attempt <= fails) throw new Error('not yet');
  say('done', { key });
}

if (job) {
  const { every, from = null, until = null, times = null, misfire = null, overlap = null } = job;
  scheduler
    .every(every)
    .milliseconds.from(from)
    .until(until)
    .times(times)
    .misfire(misfire)
    .overlap(overlap)
    .id('job')
    .durable()
    .do(work);
}
if (handles) scheduler.define(handles, work, { overlap, retry, misfire: 'all' });
if (isLocal) scheduler.every(100).milliseconds.do(() => say('local'));
await scheduler.ready().catch(({ code }) => process.exit(code === 'STOPPED' ? 0 : 1));
globalThis.gc?.();
say('ready', { heap: process.memoryUsage().heapUsed });
for (let payload = 0; payload < sends; payload++) {
  const sent = scheduler.after(0).send('mail', payload);
  // On SQLite, an old release is refused as soon as it meets a lock after the migration.
  const key = await sent.catch((error) => (plan.release && error.code === 'STORE_REFUSED' ? undefined : sent));
  say(key ? 'sent' : 'refused', { key });
  if (plan.sendsEvery) await new Promise((resolve) => setTimeout(resolve, plan.sendsEvery));
}
if (close)
  await scheduler
    .finished()
    .then(() => scheduler.stop())
    .then(close);
