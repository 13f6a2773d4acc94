import { Scheduler } from 'everwhen';
import { bullmqStore } from 'everwhen/bullmq';
import { Redis } from 'ioredis';
import { expect, test, vi } from 'vitest';
import { explained } from '../../src/store/bullmq/errors.js';
import { PATIENTLY } from '../node/support.js';
import { redisDumps } from '../store/dumps.js';
import { ridesOutAnOutage } from '../store/replicas.js';
import { all } from '../store/support.js';
import { thrownBy } from '../support.js';
import { bullmqSuite, serverForFile } from './bullmq.js';
import { dropConnections, redisFaults } from './redis.js';
import { startRedis } from './servers.js';

const server = serverForFile(startRedis);
const { fresh } = bullmqSuite(server, {
  dropConnections,
  dumps: redisDumps,
  fixture: 'redis.jsonl',
  ownClient(url) {
    const connection = new Redis(url);
    return { connection, isOpen: async () => (await connection.ping()) === 'PONG', close: () => connection.quit() };
  },
  async setFormat(url, queue, format) {
    const client = new Redis(url);
    await client.hset(`bull:${queue}:meta`, { format });
    await client.quit();
  },
});

redisFaults(server);

test('a Redis that hangs is an outage too', async (context) => {
  await ridesOutAnOutage(context, fresh(), () => server.signal('SIGSTOP') && (() => server.signal('SIGCONT')));
});

test('a Redis that comes back empty is told the grid again', async (context) => {
  const forgetful = await startRedis({ persists: false });
  context.onTestFinished(() => forgetful.remove());
  const restart = () => forgetful.stop().then(() => forgetful.start);
  const runs = await ridesOutAnOutage(context, { connection: forgetful.url }, restart);
  expect(new Set(runs.map(({ slot }) => slot % 100)).size).toBe(1);
});

test('what is sent after Redis has come back empty reaches a new replica', async (context) => {
  const forgetful = await startRedis({ persists: false });
  context.onTestFinished(() => forgetful.remove());
  const [sender, other] = [1, 2].map(
    () => new Scheduler({ store: bullmqStore({ connection: forgetful.url, poll: '1m' }) }),
  );
  await sender.after('1h').send('mail', 'lost');
  await forgetful.stop().then(forgetful.start);
  await vi.waitFor(() => sender.after('1h').send('mail', 'kept'), PATIENTLY);
  expect(await all(other.sent())).toMatchObject([{ payload: 'kept' }]);
  await Promise.all([sender.stop(), other.stop()]);
});

test.each([28000, 42501, 42883])('the port %i in a message is not taken for a code of PostgreSQL', (port) => {
  const refused = Object.assign(new Error(`connect ECONNREFUSED 127.0.0.1:${port}`), { code: 'ECONNREFUSED' });
  expect(explained(refused, []).code).toBe('ECONNREFUSED');
});

test.each([
  undefined,
  {},
  { connection: 'localhost:secret' },
  { connection: '"redis://:secret@localhost"' },
  { connection: 'redis://:secret/1@localhost' },
  { connection: 'redis://user:12/secret@localhost' },
  { connection: 'redis://:a@b#secret@localhost' },
  { connection: 'postgres://user:secret?@localhost/db' },
  { connection: 'redis://user:123?secret@localhost' },
  { connection: {}, name: '' },
  { connection: {}, queue: 'a' },
])('bullmqStore(%j) is refused', (options) => {
  const { code, message } = thrownBy(() => bullmqStore(options));
  expect([code, message.includes('secret')]).toEqual([expect.stringMatching(/^(INVALID|UNKNOWN)_/), false]);
});
