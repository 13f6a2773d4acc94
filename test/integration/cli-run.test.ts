import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';
import { expect, test, vi } from 'vitest';
import { CLI, everwhen, start } from '../cli/support.js';
import { folderWith, isAlive, PATIENTLY, STUBBORN } from '../node/support.js';

const withoutTimes = (stdout) =>
  stdout
    .trimEnd()
    .split('\n')
    .map((line) =>
      line.replace(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d (\w+) +/, '$1 ').replace(/(took|process|next) .*/, '$1'),
    );

const FLAKY = {
  'jobs.yaml': 'jobs:\n  flaky: { when: now, run: flaky.mjs, retry: { delay: 1ms } }',
  'flaky.mjs': `setInterval(() => {}, 1000);
    export default ({ attempt }) => { if (attempt < 2) throw new Error('no\\nluck \\x1b[31m'); console.log('chatter') }`,
};

test('run logs a line for each event, and ends when nothing is left', async () => {
  const { code, stdout, stderr } = await everwhen(['run', 'jobs.yaml'], { cwd: folderWith(FLAKY).root });
  expect([code, stderr]).toEqual([0, '']);
  expect(withoutTimes(stdout)).toEqual([
    'scheduled flaky: now; next',
    'ready 1 job, process',
    'start flaky',
    'retry flaky: attempt 1 failed, again in 1ms: no luck \\x1b[31m',
    'chatter',
    'success flaky: took',
    'finish flaky',
  ]);
});

test('with --json, standard output holds nothing but JSON lines', async () => {
  const { stdout, stderr } = await everwhen(['run', '--json', 'jobs.yaml'], { cwd: folderWith(FLAKY).root });
  const lines = stdout.trimEnd().split('\n').map(JSON.parse);
  expect(lines.map(({ event }) => event).join()).toBe('scheduled,ready,start,retry,success,finish');
  expect(lines[3]).toMatchObject({ job: 'flaky', attempt: 1, error: { name: 'Error' }, time: expect.any(String) });
  expect(stderr).toBe('chatter\n');
});

test('a bad file starts no job of any file', async () => {
  const { root } = folderWith({ ...FLAKY, 'bad.yaml': 'jbos:' });
  expect(await everwhen(['run', 'jobs.yaml', 'bad.yaml'], { cwd: root })).toEqual({
    code: 1,
    stdout: '',
    stderr: 'bad.yaml:1:1: Unknown key "jbos" in the file. Did you mean "jobs"?\n',
  });
});

test.each(['SIGINT', 'SIGTERM'])('%s lets a run finish', async (signal) => {
  const { root, write } = folderWith({
    'jobs.yaml': `jobs:
      wait: { when: every hour starting now, exec: [sh, -c, 'echo up; until [ -e go ]; do sleep 0.05; done'] }`,
  });
  const { child, printed, ended } = start(['run', 'jobs.yaml', '--grace', '1m'], { cwd: root });
  await printed(/output +wait: up/);
  child.kill(signal);
  await printed(`${signal}; runs have 1m to finish`);
  write('go', '');
  expect(await ended).toMatchObject({ code: 0, stdout: expect.stringMatching(/success +wait/) });
});

test('a second signal ends even a stubborn tree of programs', async () => {
  const { root } = folderWith({
    'stubborn.cjs': STUBBORN,
    'jobs.yaml': 'jobs: { a: { when: now, restart: true, exec: [node, stubborn.cjs] } }',
  });
  const { child, printed, ended } = start(['run', 'jobs.yaml', '--grace', '1h'], { cwd: root });
  await printed(/(.* output .*\n){3}/);
  child.kill('SIGTERM');
  await printed('SIGTERM;');
  // Sooner, it would be taken for an echo of the first.
  await new Promise((resolve) => setTimeout(resolve, 400));
  child.kill('SIGTERM');
  const { code, stdout } = await ended;
  const pids = [...stdout.matchAll(/a: (\d+)$/gm)].map(([, pid]) => Number(pid));
  expect([code, pids.length, pids.filter(isAlive)]).toEqual([0, 3, []]);
});

