// Prints the table of the stores: npm run bench:stores. It starts its own Redis and PostgreSQL.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startPostgres, startRedis } from '../integration/servers.js';

const RUNS = 3;
const script = fileURLToPath(new URL('store-cases.js', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'everwhen-bench-'));
const [redis, postgres] = [await startRedis(), await startPostgres({ waitsForDisk: true })];
let places = 0;

function measure(work, server, name) {
  const address = server?.url ?? join(folder, `${name}.db`);
  return JSON.parse(execFileSync(process.execPath, ['--expose-gc', '--no-warnings', script, work, address, name]));
}

function medians(measureOnce) {
  const samples = Array.from({ length: RUNS }, measureOnce);
  const median = (figure) => samples.map((sample) => sample[figure]).sort((a, b) => a - b)[RUNS >> 1];
  return Object.fromEntries(Object.keys(samples[0]).map((figure) => [figure, median(figure)]));
}

const round = (value) => Number(value.toPrecision(2)).toLocaleString('en');
const stores = Object.entries({ SQLite: undefined, Redis: redis, PostgreSQL: postgres });
try {
  console.log('| store | sends a second | runs a second | lateness, median | lateness, 99th percentile |');
  console.log('| --- | --- | --- | --- | --- |');
  for (const [store, server] of stores) {
    const ours = medians(() => measure('everwhen', server, `place${places++}`));
    const peer = server && medians(() => measure('bullmq', server, `place${places++}`));
    const cell = (figure, unit = '') =>
      `${round(ours[figure])}${unit}${peer ? ` (${round(ours[figure] / peer[figure])} of ${round(peer[figure])}${unit})` : ''}`;
    console.log(`| ${store} | ${cell('sends')} | ${cell('runs')} | ${cell('median', ' ms')} | ${cell('p99', ' ms')} |`);
  }

  console.log(
    '\n| store | until ready: empty | 100,000 stored | heap: empty | 100,000 stored |\n| --- | --- | --- | --- | --- |',
  );
  for (const [store, server] of stores) {
    const empty = medians(() => measure('start', server, 'filled'));
    measure('fill', server, 'filled');
    const full = medians(() => measure('start', server, 'filled'));
    console.log(
      `| ${store} | ${round(empty.time)} ms | ${round(full.time)} ms | ${round(empty.heap)} MB | ${round(full.heap)} MB |`,
    );
  }
} finally {
  await Promise.all([redis.remove(), postgres.remove()]);
  rmSync(folder, { recursive: true });
}
