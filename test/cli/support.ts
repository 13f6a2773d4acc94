import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { PATIENTLY } from '../node/support.js';
import { withoutSqliteWarning } from '../support.js';

export const CLI = resolve('dist/cli.js');

/** Starts the built command. */
export function start(args, { cwd, env } = {}) {
  const child = spawn(process.execPath, [CLI, ...args], {
    cwd,
    env: { ...process.env, TZ: 'UTC', COLUMNS: '', ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  return {
    child,
    output,
    ended: once(child, 'close').then(([code]) => ({ code, ...output, stderr: withoutSqliteWarning(output.stderr) })),
    printed: (pattern) => vi.waitFor(() => expect(output.stdout + output.stderr).toMatch(pattern), PATIENTLY),
  };
}

/** Runs the built command to its end. */
export const everwhen = (args, options) => start(args, options).ended;