test('a program that keeps crashing is started again', async () => {
  const { root } = folderWith({ 'jobs.yaml': 'jobs: { a: { when: "@reboot", restart: 10ms, exec: "false" } }' });
  const { printed, child, ended } = start(['run', 'jobs.yaml'], { cwd: root });
  await printed(/(error +a: false exited with code 1.*){3}/s);
  child.kill();
  expect((await ended).code).toBe(0);
});

test('SIGHUP reloads, and keeps the old jobs if the file is bad', async () => {
  const saying = (word) => `jobs: { say: { when: every 100 ms, exec: [echo, ${word}] } }`;
  const { root, write } = folderWith({ 'jobs.yaml': saying('old') });
  const { child, printed, ended } = start(['run', 'jobs.yaml'], { cwd: root });
  await printed('say: old');
  write('jobs.yaml', 'jobs: { say: { when: whenever } }');
  child.kill('SIGHUP');
  await printed(/jobs.yaml:1:22: Cannot read "whenever".*the old jobs go on.*say: old/s);
  write('jobs.yaml', saying('new'));
  child.kill('SIGHUP');
  await printed(/1 job, 1 new or changed.*say: new/s);
  write('jobs.yaml', 'jobs:');
  child.kill('SIGHUP');
  expect((await ended).code).toBe(0);
});

