// Prints the table of the stores: npm run bench:stores [-- GROUP... STORE...]. It starts its own Redis and PostgreSQL.
// The group `million` is measured only when it is named.

import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Redis } from 'ioredis';
import pg from 'pg';
import { startPostgres, startRedis } from '../integration/servers.js';

const RUNS = 3;
const BURST = 10_000;
const script = fileURLToPath(new URL('store-cases.js', import.meta.url));
const round = (value) => Number(value.toPrecision(2)).toLocaleString('en', { maximumFractionDigits: 3 });
const verdict = (isMet) => (isMet ? '' : ', missed');
const beside = (ours, theirs, unit) => `${round(ours)}${unit} (${round(ours / theirs)} of ${round(theirs)}${unit})`;

/** Each gives its address for a name, and its size in bytes. */
const STORES = {
  async SQLite() {
    const folder = mkdtempSync(join(tmpdir(), 'everwhen-bench-'));
    const size = () => readdirSync(folder).reduce((sum, file) => sum + statSync(join(folder, file)).size, 0);
    return { address: (name) => join(folder, `${name}.db`), size, remove: () => rmSync(folder, { recursive: true }) };
  },
  async Redis() {
    const { url, remove } = await startRedis();
    async function size() {
      const client = new Redis(url);
      return Number(/used_memory:(\d+)/.exec(await client.info('memory').finally(() => client.quit()))[1]);
    }
    return { address: () => url, size, remove, hasPeer: true };
  },
  async PostgreSQL() {
    const { url, remove } = await startPostgres({ waitsForDisk: true });
    async function size() {
      const pool = new pg.Pool({ connectionString: url });
      return Number(
        (await pool.query(`SELECT pg_database_size('postgres') AS size`).finally(() => pool.end())).rows[0].size,
      );
    }
    return { address: () => url, size, remove, hasPeer: true };
  },
};

async function medians(measureOnce) {
  const samples = [];
  for (let run = 0; run < RUNS; run++) samples.push(await measureOnce(run));
  const median = (figure) => samples.map((sample) => sample[figure]).sort((a, b) => a - b)[RUNS >> 1];
  return Object.fromEntries(Object.keys(samples[0]).map((figure) => [figure, median(figure)]));
}

/** Each gives rows, by their work and target. */
const GROUPS = {
  async throughput(measure, { hasPeer }) {
    const { sends, runs, median, p99, ...peer } = await medians(async (run) => {
      const theirs = hasPeer ? await measure('bullmq', `peer${run}`, 5000) : {};
      const renamed = Object.entries(theirs).map(([figure, value]) => [`their ${figure}`, value]);
      return { ...(await measure('everwhen', `ours${run}`, 5000)), ...Object.fromEntries(renamed) };
    });
    const cell = (ours, figure, unit = '') =>
      hasPeer ? beside(ours, peer[`their ${figure}`], unit) : round(ours) + unit;
    const rate = (ours, figure) => cell(ours, figure) + verdict(!(ours < 0.7 * peer[`their ${figure}`]));
    return {
      'sends a second | 0.7 of BullMQ': rate(sends, 'sends'),
      'runs a second | 0.7 of BullMQ': rate(runs, 'runs'),
      'lateness of a durable job, median | ': cell(median, 'median', ' ms'),
      'the same, 99th percentile | ': cell(p99, 'p99', ' ms'),
    };
  },
  async ready(measure) {
    const [few, many] = [
      await medians((run) => measure('start', `few${run}`, 1000)),
      await medians((run) => measure('start', `many${run}`, 10_000)),
    ];
    return {
      'until ready() with 10,000 new durable jobs | 12 of 1,000':
        beside(many.ready / 1000, few.ready / 1000, ' s') + verdict(many.ready <= 12 * few.ready),
    };
  },
  async idle(measure) {
    const [one, empty] = [await measure('idle', 'one', 1), await medians(() => measure('start', 'full', 0))];
    const { sends } = await measure('fill', 'full', 100_000);
    const full = await medians(() => measure('start', 'full', 0));
    await measure('start', 'full', 10_000);
    const [many, { missed, p99 }] = [await measure('idle', 'full', 10_000), await measure('beside', 'full', 10_000)];
    const twice = (figure, unit) => beside(many[figure], one[figure], unit) + verdict(many[figure] <= 2 * one[figure]);
    return {
      'schedules sent a second, with keys | ': round(sends),
      'until ready() with 100,000 sent schedules | as with none': beside(full.ready, empty.ready, ' ms'),
      'heap with those | as with none': beside(full.heap, empty.heap, ' MB'),
      'idle with those and 10,000 durable jobs: CPU each second | 2 of one job': twice('cpu', ' ms'),
      'commands each second | 2 of one job': twice('commands', ''),
      'a one-second job beside those: slots missed | none': missed + verdict(missed === 0),
      'its lateness, 99th percentile | 20 ms': `${round(p99)} ms${verdict(p99 < 20)}`,
    };
  },
  async burst(measure) {
    const { sends } = await measure('fill', 'trial', 2000);
    const rows = {};
    for (const replicas of [1, 3]) {
      const dueAt = Math.round(Date.now() + 5000 + (1500 * BURST) / sends);
      await measure('fill', `burst${replicas}`, BURST, dueAt);
      const results = await Promise.all(
        Array.from({ length: replicas }, () => measure('burst', `burst${replicas}`, 0, dueAt)),
      );
      const users = results.flatMap((result) => result.users);
      const time = Math.max(...results.map((result) => result.time)) / 1000;
      const work = `10,000 schedules due at one instant, ${replicas === 1 ? 'one replica' : 'three replicas'}`;
      rows[`${work} | all run once`] =
        `${round(time)} s${verdict(users.length === BURST && new Set(users).size === BURST)}`;
    }
    return rows;
  },
  async million(measure, { size }) {
    const { sends } = await measure('fill', 'million', 1_000_000);
    const [{ ready, heap }, { cpu }] = [await measure('start', 'million', 0), await measure('idle', 'million', 0)];
    const { edit, list } = await measure('browse', 'million', 1_000_000);
    return {
      'a million schedules: sent a second | ': round(sends),
      'size of the store | ': `${round((await size()) / 1e9)} GB`,
      'until ready(), and heap | ': `${round(ready)} ms, ${round(heap)} MB`,
      'idle CPU each second | ': `${round(cpu)} ms`,
      'replacing one | ': `${round(edit)} ms`,
      'listing all | ': `${round(list / 1000)} s`,
    };
  },
};

const named = (all, usual) =>
  process.argv.some((arg) => arg in all) ? process.argv.filter((arg) => arg in all) : usual;
const stores = named(STORES, Object.keys(STORES));
console.log(`| work | target | ${stores.join(' | ')} |\n${'| --- '.repeat(2 + stores.length)}|`);
for (const group of named(GROUPS, ['throughput', 'ready', 'idle', 'burst'])) {
  const columns = [];
  for (const name of stores) {
    const store = await STORES[name]();
    async function measure(work, place, ...numbers) {
      const args = ['--expose-gc', '--no-warnings', script, work, store.address(place), place, ...numbers];
      return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
    }
    columns.push(await GROUPS[group](measure, store).finally(store.remove));
  }
  for (const row of Object.keys(columns[0]))
    console.log(`| ${row} | ${columns.map((column) => column[row]).join(' | ')} |`);
}
