// An application in a temporary folder, with the packed package installed in it.

import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, expect, inject, onTestFinished } from 'vitest';
import { root } from '../package/install.js';

// Frameworks and test runners behave otherwise when they find the variables of the vitest that runs these tests.
const inherited = Object.entries(process.env).filter(([name]) => !/^(VITEST|NODE_ENV$|NODE_PATH$|TEST$)/.test(name));
const ENV = { ...Object.fromEntries(inherited), NO_COLOR: '1', NEXT_TELEMETRY_DISABLED: '1' };

/** What trying an example by hand leaves in its folder. */
const LEFTOVERS = ['node_modules', 'package-lock.json', '.next', 'dist'];

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Reads a log that has one JSON object on each line. */
export const jsonLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** Before the tests, copies a folder of the repository and installs its dependencies, the tarball and `packages`. */
export function useApp(source, packages = []) {
  let folder: string;
  const npm = (...args) => promisify(execFile)('npm', args, { cwd: folder, env: ENV });

  beforeAll(async () => {
    folder = mkdtempSync(join(dirname(inject('tarball')), `${basename(source)}-`));
    app.copy(source);
    if (!existsSync(app.path('package.json'))) writeFileSync(app.path('package.json'), '{ "private": true }');
    await npm('install', '--prefer-offline', '--no-audit', '--no-fund', inject('tarball'), ...packages);
  });

  const app = {
    path: (...parts) => join(folder, ...parts),

    /** Copies a file or folder of the repository into the application. */
    copy(from, to = '.') {
      const filter = (path) => !LEFTOVERS.includes(basename(path));
      cpSync(join(root, from), app.path(to), { recursive: true, filter });
    },

    /** Runs Node, and fails unless it exits by itself with the code 0. */
    async node(...args) {
      const { child, output, ended } = app.start(args);
      const timer = setTimeout(() => child.kill('SIGKILL'), 150_000);
      const ending = await ended.finally(() => clearTimeout(timer));
      expect(ending, output.stdout + output.stderr).toBe(0);
      return output;
    },

    /** Starts Node in a process group, which is killed when the test ends. `ended` gives the exit code or signal. */
    start(args, env = {}) {
      const options = { cwd: folder, env: { ...ENV, ...env }, detached: true, stdio: ['ignore', 'pipe', 'pipe'] };
      const child = spawn(process.execPath, args, options);
      const output = { stdout: '', stderr: '' };
      for (const name of Object.keys(output)) {
        child[name].setEncoding('utf8').on('data', (text) => {
          output[name] += text;
        });
      }
      let isOpen = true;
      const ended = once(child, 'close').then(([code, signal]) => {
        isOpen = false;
        return code ?? signal;
      });
      onTestFinished(async ({ task }) => {
        if (isOpen) process.kill(-child.pid, 'SIGKILL');
        await ended;
        if (task.result?.state === 'fail') console.error(output.stdout, output.stderr);
      });
      return { child, output, ended };
    },

    edit(file, old, replacement) {
      const text = readFileSync(app.path(file), 'utf8');
      const edited = text.replace(old, replacement);
      expect(edited).not.toBe(text);
      writeFileSync(app.path(file), edited);
    },
  };
  return app;
}
