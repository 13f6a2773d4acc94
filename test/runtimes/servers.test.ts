// Runs the scripts of test/package/consumer on each server runtime.

import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, inject, test } from 'vitest';
import { root, runIn } from '../package/install.js';

// A folder of their own, or the package `node` would replace the binary in the project's npm scripts.
const FOLDER = join(root, 'node_modules/.cache/runtimes');

const OUTPUTS = {
  'esm.mjs': 'ESM: ok\nESM, job file: ok\n',
  'commonjs.cjs': 'CommonJS: ok\nCommonJS, job file: ok\n',
  'mixed.mjs': 'ESM with CommonJS: ok\n',
  'async-context.mjs': 'Async context: ok\n',
  'lazy-import.mjs': 'Lazy import: ok\n',
  'sqlite.mjs': 'SQLite: ok\n',
};

const node = (major, except = []) => ({ name: 'node', major, program: `node${major}/bin/node`, args: [], except });
const DENO_PERMISSIONS = ['read', 'write', 'env', 'run'].map((permission) => `--allow-${permission}`);

// docs/3-reference/runtimes.md gives the reason for each exception.
const RUNTIMES = [
  node(20, ['sqlite.mjs']),
  node(22),
  node(24),
  { name: 'bun', major: 1, program: '.bin/bun', args: ['--no-install'], except: ['lazy-import.mjs'] },
  { name: 'deno', major: 2, program: '.bin/deno', args: ['run', ...DENO_PERMISSIONS], except: ['lazy-import.mjs'] },
];

async function outputOf(program, args) {
  const env = { ...process.env, NO_COLOR: '1', DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' };
  const options = { cwd: inject('consumer'), env, timeout: 30_000 };
  return (await promisify(execFile)(join(FOLDER, 'node_modules', program), args, options)).stdout;
}

beforeAll(() => {
  const dependencies = Object.fromEntries(RUNTIMES.map(({ name, major }) => [name + major, `npm:${name}@${major}`]));
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(join(FOLDER, 'package.json'), JSON.stringify({ private: true, dependencies }));
  runIn(FOLDER, 'npm', ['install', '--no-audit', '--no-fund']);
});

describe.each(RUNTIMES)('$name $major', ({ major, program, args, except }) => {
  test('is that version', async () => {
    expect(Number(/\d+/.exec(await outputOf(program, ['--version']))[0])).toBe(major);
  });

  test.each(Object.keys(OUTPUTS).filter((script) => !except.includes(script)))('runs %s', async (script) => {
    expect(await outputOf(program, [...args, script])).toBe(OUTPUTS[script]);
  });
});
