import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A temporary folder with these files, and a way to write more. */
export function folderWith(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'everwhen-')));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const path = (name) => join(root, name);
  const write = (name, content) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
    return path(name);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  return { root, path, write, read: (name) => readFileSync(path(name), 'utf8') };
}

/** Whether a process is there, and more than a zombie that nobody has collected. */
export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** A program that ignores SIGTERM, as do its child and a grandchild in a session of its own. Each prints its pid. */
export const STUBBORN = `
  const depth = Number(process.argv[2] ?? 0);
  process.on('SIGTERM', () => console.log('ignored'));
  setInterval(() => {}, 1000);
  const options = { stdio: 'inherit', detached: depth === 1 };
  if (depth < 2) require('node:child_process').spawn(process.execPath, [__filename, depth + 1], options);
  console.log(String(process.pid));`;

/** For `vi.waitFor`, where a real process is involved. */
export const PATIENTLY = { timeout: 30_000, interval: 20 };
