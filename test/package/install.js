// The package as a user gets it: packed, and installed in an empty folder beside the scripts of consumer/.

import { execFileSync } from 'node:child_process';
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a program in a folder, and gives what it printed. */
export const runIn = (cwd, command, args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', timeout: 300_000, stdio: ['ignore', 'pipe', 'inherit'] });

/** Packing builds, so this also leaves dist/ fresh. */
export function installPacked(folder) {
  const [{ filename }] = JSON.parse(runIn(root, 'npm', ['pack', '--json', '--pack-destination', folder]));
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  runIn(folder, 'npm', ['install', '--prefer-offline', `./${filename}`]);
  cpSync(join(root, 'test/package/consumer'), folder, { recursive: true });
}
