// Real processes and threads. Timeouts are on a test clock, which is advanced once the child is up.

import { pathToFileURL } from 'node:url';
import { ExecError, exec, worker } from 'everwhen/node';
import { describe, expect, test, vi } from 'vitest';
import { folderWith, isAlive, PATIENTLY, STUBBORN } from '../node/support.js';
import { runModule, setup, thrownBy } from '../support.js';

const script = (source, options, ...args) => exec(process.execPath, ['-e', source, '--', ...args], options);
const failureOf = (runnable) =>
  runnable().then(
    () => expect.unreachable(),
    (error) => error,
  );

describe('exec', () => {
  test('arguments arrive as they are, with no shell in between', async () => {
    const args = ['a b', '$(echo x)', '; exit 1', '*', '"', '', '$HOME', 'ü\n'];
    const { stdout } = await script('console.log(JSON.stringify(process.argv.slice(1)))', {}, ...args)();
    expect(JSON.parse(stdout)).toEqual(args);
  });

  test('cwd and env', async () => {
    const { root } = folderWith();
    const source = 'const { A, HOME, PATH } = process.env; console.log(process.cwd(), A, HOME, Boolean(PATH))';
    const { stdout } = await script(source, { cwd: pathToFileURL(root), env: { A: '1', HOME: undefined } })();
    expect(stdout).toBe(`${root} 1 undefined true\n`);
  });

  test('a code other than 0 is a failure that says why', async () => {
    const error = await failureOf(script('console.log("out"); console.error("one\\ndisk full"); process.exit(3)'));
    expect(error).toBeInstanceOf(ExecError);
    expect(error).toMatchObject({ code: 'EXEC_FAILED', exitCode: 3, signal: null, stdout: 'out\n' });
    expect(error.message).toMatch(/exited with code 3: disk full$/);
    expect(await failureOf(script('process.kill(process.pid, "SIGKILL")'))).toMatchObject({ signal: 'SIGKILL' });
  });

  test('a program that cannot start says why', async () => {
    const { path } = folderWith({ 'plain.txt': '' });
    expect((await failureOf(exec('everwhen-none --all'))).message).toContain('give arguments as a list');
    expect((await failureOf(exec(path('plain.txt')))).message).toContain('not executable');
    expect((await failureOf(script('', { cwd: path('gone') }))).message).toMatch(/folder .* does not exist/);
  });

  test('only the end of the output is kept, in whole characters', async () => {
    const source = 'for (let i = 0; i < 300; i++) process.stdout.write("é".repeat(10_000)); process.stdout.write("!")';
    const lengths = [];
    const result = await script(source, { maxOutput: 10, onLine: (line) => lengths.push(line.length) })();
    expect(result).toEqual({ stdout: 'éééé!', stderr: '', isTruncated: true });
    expect(lengths.reduce((sum, length) => sum + length)).toBe(3_000_001);
    expect(Math.max(...lengths)).toBeLessThan(100_000);
  });

  test('a failing onLine fails the run and ends the program', async () => {
    const onLine = (pid) => Promise.reject(Number(pid));
    const pid = await failureOf(script('console.log(String(process.pid)); setInterval(() => {}, 1000)', { onLine }));
    expect(isAlive(pid)).toBe(false);
  });

  function stubbornJob(schedule) {
    const lines = [];
    const { path } = folderWith({ 'stubborn.cjs': STUBBORN });
    const options = { killAfter: 300, onLine: (line) => lines.push(line) };
    const job = schedule.do(exec(process.execPath, [path('stubborn.cjs')], options));
    const pids = () => lines.filter(Number).map(Number);
    return { job, lines, pids, started: (count) => vi.waitFor(() => expect(pids()).toHaveLength(count), PATIENTLY) };
  }

  test('stop() resolves once the whole tree has had SIGTERM and then SIGKILL', async () => {
    const { scheduler, clock } = setup();
    const { lines, pids, started } = stubbornJob(scheduler.after(0));
    await clock.advance(0);
    await started(3);
    await scheduler.stop();
    expect(pids().filter(isAlive)).toEqual([]);
    expect(lines).toContain('ignored');
  });

  test('after a timeout, the retry starts only when the first program is gone', async () => {
    const { scheduler, clock } = setup();
    const { pids, started } = stubbornJob(scheduler.after(0).timeout('1m').retry({ delay: 0 }));
    await clock.advance(0);
    await started(3);
    await clock.advance('1m');
    await vi.waitFor(() => expect(pids().length).toBeGreaterThan(3), PATIENTLY);
    expect(pids().slice(0, 3).filter(isAlive)).toEqual([]);
    await scheduler.stop();
  });

  test('what a program leaves behind is ended with it', async () => {
    const { stdout } = await exec('sh', ['-c', 'sleep 100 & echo $!'])();
    expect(isAlive(Number(stdout))).toBe(false);
  });

  test.each(['process.exit()', 'process.kill(process.pid, "SIGINT")'])('nothing outlives %s', async (ending) => {
    const outcome = await runModule(`
      import { exec } from 'everwhen/node';
      exec('sh', ['-c', 'echo $$; exec sleep 100'], { onLine(pid) { console.log(pid); ${ending} } })();
    `).catch((error) => error);
    expect(outcome.signal).toBe(ending.includes('SIGINT') ? 'SIGINT' : undefined);
    await vi.waitFor(() => expect(isAlive(Number(outcome.stdout))).toBe(false), PATIENTLY);
  });
});

