// Crontabs and shell commands, with real programs.

// biome-ignore-all lint/suspicious/noTemplateCurlyInString: shells write variables that way

import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { userInfo } from 'node:os';
import { loadJobs } from 'everwhen/node';
import { expect, test } from 'vitest';
import { everwhen, start } from '../cli/support.js';
import { folderWith } from '../node/support.js';
import { setup, upcoming } from '../support.js';

/** The id, the slots and the output of each job of a file. */
async function outcomesOf(path) {
  const { scheduler, logged } = setup({ paused: true });
  const { jobs } = await loadJobs(scheduler, path);
  logged();
  const outcomes = [];
  for (const job of jobs) outcomes.push([job.id, upcoming(job.schedule, 4), (await job.runNow()).result?.stdout]);
  return outcomes;
}

const CRONTAB = String.raw`# The first job.
A = "  padded  "
B='$HOME and ${'${A}'}'
C = 010 # no comment
LOGNAME=other
*/90 * * * * printf '[\%s]' "$A" "$B" "$C" "$LOGNAME" "$SHELL" "$PWD" '${'${A}'}: #'
CRON_TZ=Asia/Tokyo
HOME=/
SHELL=/bin/bash
C=
0 0 8-14 * */7 cat%one%%two \% three
5~9 3 * * * 2028 echo "$0 $PWD [$C]" '${'\u202e'}'; cat
`;

test('variables, quotes, input and the working folder are those of cron, also after convert', async () => {
  const { path, write } = folderWith({ crontab: CRONTAB });
  const original = await outcomesOf(path('crontab'));
  expect(original.map(([, , output]) => output)).toEqual([
    `[  padded  ][$HOME and \${A}][010 # no comment][${userInfo().username}][/bin/sh][${process.env.HOME}][\${A}: #]`,
    'one\n\ntwo % three\n',
    '/bin/bash / [] \u202e\n',
  ]);
  const { stdout } = await everwhen(['convert', path('crontab')]);
  expect(stdout).not.toContain('\u202e');
  expect(await outcomesOf(write('jobs.yaml', stdout))).toEqual(original);
});

test('convert keeps every comment, in its place among the jobs', async () => {
  const lines = [
    '# Billing',
    'DB=billing',
    '# Not before 2:00',
    '',
    '0 2 * * * true',
    '#0 3 * * * old',
    '@daily false',
  ];
  const { path, write } = folderWith({ crontab: [...lines, '', '# The end'].join('\n') });
  const { stdout } = await everwhen(['convert', path('crontab')]);
  const kept = stdout.match(/(?<=^ +)(#|shell:).*/gm);
  expect(kept).toEqual([
    '# Billing',
    '# Not before 2:00',
    'shell: "true"',
    '#0 3 * * * old',
    'shell: "false"',
    '# The end',
  ]);
  expect((await everwhen(['check', write('jobs.yaml', stdout)])).stdout).toContain('OK: 2 jobs');
});

test.runIf(process.getuid() === 0)('root runs a line of a system file as its user', async () => {
  const { path, root, write } = folderWith({ 'cron.d/jobs': '@daily nobody id; echo "$LOGNAME $PWD"' });
  chmodSync(root, 0o755);
  const original = await outcomesOf(path('cron.d/jobs'));
  expect(original[0][2]).toBe(`${execFileSync('id', ['nobody'])}nobody /\n`);
  expect(await outcomesOf(write('jobs.yaml', (await everwhen(['convert', path('cron.d/jobs')])).stdout))).toEqual(
    original,
  );
});

test('env, envFile and cwd come from the top, the defaults and the job, in that order', async () => {
  const { path } = folderWith({
    'a.env': 'A=file\nB=file\nC=file\nD=file',
    'sub/keep': '',
    'jobs.yaml': `envFile: a.env
env: { B: top, C: top, D: top }
cwd: sub
defaults: { env: { C: "defaults-\${A}", D: defaults } }
jobs:
  a:
    when: never
    env: { D: job }
    shell: echo "\${A} $B $C $D \${PWD##*/}" | tr a-z A-Z`,
  });
  expect((await outcomesOf(path('jobs.yaml')))[0][2]).toBe('FILE TOP DEFAULTS-FILE JOB SUB\n');
});

test('onFailure gets the id, the error and the output as data', async () => {
  const id = `a b'; touch hacked; "$(touch hacked)`;
  const { root, read } = folderWith({
    'jobs.json': JSON.stringify({
      defaults: {
        onFailure: {
          shell:
            'printf "%s|" "$EVERWHEN_JOB" "$EVERWHEN_EXIT_CODE" "$EVERWHEN_ERROR" "$EVERWHEN_OUTPUT" "$(ls)" > told',
        },
      },
      jobs: {
        [id]: {
          when: 'now',
          shell: String.raw`head -c 300000 /dev/zero | tr '\0' x >&2; printf '\n$(touch hacked) \0 ü' >&2; exit 3`,
        },
      },
    }),
  });
  expect((await everwhen(['run', 'jobs.json'], { cwd: root })).code).toBe(0);
  const [job, code, error, output, files] = read('told').split('|');
  expect([job, code, error]).toEqual([id, '3', 'The command exited with code 3: $(touch hacked) \ufffd ü']);
  expect([output.length, output.slice(-23), files.includes('hacked')]).toEqual([
    8192,
    'xx\n$(touch hacked) \ufffd ü\n',
    false,
  ]);
});

test('a value that a program prints stays out of our own lines, and out of the unit', async () => {
  const { root } = folderWith({ crontab: 'TOKEN=hunter2\n@reboot echo "bad $TOKEN $OUTER" >&2; exit 1' });
  const options = { cwd: root, env: { OUTER: 'swordfish' } };
  const lines = (await everwhen(['run', 'crontab', '--json'], options)).stdout.trimEnd().split('\n').map(JSON.parse);
  expect(lines.find(({ event }) => event === 'error').message).toBe(
    'The command exited with code 1: bad ${TOKEN} ${OUTER}',
  );
  expect(JSON.stringify(lines.filter(({ event }) => event !== 'output'))).not.toMatch(/hunter2|swordfish/);
  expect((await everwhen(['systemd', 'crontab'], options)).stdout).toMatch(/^(?!.*hunter2).*ExecStart=/s);
});

test('two hosts with one crontab run each slot once, and follow SIGHUP', async () => {
  const line = (name) => `* * * * * * * echo ${name}\n@reboot echo booted\n`;
  const { root, write } = folderWith({ crontab: line('before') });
  const hosts = [0, 1].map(() => start(['run', 'crontab', '--store', 'jobs.db', '--json'], { cwd: root }));
  for (const host of hosts) await host.printed(/"ready"/);
  const all = () => hosts.map(({ output }) => output.stdout).join('');
  await expect.poll(() => all().match(/"message":"before"/g)?.length, { timeout: 30_000 }).toBeGreaterThan(2);
  write('crontab', line('after'));
  for (const { child } of hosts) child.kill('SIGHUP');
  await expect.poll(() => all().match(/"message":"after"/g)?.length, { timeout: 30_000 }).toBeGreaterThan(1);
  for (const { child } of hosts) child.kill('SIGTERM');
  await Promise.all(hosts.map(({ ended }) => ended));
  const lines = all().trimEnd().split('\n').map(JSON.parse);
  const booted = lines.find(({ message }) => message === 'booted').job;
  const keys = lines.filter(({ event, job }) => event === 'start' && job !== booted).map(({ key }) => key);
  expect(keys).toEqual([...new Set(keys)]);
  expect(all().match(/"message":"booted"/g)).toHaveLength(2);
});
