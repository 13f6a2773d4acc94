import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { everwhen } from '../cli/support.js';
import { operatesThroughStore } from '../cli/through-store.js';
import { folderWith } from '../node/support.js';

operatesThroughStore(() => 'jobs.db');

test('only run makes a store', async () => {
  const { root } = folderWith({ 'jobs.yaml': 'store: jobs.db\njobs: { a: { when: daily, exec: ls } }' });
  const codes = [];
  for (const args of [['check'], ['plan'], ['systemd'], ['status'], ['trigger', 'a']]) {
    codes.push((await everwhen([...args, 'jobs.yaml'], { cwd: root })).code);
  }
  expect([codes, readdirSync(root)]).toEqual([[0, 0, 0, 1, 1], ['jobs.yaml']]);
});

test.each([
  [['status'], 2, 'pass --store'],
  [['status', '--store', 'a.yaml'], 1, 'is not an SQLite database'],
  [['trigger', 'a', '--payload', '{'], 2, 'JSON'],
  [['check', 'a.yaml', 'b.yaml'], 1, 'b.yaml:1:8: The store is another at a.yaml:1:8'],
  [['check', 'c.yaml'], 1, 'c.yaml:1:9: A durable job needs a store'],
])('%j exits with %i', async (args, code, message) => {
  const { root } = folderWith({
    'a.yaml': 'store: a.db'.padEnd(200),
    'b.yaml': 'store: b.db',
    'c.yaml': 'jobs: { a: { when: daily, exec: ls, durable: true } }',
  });
  expect(await everwhen(args, { cwd: root })).toMatchObject({ code, stderr: expect.stringContaining(message) });
});

test.each([
  [['status', '--store', '"redis://:secret@127.0.0.1:1"'], 2],
  [['status', '--store', 'redis://:secret/1@127.0.0.1:1'], 1],
  [['check', 'quoted.yaml'], 1],
  [['systemd', 'jobs.yaml', '--store', 'redis://:secret@127.0.0.1:1'], 0],
  [['systemd', 'jobs.yaml', '--store', 'postgres://127.0.0.1:1/db?password=secret'], 0],
])('%j exits with %i, and shows no password', async (args, code) => {
  const { root } = folderWith({
    'quoted.yaml': `store: "'redis://:secret@127.0.0.1:1'"`,
    'jobs.yaml': 'jobs: { a: { when: daily, exec: ls } }',
  });
  const result = await everwhen(args, { cwd: root });
  expect([result.code, JSON.stringify(result).includes('secret')]).toEqual([code, false]);
  if (code === 0) expect(result.stdout).toMatch(/EnvironmentFile=.*\nExecStart=.* --store=\$\{EVERWHEN_STORE\}\n/);
});
