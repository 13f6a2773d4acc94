// The two things that are asked of the server itself, because BullMQ has no call for them.

import type { RedisClient, Server } from './server.js';

const TIME = `local time = redis.call('TIME') return time[1] * 1000 + math.floor(time[2] / 1000)`;
const SCAN = `return redis.call('SCAN', ARGV[1], 'MATCH', ARGV[2], 'COUNT', 1000)`;

/** The key is not used, but takes the script to the node of a cluster that has the store. */
function runScript(redis: RedisClient, name: string, lua: string, key: string, ...args: string[]): Promise<unknown> {
  redis.defineCommand(name, { numberOfKeys: 1, lua });
  return redis.runCommand(name, [key, ...args]);
}

/** The server's clock. */
export async function serverTime({ root, redis, pool }: Server): Promise<number> {
  if (redis) return Number(await runScript(redis, 'everwhenClock', TIME, root.toKey('meta')));
  if (!pool) return Date.now();
  return Number((await pool.query('SELECT extract(epoch FROM clock_timestamp()) * 1000 AS now')).rows[0]?.now);
}

/**
 * Lists the queues whose names begin with `start`, in batches and without that beginning. Only the migration needs it.
 */
export async function* queuesUnder({ root, redis, pool }: Server, start: string): AsyncGenerator<string[]> {
  const prefix = `${root.qualifiedName}.${start}`;
  if (pool) {
    const { rows } = await pool.query('SELECT DISTINCT queue FROM job WHERE starts_with(queue, $1)', [prefix]);
    yield rows.map(({ queue }) => String(queue).slice(prefix.length));
  }
  const pattern = `${prefix.replace(/[\\*?[\]]/g, '\\$&')}*:id`;
  for (let cursor = '0', isOver = !redis; redis && !isOver; isOver = cursor === '0') {
    const found = await runScript(redis, 'everwhenScan', SCAN, root.toKey('meta'), cursor, pattern);
    const [next, keys] = found as [string, string[]];
    cursor = String(next);
    yield keys.map((key) => key.slice(prefix.length, -':id'.length));
  }
}
