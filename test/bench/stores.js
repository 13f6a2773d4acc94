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
import { buildRelease } from './release.js';

const RUNS = 3;
const BURST = 10_000;
/** The last release. No store may become slower than it was there. */
const BEFORE = '331460f';
const release = buildRelease(BEFORE);
const script = fileURLToPath(new URL('store-cases.js', import.meta.url));
const round = (value) => Number(value.toPrecision(2)).toLocaleString('en', { maximumFractionDigits: 3 });
const verdict = (isMet) => (isMet ? '' : ', missed');
const beside = (ours, theirs, unit) => `${round(ours)}${unit} (${round(ours / theirs)} of ${round(theirs)}${unit})`;

/** Each gives its address for a name, and its size in bytes. `longRuns` is how often to measure what takes minutes. */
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
    return { address: () => url, size, remove, hasPeer: true, longRuns: 1 };
  },
};

async function medians(measureOnce, runs = RUNS) {
  const samples = [];
  for (let run = 0; run < runs; run++) samples.push(await measureOnce(run));
  const median = (figure) => samples.map((sample) => sample[figure]).sort((a, b) => a - b)[runs >> 1];
  return Object.fromEntries(Object.keys(samples[0]).map((figure) => [figure, median(figure)]));
}

/** The figures of a peer, under names that can stand beside ours. */
const renamed = (peer, figures) =>
  Object.fromEntries(Object.entries(figures).map(([name, value]) => [`${peer} ${name}`, value]));

/** A figure beside the last release's, where less is better. */
const noMore = (figures, name, unit, share = 1) =>
  beside(figures[name], figures[`old ${name}`], unit) + verdict(figures[name] <= share * figures[`old ${name}`]);

/** Sends the schedules of a burst, and has replicas work them off. */
async function burstOf(measure, place, replicas) {
  const trial = await measure('fill', `${place}trial`, 1000);
  const dueAt = Math.round(Date.now() + 3000 + (1200 * BURST) / trial.sends);
  const { sends } = await measure('fill', place, BURST, dueAt);
  const results = await Promise.all(Array.from({ length: replicas }, () => measure('burst', place, 0, dueAt)));
  const users = results.flatMap((result) => result.users);
  if (users.length !== BURST || new Set(users).size !== BURST) throw new Error('A schedule was lost or doubled.');
  return { stored: sends, worked: (1000 * BURST) / Math.max(...results.map(({ time }) => time)) };
}

/** Each gives rows, by their work and target. */
const GROUPS = {
  async burst(measure, { before, hasPeer, longRuns }) {
    const both = async (run) => ({
      ...(await burstOf(measure, `new${run}`, 1)),
      ...renamed('old', await burstOf(before, `old${run}`, 1)),
    });
    const [figures, three] = [await medians(both, longRuns), await burstOf(measure, 'three', 3)];
    const atLeast = (name, factor) =>
      beside(figures[name], figures[`old ${name}`], '') + verdict(figures[name] >= factor * figures[`old ${name}`]);
    return {
      [`10,000 daily schedules: stored a second | 1 of ${BEFORE}`]: atLeast('stored', 1),
      [`worked off a second, all due at once | 1 of ${BEFORE}, and 3 on SQLite`]: atLeast('worked', hasPeer ? 1 : 3),
      'the same with three replicas | ': round(three.worked),
    };
  },
  async single(measure, { before, hasPeer }) {
    const figures = await medians(async (run) => ({
      ...(await measure('everwhen', `new${run}`, 2000)),
      ...renamed('old', await before('everwhen', `old${run}`, 2000)),
      ...renamed('peer', hasPeer ? await measure('bullmq', `peer${run}`, 2000) : {}),
    }));
    const times = { ...figures, send: 1000 / figures.sends, 'old send': 1000 / figures['old sends'] };
    const rate = (name, ours = figures[name], theirs = figures[`peer ${name}`]) =>
      hasPeer ? beside(ours, theirs, '') + verdict(ours >= 0.7 * theirs) : round(ours);
    return {
      [`one awaited send | 1 of ${BEFORE}`]: noMore(times, 'send', ' ms'),
      'such sends a second | 0.7 of BullMQ': rate('sends'),
      'runs a second, one at a time | 0.7 of BullMQ': rate('runs'),
      [`the same | 1 of ${BEFORE}`]:
        beside(figures.runs, figures['old runs'], '') + verdict(figures.runs >= figures['old runs']),
      [`lateness of a lone durable job, median | 1 of ${BEFORE}`]: noMore(figures, 'median', ' ms'),
      'the same, 99th percentile | ': beside(figures.p99, figures['old p99'], ' ms'),
    };
  },
  async ready(measure, { before, hasPeer, longRuns }) {
    const both = async (run) => ({
      ...(await measure('start', `new${run}`, 10_000)),
      ...renamed('old', await before('start', `old${run}`, 10_000)),
    });
    const row = `until ready() with 10,000 new durable jobs | 1 of ${BEFORE}, and 0.2 on SQLite`;
    return { [row]: noMore(await medians(both, longRuns), 'ready', ' ms', hasPeer ? 1 : 0.2) };
  },
  async idle(measure, { before }) {
    const empty = await medians(() => measure('start', 'full', 0));
    await measure('fill', 'full', 100_000);
    const full = await medians(() => measure('start', 'full', 0));
    await measure('start', 'full', 10_000);
    const idle = {
      ...(await measure('idle', 'full', 10_000)),
      ...renamed('old', await before('idle', 'full', 10_000)),
    };
    const { missed, p99 } = await measure('beside', 'full', 10_000);
    return {
      'until ready() with 100,000 sent schedules | as with none': beside(full.ready, empty.ready, ' ms'),
      'heap with those | as with none': beside(full.heap, empty.heap, ' MB'),
      [`idle with those and 10,000 durable jobs: CPU each second | 1 of ${BEFORE}`]: noMore(idle, 'cpu', ' ms'),
      [`commands each second | 1 of ${BEFORE}`]: noMore(idle, 'commands', ''),
      'a one-second job beside those: slots missed | none': missed + verdict(missed === 0),
      'its lateness, 99th percentile | 20 ms': `${round(p99)} ms${verdict(p99 < 20)}`,
    };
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
for (const group of named(GROUPS, ['burst', 'single', 'ready', 'idle'])) {
  const columns = [];
  for (const name of stores) {
    const store = await STORES[name]();
    const measureWith =
      (env) =>
      async (work, place, ...numbers) => {
        const args = ['--expose-gc', '--no-warnings', script, work, store.address(place), place, ...numbers];
        return JSON.parse(
          (await promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env } })).stdout,
        );
      };
    const before = measureWith({ RELEASE: release });
    columns.push(await GROUPS[group](measureWith({}), { ...store, before }).finally(store.remove));
  }
  for (const row of Object.keys(columns[0]))
    console.log(`| ${row} | ${columns.map((column) => column[row]).join(' | ')} |`);
}
