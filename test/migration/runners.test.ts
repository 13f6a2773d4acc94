// Programs that run the jobs of files and packages, as docs/4-migration.md maps them.

import { discoverJobs, exec, loadJobs, worker } from 'everwhen/node';
import { sqliteStore } from 'everwhen/sqlite';
import { expect, onTestFinished, test, vi } from 'vitest';
import { everwhen, start } from '../cli/support.js';
import { folderWith } from '../node/support.js';
import { expand, iso, setup } from '../support.js';
import { expectRuns } from './support.js';

function taskeduler(repeat) {
  return folderWith({
    'scripts/report.mjs': 'export const send = (...args) => args;',
    'tasks.yaml': `report:
  script: { file: "\${SCRIPTS}/report.mjs", entrypoint: send, args: [weekly], kwargs: { draft: false } }
  repeat: ${repeat}`,
  });
}

test.each([
  ['minutely', '', '01-06T10:08 01-06T10:09'],
  ['hourly', '', '01-06T11:00 01-06T12:00'],
  ['daily', 'time: 10:30', '01-06T10:30 01-07T10:30'],
  ['weekly', 'week_days: [0, friday]', '01-08T00:00 01-11T00:00'],
  ['monthly', 'month_days: [31]', '01-31T00:00 03-01T00:00'],
  ['yearly', 'months: [march]', '03-01T00:00 2028-03-01T00:00'],
])('taskeduler: a %s task with a variable and the rules { %s }', async (frequency, rules, times) => {
  const { scheduler, clock, collect } = setup();
  vi.stubEnv('SCRIPTS', 'scripts');
  onTestFinished(() => vi.unstubAllEnvs());
  const runs = collect('success', ({ job, result }) => [job.id, iso(clock.now()), result]);
  await loadJobs(
    scheduler,
    taskeduler(`{ frequency: ${frequency}, execution_rules: { ${rules} } }`).path('tasks.yaml'),
  );
  await clock.advanceTo(expand(times).at(-1), { settle: true });
  expect(runs).toEqual(expand(times).map((time) => [`report_${frequency}`, time, ['weekly', { draft: false }]]));
});

test('taskeduler: the command runs a file until it is told to stop', async () => {
  const { root } = taskeduler('{ frequency: [yearly] }');
  const { child, printed, ended } = start(['run', 'tasks.yaml'], { cwd: root, env: { SCRIPTS: 'scripts' } });
  await printed(/report_yearly.*ready/s);
  child.kill();
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
});

const project = () =>
  folderWith({
    'package.json': JSON.stringify({ dependencies: { greeter: '1' } }),
    'node_modules/greeter/package.json': JSON.stringify({ name: 'greeter', everwhen: { jobs: './jobs.mjs' } }),
    'node_modules/greeter/jobs.mjs': "export default (scheduler) => void scheduler.after(0).do(() => 'started');",
  });

test("startme: an installed package's job runs on start, embedded in a program", async () => {
  const { scheduler, collect } = setup();
  const results = collect('success', ({ result }) => result);
  await discoverJobs(scheduler, { cwd: project().root });
  await scheduler.idle();
  expect(results).toEqual(['started']);
});

test('startme: a systemd unit for the installed jobs', async () => {
  const { code, stdout } = await everwhen(['systemd', '--discover'], { cwd: project().root });
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^ExecStart=.* run .*--discover/m)]);
});

test('startme: a function gives the next time', () =>
  expectRuns((after) => (Math.floor(after / 600_000) + 1) * 600_000, '01-06T10:10 01-06T10:20'));

test('startme: an external program is started again when it ends', async () => {
  const { scheduler, clock, collect } = setup();
  const runs = collect('success', ({ result }) => [clock.monotonic(), result.stdout]);
  scheduler
    .after(0)
    .restart('5s')
    .do(exec(process.execPath, ['--eval', 'process.stdout.write("up")']));
  await clock.advance('5s', { settle: true });
  expect(runs).toEqual([
    [0, 'up'],
    [5000, 'up'],
  ]);
});

test('startme: a job runs in a thread', async () => {
  const { scheduler, clock } = setup();
  const { path } = folderWith({
    'thread.mjs': "import { isMainThread } from 'node:worker_threads'; export default () => ({ isMainThread });",
  });
  const job = scheduler.after('1h').do(worker(path('thread.mjs')));
  await clock.advance('1h', { settle: true });
  expect(job.lastRun.result).toEqual({ isMainThread: false });
});

test('startme: a job is triggered from outside', async () => {
  const store = folderWith().path('jobs.db');
  // The command stamps its request by the host's clock.
  const { scheduler, clock } = setup({ start: Date.now(), store: sqliteStore(store) });
  const job = scheduler.define('rebuild', ({ payload }) => payload);
  await scheduler.ready();
  const { code } = await everwhen(['trigger', 'rebuild', '--store', store, '--payload', '"docs"']);
  await clock.advance('5m');
  await scheduler.stop();
  expect([code, job.runCount, job.lastRun.result]).toEqual([0, 1, 'docs']);
});
