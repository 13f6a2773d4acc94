import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { root } from '../package/install.js';
import { jsonLines, useApp } from './app.js';

const app = useApp('test/apps/fixtures/loggers', ['pino@10', 'winston@3', 'fastify@5', '@types/node@20']);

const fromPino = (text) =>
  jsonLines(text).map(({ level, msg, err }) => ({
    level: { 40: 'warn', 50: 'error' }[level],
    message: `${msg} ${err.message}`,
    stack: err.stack,
  }));

const fromSimple = (text) =>
  [...text.matchAll(/^(\w+): (.*?) (\{.*\})$/gm)].map(([, level, message, rest]) => ({
    level,
    message,
    ...JSON.parse(rest),
  }));

describe.each([
  ['pino', fromPino],
  ['pino child', fromPino],
  ['winston json', jsonLines],
  ['winston simple', fromSimple],
  ['winston splat', jsonLines],
  ['winston child', jsonLines],
])('%s', (name, read) => {
  test.each(['sync', 'sync %s'])('gets the message and stack of an error and a warning of the job %j', async (id) => {
    const { stdout, stderr } = await app.node('log.mjs', name, id);
    expect(read(stdout)).toMatchObject([
      {
        level: 'error',
        message: expect.stringContaining(`A run of job "${id}" failed. disk full`),
        stack: expect.stringMatching(/at .*failAtOnce .*log\.mjs/),
      },
      {
        level: 'warn',
        message: expect.stringContaining(`An aborted run of job "${id}" failed afterwards. socket closed`),
        stack: expect.stringMatching(/at .*failLate .*log\.mjs/),
      },
    ]);
    expect(stderr).toBe('');
  });
});

test('the loggers of pino, Fastify and winston fit the type of the option', async () => {
  const options = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022'];
  const { stdout } = await app.node(join(root, 'node_modules/typescript/bin/tsc'), ...options, 'typed.mts');
  expect(stdout).toBe('');
});
