// Installs the packed tarball in an empty folder, and uses it there from ESM, CommonJS and TypeScript.

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installPacked, root, runIn } from './install.js';

const folder = mkdtempSync(join(tmpdir(), 'everwhen-'));
const run = (command, args) => runIn(folder, command, args);

try {
  installPacked(folder);

  for (const script of ['esm.mjs', 'commonjs.cjs', 'mixed.mjs']) process.stdout.write(run(process.execPath, [script]));

  const slots = JSON.parse(run('npx', ['--no', 'everwhen', 'next', 'every weekday at 9am', '--json'])).slots;
  if (slots.length !== 5) throw new Error('The command gave no slots.');

  // The optional peers come last, so that all of the above has worked without them.
  process.stdout.write(run(process.execPath, ['without-peers.mjs']));
  run('npm', ['install', '--prefer-offline', 'libsql@0.5', 'bullmq@6', 'ioredis']);
  for (const script of ['sqlite.mjs', 'bullmq.mjs']) process.stdout.write(run(process.execPath, [script]));

  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const options = ['--strict', '--declaration', '--target', 'es2022', '--module', 'nodenext', '--outDir', 'out'];
  for (const decorators of [[], ['--experimentalDecorators']]) {
    process.stdout.write(run(process.execPath, [tsc, ...options, ...decorators, 'typed.mts', 'typed.cts']));
    for (const script of ['out/typed.mjs', 'out/typed.cjs']) process.stdout.write(run(process.execPath, [script]));
  }
} catch (error) {
  console.error(error.stdout || error);
  process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
