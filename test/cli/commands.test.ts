import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../node/support.js';
import { CLI, everwhen } from './support.js';

/** Some tests need a program that not every machine has. CI installs them all. */
const lacks = (program) => !process.env.CI && spawnSync(program, ['--version']).status !== 0;

test('--help and --version', async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(await everwhen(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  expect((await everwhen(['--help'])).stdout).toMatch(/run .*check .*next .*plan .*systemd /s);
  expect(await everwhen(['plan', '-h'])).toMatchObject({ code: 0, stdout: expect.stringContaining('--days N') });
});

test.each(['help help', 'help -h', '--help --help'])('%s lists the commands', async (line) => {
  expect(await everwhen(line.split(' '))).toEqual(await everwhen(['--help']));
});

test.each([
  [[], 2, 'Name a command'],
  [['nxet'], 2, 'Did you mean "next"?'],
  [['run'], 2, 'Name a job file'],
  [['run', 'a.yaml', '--grace', '5'], 2, 'grace must be'],
  [['next', 'daily', '--zome', 'UTC'], 2, 'Did you mean "--zone"?'],
  [['next', 'daily', '--zone', '--json'], 2, '--zone needs a value'],
  [['next', 'daily', '-n', '0'], 2, '--count must be a whole number'],
  [['next', 'every fortnite'], 1, '^^^^^^^^'],
  [['check', 'none.yaml', 'docs'], 1, 'none.yaml: There is no such file.\ndocs: This is a folder'],
  [['check', 'examples/jobs/tasks.js'], 1, 'The module has nothing to schedule'],
])('%j exits with %i', async (args, code, message) => {
  expect(await everwhen(args)).toEqual({ code, stdout: '', stderr: expect.stringContaining(message) });
});

test('check runs no job', async () => {
  const { root } = folderWith({
    'jobs.yaml': 'jobs: { a: { when: now, run: say.mjs } }',
    'say.mjs': 'export default () => console.log("ran")',
  });
  expect(await everwhen(['check', 'jobs.yaml'], { cwd: root })).toEqual({
    code: 0,
    stdout: 'OK: 1 job\n  a  now\n',
    stderr: '',
  });
});

test('check warns of a program that is not there', async () => {
  const { root } = folderWith({ 'jobs.yaml': 'jobs: { a: { when: daily, exec: ./none.sh } }' });
  const stderr = `jobs.yaml:1:33: There is no ${root}/none.sh.\n`;
  expect(await everwhen(['check', 'jobs.yaml'], { cwd: root })).toMatchObject({ code: 0, stderr });
});

test('the sessions in the docs are what the command prints', async () => {
  const sessions = [...readFileSync('docs/3-reference/cli.md', 'utf8').matchAll(/^\$ everwhen (.*)\n([^`]*)/gm)];
  expect(sessions).toHaveLength(2);
  for (const [, line, output] of sessions) {
    const args = line.match(/"[^"]*"|\S+/g).map((arg) => arg.replaceAll('"', ''));
    expect((await everwhen(args)).stdout).toBe(output);
  }
});

describe('next', () => {
  test('--json', async () => {
    const args = ['next', '0 9 * * 1-5', '-n', '2', '--zone', 'Asia/Tokyo', '--from', '2027-01-08T10:00', '--json'];
    expect(JSON.parse((await everwhen(args)).stdout)).toEqual({
      description: 'every weekday at 09:00',
      slots: ['2027-01-11T00:00:00.000Z', '2027-01-12T00:00:00.000Z'],
    });
  });

  test('reads an RRULE, and shows it in its zone', async () => {
    const rule = 'DTSTART;TZID=Asia/Tokyo:20270104T090000\nRRULE:FREQ=WEEKLY;INTERVAL=2';
    const { stdout } = await everwhen(['next', rule, '--from', '2027-01-06', '-n1']);
    expect(stdout).toMatch(/Monday.*\n {2}Mon 2027-01-18 09:00:00 \+09:00\n$/);
  });

  test(`shows a phrase's own zone, and takes a place south of the equator`, async () => {
    const args = ['next', 'sunrise in Australia/Sydney', '--location', '-33.9,151.2', '--from', '2027-01-01', '-n1'];
    expect((await everwhen(args)).stdout).toMatch(/Fri 2027-01-01 05:4\d:\d\d \+11:00\n$/);
  });
});

test('plan draws dense, finite and piled-up jobs within the width', async () => {
  const { root } = folderWith({
    'jobs.yaml': `x-: &x { exec: ls }
jobs:
  dense: { <<: *x, when: every 100 ms }
  twice: { <<: *x, when: every 6 hours 2 times }
  noon: { <<: *x, when: every day at noon }`,
  });
  const args = ['plan', 'jobs.yaml', '--days', '1', '--from', '2027-01-06'];
  const { stdout } = await everwhen(args, { cwd: root, env: { COLUMNS: '40' } });
  expect(stdout.split('\n').slice(2, 7)).toEqual([
    '        |Wed 06',
    'dense   ████████████████████████·',
    'twice   ······●·····●············',
    'noon    ············●············',
    'at once ······2·····3············',
  ]);
  expect(stdout).toContain('Pile-ups:\n  Wed 2027-01-06 12:00  3 jobs: dense, twice, noon\n');
});

test.skipIf(lacks('script') || process.platform !== 'linux')(
  'colour only on a terminal, and not under NO_COLOR',
  () => {
    const onTerminal = (NO_COLOR) =>
      execFileSync('script', ['-qec', '"$NODE" "$CLI" next daily', '/dev/null'], {
        env: { ...process.env, NODE: process.execPath, CLI, TERM: 'xterm', NO_COLOR },
        stdio: ['ignore', 'pipe', 'inherit'],
      }).includes('\x1b[');
    expect([onTerminal(''), onTerminal('1')]).toEqual([true, false]);
  },
);

describe('systemd', () => {
  const FOLDER = `100% "my" $HOME's \\ jobs `;
  const setUp = () => folderWith({ [`${FOLDER}/a %h;b.yaml`]: `jobs: { a: { when: daily, exec: "\${TOOL}" } }` });
  const unitOf = (path, ...flags) =>
    everwhen(['systemd', 'a %h;b.yaml', ...flags], { cwd: path(FOLDER), env: { TOOL: 'secret' } });

  test('paths stay text, and the values of variables stay out', async () => {
    const { root, path } = setUp();
    const { stdout } = await unitOf(path, '--grace', '1m', '--user');
    expect(stdout).toContain(`run --grace=1m "${root}/100%% \\"my\\" $$HOME's \\\\ jobs /a %%h;b.yaml"\n`);
    expect(stdout).toContain(`WorkingDirectory=${root}/100%% "my" $HOME's \\ jobs /\n`);
    expect(stdout).toMatch(/read TOOL\..*TimeoutStopSec=75\n.*WantedBy=default.target/s);
    expect(stdout).not.toContain('secret');
  });

  test.skipIf(lacks('systemd-analyze'))('the unit passes systemd-analyze verify', async () => {
    const { path, write } = setUp();
    const unit = write('everwhen-test.service', (await unitOf(path)).stdout);
    expect(spawnSync('systemd-analyze', ['verify', unit], { encoding: 'utf8' })).toMatchObject({
      status: 0,
      stderr: '',
    });
  });
});
