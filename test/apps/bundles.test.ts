import { readFileSync, renameSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { root } from '../package/install.js';
import { freePort, useApp } from './app.js';

const app = useApp('test/apps/fixtures/bundles', ['libsql@0.5']);

test.each([
  ['esm', 'out/server.mjs'],
  ['cjs', 'out/server.cjs'],
])('a server that is bundled as %s runs its jobs, and stops on SIGTERM', async (format, file) => {
  const entryPoints = [app.path('server.mjs')];
  const { warnings } = buildSync({ entryPoints, bundle: true, platform: 'node', format, outfile: app.path(file) });
  expect(warnings).toEqual([]);
  // The bundle has to run without the package that it was made from.
  renameSync(app.path('node_modules/everwhen'), app.path('hidden'));
  onTestFinished(() => renameSync(app.path('hidden'), app.path('node_modules/everwhen')));

  const port = await freePort();
  const { child, ended } = app.start([file], { PORT: `${port}`, DATABASE: `${format}.db` });
  await expect
    .poll(async () => (await fetch(`http://127.0.0.1:${port}`)).json())
    .toEqual({
      function: 3,
      thread: 7,
      program: 'from the file\n',
      exec: 'from the code\n',
      worker: 11,
      mail: 'from the store',
    });
  child.kill('SIGTERM');
  expect(await ended).toBe(0);
});

test.each([
  ['{ retry }', 25_000],
  ['{ timeout }', 25_000],
  ['*', 368_000],
])('a minified bundle of %s is under %i bytes', (names, ceiling) => {
  const stdin = { contents: `export ${names} from 'everwhen';`, resolveDir: app.path() };
  const [{ contents }] = buildSync({ stdin, bundle: true, minify: true, format: 'esm', write: false }).outputFiles;
  console.log(`export ${names} from 'everwhen': ${(contents.length / 1000).toFixed(1)} kB`);
  expect(contents.length).toBeLessThan(ceiling);
});

test.each(['mistake.mjs', 'mistake.cjs'])('source maps lead the stack trace of %s to the source', async (script) => {
  const { stdout } = await app.node('--enable-source-maps', script);
  const frames = [...stdout.matchAll(/node_modules\/everwhen\/(.*):(\d+):\d+/g)];
  expect(frames.length).toBeGreaterThan(1);
  for (const [, file] of frames) expect(file).toMatch(/^src\/.*\.ts$/);

  const [[, file, line]] = frames;
  expect(readFileSync(`${root}/${file}`, 'utf8').split('\n')[line - 1]).toContain('new EverwhenError');
});
