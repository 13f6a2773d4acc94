// Env files, and keeping the values of variables out of messages.

// biome-ignore-all lint/suspicious/noTemplateCurlyInString: job files write variables that way

import { loadJobs } from 'everwhen/node';
import { afterEach, expect, test, vi } from 'vitest';
import { concealing } from '../../src/node/secrets.js';
import { setup } from '../support.js';
import { folderWith } from './support.js';

afterEach(() => vi.unstubAllEnvs());

const TASKS = `export const echo = (...args) => args;
  export const fail = async (token) => { throw new Error('refused ' + token); };`;

async function load(yaml, files = {}) {
  const context = setup({ paused: true });
  const folder = folderWith({ 'jobs.yaml': yaml, 'tasks.mjs': TASKS, ...files });
  const outcome = await loadJobs(context.scheduler, folder.path('jobs.yaml')).catch((error) => error);
  const problems = outcome.problems?.map(({ line, message }) => `${line}: ${message}`);
  return { ...context, ...folder, loaded: outcome, problems, warnings: context.logged().map(({ message }) => message) };
}

const ECHO = 'envFile: .env\njobs:\n  a: { when: never, run: { file: tasks.mjs, export: echo, args: ["${A}"] } }';

test.each([
  ['A=plain text  # note', 'plain text'],
  ['\texport A = 1\t', '1'],
  ['A="two\\nlines" # note', 'two\nlines'],
  [`A='$B "#" \\n'`, '$B "#" \\n'],
  ['A="first\nB=second"\n', 'first\nB=second'],
  ['A=1\n\n  # A=2\nA=a=b', 'a=b'],
  ['A=\nB=1', ''],
  ['\ufeffA=größe\r\n', 'größe'],
  [Buffer.from('\ufeffA=größe\r\n', 'utf16le'), 'größe'],
  [Buffer.from('# größe\nA=1', 'latin1'), '1'],
])('the env file %j', async (content, value) => {
  vi.stubEnv('A', 'hidden by the file');
  const { scheduler } = await load(ECHO, { '.env': content });
  expect((await scheduler.get('a').runNow()).result).toEqual([value]);
});

test('each bad line of an env file is a problem that does not quote it', async () => {
  const { problems } = await load(ECHO, {
    '.env': 'A=1\nhunter2\nB: hunter2\nC="hun"ter2"\nD=“hunter2”\nE="hunter2\nF=1',
  });
  expect(problems.map((problem) => problem.slice(0, 22))).toEqual([
    '2: The line sets no va',
    '3: The line sets no va',
    '4: The value of C goes',
    '5: The value of D begi',
    '6: The quote that begi',
  ]);
  expect(problems.join()).not.toMatch(/hun|ter2/);
  expect((await load(ECHO)).problems[0]).toMatch(/^1: Cannot read .*\.env\. There is no such file/);
  expect((await load(ECHO, { '.env': 'A=pass#word' })).warnings).toEqual([expect.stringContaining('ends at its #')]);
});

test(`a job's own env file is for that job, and a reload reads it again`, async () => {
  const job = 'when: never, run: { file: tasks.mjs, export: echo, args: ["${A}"] }';
  const yaml = `defaults: { envFile: .env }\njobs:\n  a: { ${job}, envFile: [own.env] }\n  b: { ${job} }`;
  const { loaded, write } = await load(yaml, { '.env': 'A=shared', 'own.env': 'A=own' });
  const results = () => Promise.all(loaded.jobs.map(async (each) => (await each.runNow()).result[0]));
  expect(await results()).toEqual(['own', 'shared']);
  write('own.env', 'A=changed');
  await loaded.reload();
  expect(await results()).toEqual(['changed', 'shared']);
});

test.each([
  'when: never, exec: "curl -u admin:${S} x"',
  'when: never, exec: ["${S}"], cwd: "${S}"',
  'when: "every ${S}", exec: ls',
  'when: "${S} * * * *", exec: ls',
  'when: never, run: "${S}.mjs"',
  'when: never, worker: "${S}.mjs"',
  'when: never, run: { file: tasks.mjs, export: "${S}" }',
  'when: never, exec: ls, envFile: "${S}"',
  ...['zone', 'timeout', 'retry', 'overlap', 'via', 'user', 'holidays', 'offset', 'enabled', 'jitter'].map(
    (key) => `when: never, exec: ls, ${key}: "\${S}"`,
  ),
  'when: never, exec: ls, retry: { delay: "${S}" }',
])('the message for { %s } quotes the file, and no piece of the value', async (keys) => {
  vi.stubEnv('S', `hunter2 "hunter2" ${'hunter2'.repeat(20)}`.replaceAll(' ', keys.includes('cwd') ? '' : ' '));
  const { problems = [], warnings } = await load(`jobs:\n  a: { ${keys} }`);
  const messages = [...problems, ...warnings].join('\n');
  expect(messages).toContain('${S}');
  expect(messages).not.toContain('hunter');
});

test('a value in the error of a function is replaced by its name', async () => {
  vi.stubEnv('TOKEN', 'hunter2');
  const { scheduler, logged } = await load(
    'jobs:\n  a: { when: never, run: { file: tasks.mjs, export: fail, args: ["${TOKEN}"] } }',
  );
  const { error } = await scheduler.get('a').runNow();
  expect([error.message, error.stack.includes('hunter2'), logged().length]).toEqual(['refused ${TOKEN}', false, 1]);
});

test('longer values are replaced first, also line by line, and short ones are left', () => {
  const conceal = concealing(
    Object.entries({ URL: 'db://TOKEN@x', TOKEN: 'TOKEN', KEY: 'line one\nline two', ON: '1' }),
  );
  expect(conceal('db://TOKEN@x TOKEN, line two 1')).toBe('${URL} ${TOKEN}, ${KEY} 1');
});

test.each(['host=db password=hunter2', 'admin:hunter2@db/jobs', 'redis:/hunter2', 'localhost:6379'])(
  'the store %j is not taken for an SQLite file',
  async (store) => {
    expect((await load(`store: ${store}`)).problems).toEqual([
      expect.stringMatching(/^1: This store looks like the address[^2]*$/),
    ]);
  },
);
