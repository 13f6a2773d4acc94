import { loadJobs } from 'everwhen/node';
import { expect, test } from 'vitest';
import { setup } from '../support.js';
import { folderWith } from './support.js';

const TASKS = `
  export const fail = (run) => { throw new Error('attempt ' + run.attempt); };
  export const slow = (run) => run.sleep('1h');
  export const tell = (...args) => void globalThis.told.push(args);
  export const broken = () => { throw new Error('no pager'); };`;
const call = (name) => `{ file: tasks.mjs, export: ${name} }`;

async function load(yaml) {
  globalThis.told = [];
  const context = setup();
  await loadJobs(context.scheduler, folderWith({ 'jobs.yaml': yaml, 'tasks.mjs': TASKS }).path('jobs.yaml'));
  return { ...context, told: globalThis.told };
}

test('it runs once, after the last attempt, and the failure is still logged', async () => {
  const { scheduler, told, logged } = await load(`
defaults:
  onFailure: { run: { file: tasks.mjs, export: tell, args: [pager] } }
jobs:
  retried: { when: now, run: ${call('fail')}, retry: 2 }
  late: { when: now, run: ${call('slow')}, timeout: 1m }
  quiet: { when: now, run: ${call('fail')}, onFailure: null }
  fine: { when: now, run: ${call('slow')} }`);
  await scheduler.idle();
  expect(told).toEqual([
    ['pager', { job: 'retried', error: 'attempt 3', output: '', exitCode: null }],
    ['pager', { job: 'late', error: 'Timed out after 1m.', output: '', exitCode: null }],
  ]);
  expect(logged()).toHaveLength(3);
});

test('an aborted run and a listener that throws are no failures', async () => {
  const { scheduler, clock, told, logged } = await load(
    `jobs:\n  a: { when: now, run: ${call('slow')}, onFailure: { run: ${call('tell')} } }`,
  );
  scheduler.on('start', () => JSON.parse('broken'));
  await clock.advance('1s');
  await scheduler.stop({ grace: 0 });
  expect([told, logged().length]).toEqual([[], 1]);
});

test('its own failure is logged', async () => {
  const { scheduler, logged } = await load(
    `jobs:\n  a: { when: now, run: ${call('fail')}, onFailure: { run: ${call('broken')} } }`,
  );
  await scheduler.idle();
  expect(logged().map(({ message, error }) => `${message} ${error.message}`)).toEqual([
    '[everwhen] The onFailure of job "a" failed. no pager',
    '[everwhen] A run of job "a" failed. attempt 1',
  ]);
});
