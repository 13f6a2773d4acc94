import { randomUUID } from 'node:crypto';
import { Scheduler } from 'everwhen';
import { bullmqStore } from 'everwhen/bullmq';
import { Redis } from 'ioredis';
import { expect, test, vi } from 'vitest';
import { PATIENTLY } from '../node/support.js';
import { cluster } from '../store/cluster.js';
import { thrownBy } from '../support.js';
import { coreSuite, serverForFile } from './bullmq.js';
import { dropConnections, redisFaults } from './redis.js';
import { startRedis } from './servers.js';

vi.mock('bullmq', () => import('bullmq-5'));
vi.stubEnv('REPLICA_FLAGS', '--import ./test/integration/use-bullmq-5.js');

const server = serverForFile(startRedis);
const fresh = () => ({ connection: server.url, name: randomUUID() });

coreSuite(server, fresh, bullmqStore, dropConnections);
redisFaults(server);

test('a process that only sends ends by itself', async (context) => {
  expect(await cluster(context, fresh()).start({ sends: 1 }).ended).toBe(0);
});

test(`it takes the application's own client with its default options, and leaves that open`, async () => {
  const connection = new Redis(server.url);
  const scheduler = new Scheduler({ store: bullmqStore({ ...fresh(), connection }) });
  const job = scheduler.define('mail', ({ payload }) => payload);
  await scheduler.after(0).send(job, 'hello');
  await vi.waitFor(() => expect(job.lastRun?.result).toBe('hello'), PATIENTLY);
  await scheduler.stop();
  expect(await connection.quit()).toBe('OK');
});

test('PostgreSQL is refused, with the fix', () => {
  expect(thrownBy(() => bullmqStore({ connection: 'postgres://localhost' })).message).toContain('bullmq@6');
});
