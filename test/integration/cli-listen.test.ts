import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { everwhen, start } from '../cli/support.js';
import { serve } from '../dashboard/support.js';
import { folderWith } from '../node/support.js';

const TOKEN = 'open:sesame';
const JOBS = { 'jobs.yaml': 'jobs:\n  env: { when: never, shell: env; exit 1, description: Shows the variables. }' };

async function listening(address, env) {
  const run = start(['run', 'jobs.yaml', '--listen', address], { cwd: folderWith(JOBS).root, env });
  await run.printed(/ready/);
  const [, port] = /listen +http:.*:(\d+)\//.exec(run.output.stdout);
  const call = async (path, headers = {}, method = 'GET') => {
    const [response] = await once(request({ host: '127.0.0.1', port, path, headers, method }).end(), 'response');
    return { status: response.statusCode, text: await text(response) };
  };
  const runAs = async (authorization) =>
    (await call('/api/jobs/env/run', authorization && { authorization }, 'POST')).status;
  return { ...run, call, runAs };
}

test('without a token it is read-only, on loopback, and only under a local name', async () => {
  const { call, runAs, output, child, ended } = await listening('0');
  expect(output.stdout).toMatch(/http:\/\/127\.0\.0\.1:\d+\/, read-only/);
  expect(JSON.parse((await call('/api/jobs')).text).jobs).toMatchObject([
    { id: 'env', purpose: 'Shows the variables.' },
  ]);
  expect([await runAs(undefined), await runAs('Bearer '), await runAs('Bearer undefined')]).toEqual([403, 403, 403]);
  for (const host of ['other.test', 'localhost.other.test:80', '127.0.0.1.other.test'])
    expect((await call('/health', { host })).status).toBe(403);
  expect((await call('/health', { host: 'localhost:1' })).status).toBe(200);
  child.kill('SIGTERM');
  expect((await ended).code).toBe(0);
});

test('the token allows changes, and reaches neither the log nor the jobs', async () => {
  const { call, runAs, printed, output } = await listening('0', { EVERWHEN_TOKEN: TOKEN });
  const basic = `Basic ${btoa(`anyone:${TOKEN}`)}`;
  expect([
    await runAs(undefined),
    await runAs(`Bearer ${TOKEN}x`),
    await runAs('Bearer open'),
    await runAs(basic),
  ]).toEqual([403, 403, 403, 202]);
  expect([(await call('/sign-in')).status, (await call('/sign-in', { authorization: basic })).status]).toEqual([
    401, 303,
  ]);
  await printed(/exited with code 1/);
  expect(output.stdout).toContain('PATH=');
  expect(output.stdout + output.stderr).not.toContain('sesame');
});

test('on any other address, all but a bare status needs the token', async () => {
  const { call, runAs, printed } = await listening('0.0.0.0:0', { EVERWHEN_TOKEN: TOKEN });
  for (const path of ['/', '/api/jobs', '/health/../api/jobs']) expect((await call(path)).status).toBe(401);
  expect(await runAs(`Bearer ${TOKEN}`)).toBe(202);
  await printed(/exited with code 1/);
  expect(await call('/health')).toEqual({ status: 503, text: '{"ok":false}' });
  expect((await call('/health', { authorization: `Bearer ${TOKEN}` })).text).toContain('failing');
});

test('a port that is taken, or no port, stops it before any job starts', async () => {
  const { server } = await serve();
  const options = { cwd: folderWith(JOBS).root };
  const outcomes = await Promise.all(
    [server.address().port, 'web'].map((port) => everwhen(['run', 'jobs.yaml', '--listen', `${port}`], options)),
  );
  expect(outcomes).toMatchObject([
    { code: 1, stdout: '', stderr: expect.stringContaining('EADDRINUSE') },
    { code: 2, stdout: '' },
  ]);
});