test.each([false, true])('a module gives its function and its marked classes (legacy: %s)', async (isLegacy) => {
  const source = `
    const { scheduled } = require(${JSON.stringify(resolve('dist/index.cjs'))});
    export class Unmarked { constructor() { console.log('made for nothing') } }
    export class Base { @scheduled('now') greet() { console.log('from', this.constructor.name) } }
    export class Derived extends Base {}
    export class Static { @scheduled('now') static greet() { console.log('from a static method') } }
    ${isLegacy ? '' : `export class Private { @scheduled('now') #greet() { console.log('from a private method') } }`}
    export default async (scheduler) => { scheduler.after(0).do(() => console.log('from the function')) };`;
  const compilerOptions = { target: 'es2022', module: 'commonjs', experimentalDecorators: isLegacy };
  const { root } = folderWith({ 'jobs.cjs': ts.transpileModule(source, { compilerOptions }).outputText });
  const { stderr } = await everwhen(['run', '--json', 'jobs.cjs'], { cwd: root });
  const greeters = ['the function', 'a static method', 'Derived', ...(isLegacy ? [] : ['a private method'])];
  expect(stderr).toBe(greeters.map((greeter) => `from ${greeter}\n`).join(''));
});

test('--discover loads what installed direct dependencies offer, and nothing else', async () => {
  const jobPackage = (name, manifest) => ({
    [`${name}/package.json`]: JSON.stringify({ name, version: '1.0.0', exports: {}, ...manifest }),
    [`${name}/jobs.mjs`]: `export default (scheduler) => scheduler.after(0).id('${name}').do(() => {})`,
  });
  const offers = { everwhen: { jobs: './jobs.mjs' } };
  const { path, write } = folderWith({
    ...jobPackage('direct', { ...offers, dependencies: { indirect: 'file:../indirect' } }),
    ...jobPackage('indirect', offers),
    ...jobPackage('tool', offers),
    ...jobPackage('silent', {}),
    'app/package.json': '{}',
    'app/src/empty.txt': '',
  });
  const install = (...args) =>
    execFileSync('npm', ['install', '--offline', '--install-links', '--no-audit', ...args], { cwd: path('app') });
  install('../direct', '../silent');
  install('--save-dev', '../tool');
  const found = await everwhen(['run', '--discover'], { cwd: path('app/src') });
  expect([found.code, found.stdout.match(/success.*:/g)]).toEqual([0, ['success   direct:']]);

  const viaLibrary = `
    import { scheduler } from '${pathToFileURL(resolve('dist/index.js'))}';
    import { discoverJobs } from '${pathToFileURL(resolve('dist/node.js'))}';
    console.log((await discoverJobs(scheduler, { cwd: 'app' })).jobs.map(({ id }) => id).join());`;
  expect(String(execFileSync(process.execPath, [write('main.mjs', viaLibrary)], { cwd: path('.') }))).toBe('direct\n');

  write('app/node_modules/silent/package.json', '{ "everwhen": { "jobs": "../tool/jobs.mjs" } }');
  const refused = await everwhen(['run', '--discover'], { cwd: path('app') });
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('paths inside the package') });
});

test('a module may await the scheduler, and one that waits for ever is a failure', async () => {
  const { root } = folderWith({
    'queues.mjs': `export default async (s) => { await s.enqueue(() => {}); s.after(0).id('later').do(() => {}) }`,
    'stuck.mjs': 'await new Promise(() => {})',
  });
  expect((await everwhen(['run', 'queues.mjs'], { cwd: root })).stdout).toMatch(/success +later/);
  expect((await everwhen(['check', 'queues.mjs'], { cwd: root })).stdout).toBe('OK: 1 job\n  later  now\n');
  expect(await everwhen(['run', 'stuck.mjs'], { cwd: root })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('never come'),
  });
});

test('a module that is slow to load delays a reload, and not a stop', async () => {
  const { root } = folderWith({
    'slow.mjs': 'console.log("loading"); await new Promise((done) => setTimeout(done, 1e6))',
  });
  const { child, printed, ended } = start(['run', 'slow.mjs'], { cwd: root });
  await printed('loading');
  child.kill('SIGHUP');
  child.kill('SIGTERM');
  expect((await ended).code).toBe(0);
});

test('output that nobody reads is dropped, and counted', async () => {
  const { root, path } = folderWith({
    'jobs.yaml': `jobs: { a: { when: every hour starting now, exec: [sh, -c, 'yes "$0" | head -n 20000; touch done', "${' '.repeat(999)}."] } }`,
  });
  const { child, printed, ended } = start(['run', 'jobs.yaml'], { cwd: root });
  child.stdout.pause();
  await vi.waitFor(() => expect(existsSync(path('done'))).toBe(true), PATIENTLY);
  child.stdout.resume();
  await printed(/\d+ lines of output were dropped/);
  child.kill();
  expect((await ended).stdout.length).toBeLessThan(10_000_000);
});

test('the example runs', async () => {
  const { child, printed, ended } = start(['run', 'examples/jobs/jobs.yaml']);
  await printed(/5 jobs.*hello: Hello from Node v.*finish +hello/s);
  child.kill();
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
});

test.each([
  ['leaves a promise rejected', `Promise.reject(new Error('boom'))`, 'careless: Nothing awaited this failure: boom'],
  ['throws in a timer', `setTimeout(() => { throw new Error('boom'); })`, 'careless: Nothing caught this error: boom'],
  ['calls process.exit(0)', 'process.exit(0)', 'careless: process.exit(0) was called'],
  [
    'calls it later',
    `import('node:process').then(({ exit }) => exit(0))`,
    'careless: Nothing awaited this failure: process.exit(0)',
  ],
])('a function that %s is logged, and the other jobs go on', async (_, code, message) => {
  const { root } = folderWith({
    'jobs.yaml':
      'jobs:\n  careless: { when: now, run: careless.mjs }\n  other: { when: in 1 second, shell: echo alive }',
    'careless.mjs': `export default () => { ${code}; };`,
  });
  const { stdout } = await everwhen(['run', 'jobs.yaml'], { cwd: root });
  expect(stdout).toContain(message);
  expect(stdout).toContain('other: alive');
});

test.each([
  ['run', 'process.exit(0);'],
  ['check', 'process.exit(0);'],
  [
    'run',
    'export default (scheduler) => { scheduler.every.hour.do(() => {}); setTimeout(() => process.exit(0), 200); };',
  ],
])('%s never exits with 0 for a module with %j', async (command, source) => {
  const { code, stdout, stderr } = await everwhen([command, 'jobs.mjs'], {
    cwd: folderWith({ 'jobs.mjs': source }).root,
  });
  expect([code, stdout + stderr]).toEqual([1, expect.stringMatching(/process\.exit\(0?\) was called/)]);
});

test('a run that SIGTERM cuts off is logged as aborted', async () => {
  const { root } = folderWith({ 'jobs.yaml': 'jobs:\n  long: { when: now, shell: echo up; sleep 60 }' });
  const { child, printed, ended } = start(['run', 'jobs.yaml', '--grace', '10ms'], { cwd: root });
  await printed(/long: up/);
  child.kill('SIGTERM');
  expect((await ended).stdout).toMatch(/abort +long: aborted after .*The scheduler was stopped/);
});

test('a program that leaves a child behind is warned of, and its output cannot turn text around', async () => {
  const { root } = folderWith({
    'jobs.yaml': 'jobs:\n  a: { when: now, shell: "sleep 60 >/dev/null 2>&1 & echo a\u202eb" }',
  });
  const { stdout } = await everwhen(['run', 'jobs.yaml'], { cwd: root });
  expect(stdout).toMatch(/a: a\\u202eb\n.*warning .*left another running/);
});

test.runIf(existsSync('/dev/full'))('output that cannot be written is a failure', () => {
  const { root } = folderWith({ 'jobs.yaml': 'jobs:' });
  const script = '"$0" "$1" systemd jobs.yaml 2>&1 >/dev/full; echo $?';
  expect(String(execFileSync('sh', ['-c', script, process.execPath, CLI], { cwd: root }))).toMatch(
    /not be written: ENOSPC.*\n1\n$/,
  );
});

test.each([
  ['fine', 0, 'fine: hello'],
  ['failing', 7, /attempt 1 failed.*failing: told/s],
  ['late', 1, 'Timed out'],
  ['thrown', 1, 'thrown: no'],
  ['fromModule', 0, 'success'],
  ['fien', 1, 'Did you mean "fine"?'],
])('--once %s exits with %i', async (id, code, printed) => {
  const { root } = folderWith({
    'jobs.yaml': `queues: { one: { concurrency: 1 } }
jobs:
  other: { when: now, shell: echo other }
  fine: { when: 2020-01-01, shell: echo hello, via: one, enabled: false }
  failing: { when: now, restart: true, shell: exit 7, retry: { retries: 1, delay: 1ms }, onFailure: { shell: echo told } }
  late: { when: daily, shell: sleep 60, timeout: 50ms }
  thrown: { when: daily, run: thrown.mjs }`,
    'thrown.mjs': `export default () => { throw new Error('no'); };`,
    'more.mjs': `export default (s) => { s.after(0).id('other2').do(() => {}); s.each.year.id('fromModule').do(() => {}); };`,
  });
  const result = await everwhen(['run', 'jobs.yaml', 'more.mjs', '--once', id], { cwd: root });
  expect([result.code, result.stdout.includes('other')]).toEqual([code, false]);
  expect(result.stdout + result.stderr).toMatch(printed);
});

test(`a variable's value is taken out of an error that nothing caught`, async () => {
  const { root } = folderWith({
    'jobs.yaml': `jobs:\n  a: { when: now, run: { file: a.mjs, args: ["\${TOKEN}"] } }\n  b: { when: in 1 second, shell: "true" }`,
    'a.mjs': 'export default (token) => void setTimeout(() => { throw new Error(token); });',
  });
  const { stdout } = await everwhen(['run', 'jobs.yaml', '--json'], { cwd: root, env: { TOKEN: 'hunter2' } });
  expect([stdout.includes('Nothing caught this error: $'), stdout.includes('hunter2')]).toEqual([true, false]);
});
