// One stretch in the life of the stores in this folder: node life.js PLAN_AS_JSON.

import { address, everwhen, openStore, plan, say } from '../process.js';

const { Scheduler } = await everwhen('');
const { store } = await openStore(address);
const scheduler = new Scheduler({ store, zone: 'Europe/Berlin', logger: { warn() {}, error() {} } });
scheduler.on('error', ({ error }) => error.message === 'not yet' || say('error', { text: error.message }));
const retry = { retries: 1, delay: '1d', maxDelay: '1d' };

function work({ key, payload, attempt, sleep }) {
  say('run', { key, payload, attempt });
  if (/retrying|failed/.test(key) && attempt === 1) throw new Error('not yet');
  return plan.stretch === 'dies' && key.includes('cut off') && sleep('1h');
}

const schedules = {
  grid: scheduler.every(7).hours.times(3),
  paused: scheduler.each.hour,
  done: scheduler.at('2027-01-06T13:00'),
  'cut off': scheduler.at('2027-01-06T12:00'),
  retrying: scheduler.at('2027-01-06T14:00').retry(retry),
};
for (const [id, schedule] of Object.entries(schedules)) schedule.id(id).durable().do(work);
scheduler.define('digest', work, { overlap: 'allow', retry });
scheduler.define('mail', work);
await scheduler.ready();
say('ready', { states: Object.fromEntries(scheduler.jobs().map(({ id, state }) => [id, state])) });

if (plan.stretch === 'begins') {
  scheduler.get('paused').pause();
  await scheduler.every(7).hours.times(3).id('ada').send('digest', { to: 'zoë' });
  await scheduler.each.day.at('12:00').times(1).id('cut off too').send('digest');
  await scheduler.at('2027-01-06T15:00').id('retrying too').send('digest');
  await scheduler.at('2027-01-06T15:00').id('failed').send('mail', 'kept');
  await scheduler.each.year.id('far off').send('no one');
  await scheduler.ready();
  await scheduler.stop();
}
if (plan.stretch === 'dies') setTimeout(() => process.kill(process.pid, 'SIGKILL'), 2000);
