import { randomUUID } from 'node:crypto';
import { bullmqStore } from 'everwhen/bullmq';
import { Cluster } from 'ioredis';
import { afterAll, expect, test } from 'vitest';
import { coreSuite, refusalOf, serverForFile } from './bullmq.js';
import { dropConnections } from './redis.js';
import { startRedisCluster } from './servers.js';

const server = serverForFile(startRedisCluster);
const fresh = () => ({ clusterPort: server.port, name: randomUUID() });
const clients = [];
afterAll(() => {
  for (const client of clients) client.disconnect();
});

function clientOf(port) {
  clients.push(new Cluster([{ host: '127.0.0.1', port }]).on('error', () => {}));
  return clients.at(-1);
}

const storeAt = ({ clusterPort, ...options }) => bullmqStore({ ...options, connection: clientOf(clusterPort) });
coreSuite(server, fresh, storeAt, dropConnections);

test.each([undefined, 'plain', '{tagged}'])('the prefix %s works', async (prefix) => {
  const connection = clientOf(server.port);
  expect((await refusalOf({ connection, prefix, name: 'billing' })).code).toBe(undefined);
  const kept = prefix?.includes('{') ? prefix : `${prefix ?? 'bull'}{billing}`;
  expect(await connection.hget(`${kept}:everwhen.billing:meta`, 'format')).toBe('2');
});

test('the URL of one node is refused, with the fix', async () => {
  for (const { url } of server.nodes) {
    expect(await refusalOf({ connection: url })).toEqual({
      code: 'STORE_REFUSED',
      printed: expect.stringContaining('Cluster client'),
    });
  }
});
