// Installs the packed tarball in an empty folder, and uses it there from ESM, CommonJS and TypeScript.

import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'everwhen-'));
const run = (command, args, cwd = folder) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', timeout: 180_000, stdio: ['ignore', 'pipe', 'inherit'] });

try {
  const [{ filename }] = JSON.parse(run('npm', ['pack', '--json', '--pack-destination', folder], root));
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  run('npm', ['install', '--prefer-offline', `./${filename}`]);
  cpSync(join(root, 'test/package/consumer'), folder, { recursive: true });

  for (const script of ['esm.mjs', 'commonjs.cjs', 'mixed.mjs']) process.stdout.write(run(process.execPath, [script]));

  const slots = JSON.parse(run('npx', ['--no', 'everwhen', 'next', 'every weekday at 9am', '--json'])).slots;
  if (slots.length !== 5) throw new Error('The command gave no slots.');

  // The optional peers come last, so that all of the above has worked without them.
  process.stdout.write(run(process.execPath, ['without-peers.mjs']));
  run('npm', ['install', '--prefer-offline', 'libsql@0.5', 'bullmq@6', 'ioredis']);
  process.stdout.write(run(process.execPath, ['stores.mjs']));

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
