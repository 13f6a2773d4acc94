// A store on a server as JSON, and back under another name.

import { Redis } from 'ioredis';
import pg from 'pg';

/** The name of the store in a dump of any format. */
export const NAME = 'version-1';

const renamed = (dump, name) => JSON.parse(JSON.stringify(dump).replaceAll(`everwhen.${NAME}`, `everwhen.${name}`));

async function withClient(client, work) {
  await client.connect();
  return work(client).finally(() => (client.quit ? client.quit() : client.end()));
}

const REDIS_TYPES = {
  string: [(key) => ['get', key], (key, value) => ['set', key, value]],
  hash: [(key) => ['hgetall', key], (key, value) => ['hset', key, value]],
  list: [(key) => ['lrange', key, 0, -1], (key, value) => ['rpush', key, ...value]],
  set: [(key) => ['smembers', key], (key, value) => ['sadd', key, ...value]],
  zset: [(key) => ['zrange', key, 0, -1, 'WITHSCORES'], (key, value) => ['zadd', key, ...value.flat().toReversed()]],
};

/** It leaves out the streams of events, which nothing reads, and the locks, which would have run out. */
export const redisDumps = {
  dump: (url) =>
    withClient(new Redis(url, { lazyConnect: true }), async (client) => {
      const entries = [];
      for (const key of (await client.keys('*')).sort()) {
        const type = await client.type(key);
        const [command, ...args] = REDIS_TYPES[type]?.[0](key) ?? [];
        if (command && (await client.pttl(key)) < 0) entries.push({ key, type, value: await client[command](...args) });
      }
      return entries;
    }),
  restore: (url, dump, name) =>
    withClient(new Redis(url, { lazyConnect: true }), async (client) => {
      for (const { key, type, value } of renamed(dump, name)) {
        const [command, ...args] = REDIS_TYPES[type][1](key, value);
        await client[command](...args);
      }
    }),
};

/** BullMQ's tables have to be there before a restore. */
export const postgresDumps = {
  dump: (url) =>
    withClient(new pg.Client(url), async (client) => {
      const entries = [];
      for (const table of ['meta', 'job', 'job_log']) {
        const { rows } = await client.query(`SELECT jsonb_strip_nulls(to_jsonb(t)) AS row FROM bullmq.${table} t`);
        entries.push(...rows.map(({ row }) => ({ table, row })));
      }
      return entries;
    }),
  restore: (url, dump, name) =>
    withClient(new pg.Client(url), async (client) => {
      for (const { table, row } of renamed(dump, name)) {
        const columns = Object.keys(row).map((column) => `"${column}"`);
        const from = `jsonb_populate_record(NULL::bullmq.${table}, $1)`;
        await client.query(`INSERT INTO bullmq.${table} (${columns}) SELECT ${columns} FROM ${from}`, [row]);
      }
    }),
};
