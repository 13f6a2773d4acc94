// Runs the scripts of test/package/consumer on each server runtime.

import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, inject, test } from 'vitest';
import { root, runIn } from '../package/install.js';

// Bun and Deno are large, so only this check installs them.
const FOLDER = join(root, 'node_modules/.cache/runtimes');

const OUTPUTS = {
  'esm.mjs': 'ESM: ok\nESM, job file: ok\n',
  'commonjs.cjs': 'CommonJS: ok\nCommonJS, job file: ok\n',
  'mixed.mjs': 'ESM with CommonJS: ok\n',
  'async-context.mjs': 'Async context: ok\n',
  'lazy-import.mjs': 'Lazy import: ok\n',
  'sqlite.mjs': 'SQLite: ok\n',
};

const installed = (name) => join(FOLDER, 'node_modules/.bin', name);

/** The Node that runs the tests, or else the one that a variable such as NODE_22 names. */
function node(major, except = []) {
  const isRunning = Number.parseInt(process.versions.node, 10) === major;
  const program = process.env[`NODE_${major}`] ?? (isRunning ? process.execPath : undefined);
  return { name: 'node', major, program, args: [], except };
}

const DENO_PERMISSIONS = ['read', 'write', 'env', 'run'].map((permission) => `--allow-${permission}`);

// docs/3-reference/runtimes.md gives the reason for each exception.
const RUNTIMES = [
  node(20, ['sqlite.mjs']),
  node(22),
  node(24),
  { name: 'bun', major: 1, program: installed('bun'), args: ['--no-install'], except: ['lazy-import.mjs'] },
  {
    name: 'deno',
    major: 2,
    program: installed('deno'),
    args: ['run', ...DENO_PERMISSIONS],
    except: ['lazy-import.mjs'],
  },
];

async function outputOf(program, args) {
  const env = { ...process.env, NO_COLOR: '1', DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' };
  const options = { cwd: inject('consumer'), env, timeout: 30_000 };
  return (await promisify(execFile)(program, args, options)).stdout;
}

beforeAll(() => {
  const dependencies = { bun: '1', deno: '2' };
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(join(FOLDER, 'package.json'), JSON.stringify({ private: true, dependencies }));
  runIn(FOLDER, 'npm', ['install', '--no-audit', '--no-fund']);
});

describe.each(RUNTIMES)('$name $major', ({ major, program, args, except }) => {
  beforeAll(() => {
    if (!program) throw new Error(`Install Node ${major}, and set NODE_${major} to the path of its program.`);
  });

  test('is that version', async () => {
    expect(Number(/\d+/.exec(await outputOf(program, ['--version']))[0])).toBe(major);
  });

  test.each(Object.keys(OUTPUTS).filter((script) => !except.includes(script)))('runs %s', async (script) => {
    expect(await outputOf(program, [...args, script])).toBe(OUTPUTS[script]);
  });
});