describe('worker', () => {
  test('calls an export in another thread, and gives its result', async () => {
    const { path } = folderWith({
      'sum.mjs': `import { isMainThread, workerData } from 'node:worker_threads';
        setInterval(() => {}, 1000);
        export default () => [isMainThread, workerData, process.env.A];
        export const sum = async (a, b) => a + b;`,
      'sum.cjs': 'Object.assign(module.exports, { twice: (a) => 2 * a });',
    });
    expect(await worker(path('sum.mjs'), { workerData: 7, env: { A: 'a' } })()).toEqual([false, 7, 'a']);
    expect(await worker(pathToFileURL(path('sum.mjs')), { export: 'sum', args: [1, 2] })()).toBe(3);
    expect(await worker(path('sum.cjs'), { export: 'twice', args: [4] })()).toBe(8);
  });

  test('a plain script gives its last message', async () => {
    const { path } = folderWith({ 'plain.cjs': `require('node:worker_threads').parentPort.postMessage('done')` });
    expect(await worker(path('plain.cjs'))()).toBe('done');
  });

  test.each([
    ['export default () => { throw new RangeError("no") }', {}, 'no'],
    ['export default () => () => {}', {}, 'The result cannot be copied'],
    ['process.exit(2)', {}, 'exited with code 2'],
    ['export default () => new Promise(() => {})', {}, 'exited with code 13'],
    ['export const a = 1', { export: 'b' }, 'exports no function named b'],
  ])('%s is a failure', async (source, options, message) => {
    const { path } = folderWith({ 'job.mjs': source });
    expect((await failureOf(worker(path('job.mjs'), options))).message).toContain(message);
  });

  test('a timeout ends a busy loop', async () => {
    const { path } = folderWith({ 'spin.mjs': 'export default (turns) => { for (;;) Atomics.add(turns, 0, 1) }' });
    const { scheduler, clock, collect } = setup();
    const errors = collect('error', ({ error }) => error.code);
    const turns = new Uint32Array(new SharedArrayBuffer(4));
    const spin = worker(path('spin.mjs'), { args: [turns] });
    scheduler.after(0).timeout('1m').do(spin);
    await clock.advance(0);
    await vi.waitFor(() => expect(Atomics.load(turns, 0)).toBeGreaterThan(0), PATIENTLY);
    await clock.advance('1m');
    await scheduler.stop();
    const last = Atomics.load(turns, 0);
    await new Promise((resolve) => setTimeout(resolve, 50));
    expect([Atomics.load(turns, 0), errors]).toEqual([last, ['TIMEOUT']]);
  });
});

test.each([
  () => exec(''),
  () => exec('ls', '-l'),
  () => exec('ls', [1]),
  () => exec('ls', ['a\0']),
  () => exec('ls', [], { shell: true }),
  () => exec('ls', [], { env: { A: 1 } }),
  () => exec('ls', [], { killAfter: '5' }),
  () => worker('no-such-module.js'),
  () => worker(new URL('https://example.com/job.js')),
  () => worker('package.json', { args: [() => {}] }),
])('refused at the call: %s', (call) => {
  expect(thrownBy(call).code).toMatch(/^(INVALID|UNKNOWN)_/);
});

test('stopOnSignals lets a run finish, and the code after finished() too', async () => {
  const { stdout } = await runModule(`
    import { scheduler } from 'everwhen';
    import { stopOnSignals } from 'everwhen/node';
    stopOnSignals(scheduler);
    scheduler.every.hour.immediately().do(async (run) => {
      process.kill(process.pid, 'SIGTERM');
      await run.sleep(100);
      console.log('finished');
    });
    await scheduler.finished();
    setTimeout(() => console.log('closed', process.listenerCount('SIGTERM')), 10);`);
  expect(stdout).toBe('finished\nclosed 0');
});
