import { createPostgresBackend, Queue } from 'bullmq';
import { Scheduler } from 'everwhen';
import { bullmqStore } from 'everwhen/bullmq';
import { Client, Pool } from 'pg';
import { expect, test } from 'vitest';
import { postgresDumps } from '../store/dumps.js';
import { bullmqSuite, refusalOf, serverForFile } from './bullmq.js';
import { startPgBouncer, startPostgres, startProxy } from './servers.js';

async function setFormat(connectionString, name, format) {
  const queue = new Queue(name, { connection: { connectionString, migrate: true } }, createPostgresBackend);
  await queue.waitUntilReady();
  await queue.getBackend().setQueueMeta({ format });
  await queue.close();
}

async function query(url, text) {
  const client = new Client(url);
  await client.connect();
  return client.query(text).finally(() => client.end());
}

const server = serverForFile(startPostgres);
const OTHERS = `pid <> pg_backend_pid() AND backend_type = 'client backend'`;
const { fresh } = bullmqSuite(server, {
  setFormat,
  dropConnections: ({ url }) => query(url, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE ${OTHERS}`),
  dumps: postgresDumps,
  fixture: 'postgres.jsonl',
  async ownClient(connectionString) {
    // A pool of the application's is not migrated by BullMQ, and has to find its schema.
    await setFormat(connectionString, 'migrated', 1);
    const connection = new Pool({ connectionString, options: '-c search_path=bullmq' });
    return {
      connection,
      isOpen: async () => (await connection.query('SELECT 1')).rowCount === 1,
      close: () => connection.end(),
    };
  },
});

async function runsOn(connection) {
  const scheduler = new Scheduler({ store: bullmqStore({ ...fresh(), connection }) });
  const job = scheduler
    .after(0)
    .id('job')
    .durable()
    .do(() => 'ran');
  await scheduler.ready();
  await scheduler.finished();
  await scheduler.stop();
  return job.lastRun?.result === 'ran';
}

test('a URL may have options of its own', async () => {
  expect(await runsOn(`${server.url}?options=-c%20statement_timeout%3D9000&application_name=jobs`)).toBe(true);
});

test('a role that may use the tables need not be able to make them, and one that finds none is told', async () => {
  await query(server.url, 'CREATE ROLE humble LOGIN');
  await query(server.url, 'CREATE DATABASE bare');
  const [owner, humble] = ['everwhen@', 'humble@'].map((user) =>
    server.url.replace('everwhen@', user).replace(/postgres$/, 'bare'),
  );
  expect(await refusalOf({ connection: humble })).toEqual({
    code: 'STORE_REFUSED',
    printed: expect.stringContaining('migrations'),
  });
  expect(await runsOn(owner)).toBe(true);
  expect(await refusalOf({ connection: humble })).toMatchObject({ code: 'STORE_REFUSED' });
  const grants = ['USAGE ON SCHEMA', 'ALL ON ALL TABLES IN SCHEMA', 'ALL ON ALL SEQUENCES IN SCHEMA'];
  await query(owner, grants.map((grant) => `GRANT ${grant} bullmq TO humble`).join(';'));
  expect(await runsOn(humble)).toBe(true);
});

test.each([
  ['role', (url) => url.replace('everwhen@', 'nobody:secret@'), 'Check the user'],
  ['database', (url) => `${url.replace('everwhen@', 'everwhen:secret@')}_none`, 'Create the database'],
])('a wrong %s is refused, and the password is not shown', async (_, spoil, fix) => {
  const { code, printed } = await refusalOf({ connection: spoil(server.url) });
  expect([code, printed.includes(fix), printed.includes('secret')]).toEqual(['STORE_REFUSED', true, false]);
});

test.each([
  [`pg's options`, (port) => ({ host: '127.0.0.1', port, user: 'everwhen', database: 'postgres' }), 'Pass a URL'],
  ['a URL under the option for Redis', () => ({ url: server.url }), 'Pass the URL itself'],
  [
    'a single client',
    (port) => new Client({ host: '127.0.0.1', port, user: 'everwhen', database: 'postgres' }),
    'pg.Pool',
  ],
])('%s as the connection is refused, with the fix', async (_, connectionOf, fix) => {
  const connection = connectionOf(server.port);
  await connection.connect?.();
  expect(await refusalOf({ connection })).toEqual({ code: 'STORE_REFUSED', printed: expect.stringContaining(fix) });
  await connection.end?.();
});

test('PgBouncer in transaction mode is refused by URL, with a fix that works', async (context) => {
  await query(server.url, 'CREATE ROLE bounced SUPERUSER LOGIN; ALTER ROLE bounced SET search_path = bullmq');
  await setFormat(server.url, 'migrated', 1);
  const bouncer = await startPgBouncer(server, 'bounced');
  const pool = new Pool({ connectionString: bouncer.url });
  context.onTestFinished(() => pool.end().then(bouncer.remove));
  const printed = expect.stringContaining('pass a pg.Pool');
  expect(await refusalOf({ connection: bouncer.url })).toEqual({ code: 'STORE_REFUSED', printed });
  expect(await runsOn(pool)).toBe(true);
});

test(`connecting again and again adds no listeners to the application's pool`, async () => {
  const connection = new Pool({ connectionString: server.url, options: '-c search_path=bullmq' });
  const scheduler = new Scheduler({ store: bullmqStore({ ...fresh(), connection }) });
  const counts = new Set();
  for (let round = 0; round < 15; round++) {
    await scheduler.start().after('1h').send('mail');
    await scheduler.stop();
    counts.add(connection.listenerCount('error'));
  }
  await connection.end();
  expect(counts).toEqual(new Set([1]));
});

test('a call fails if its own connection goes silent, although the others of the pool answer', async (context) => {
  const proxy = await startProxy(server.url);
  const scheduler = new Scheduler({ store: bullmqStore({ ...fresh(), connection: proxy.url }) }).on('error', () => {});
  context.onTestFinished(() => scheduler.stop().then(proxy.close));
  scheduler.define('mail', () => {});
  await scheduler.ready();
  proxy.silentAfter = 'unanswered';
  await expect(scheduler.after('1h').send('mail', 'unanswered')).rejects.toMatchObject({ code: 'STORE_UNAVAILABLE' });
  expect(await scheduler.after('1h').id('next').send('mail')).toBe('next');
});
