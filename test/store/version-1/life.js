// One stretch in the life of the stores in this folder: node life.js PLAN_AS_JSON.

import { address, everwhen, openStore, plan, say } from '../process.js';
import { declareFixtureJobs } from './jobs.js';

const { Scheduler } = await everwhen('');
const { store } = await openStore(address);
const scheduler = new Scheduler({ store, zone: 'Europe/Berlin', logger: { warn() {}, error() {} } });
scheduler.on('error', ({ error }) => say('error', { text: error.message }));
declareFixtureJobs(scheduler, ({ key, payload, sleep }) => {
  say('run', { key, payload });
  return plan.stretch === 'dies' && `${key} ${payload}`.includes('cut off') && sleep('1h');
});
await scheduler.ready();
say('ready', { states: Object.fromEntries(scheduler.jobs().map(({ id, state }) => [id, state])) });

if (plan.stretch === 'begins') {
  scheduler.get('paused').pause();
  const sends = [
    ['2027-01-06T15:00', 'mail', 'cut off'],
    ['2027-01-07T12:00', 'mail', { to: 'zoë' }],
    ['2030-01-01T12:00', 'mail', 'far off'],
    ['2027-01-07T12:00', 'no one: yet', 'undeclared'],
  ];
  for (const [instant, job, payload] of sends)
    say('sent', { key: await scheduler.at(instant).send(job, payload), payload });
  await scheduler.ready();
  await scheduler.stop();
}
if (plan.stretch === 'dies') setTimeout(() => process.kill(process.pid, 'SIGKILL'), 2000);
