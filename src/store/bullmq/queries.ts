// What is asked of the server itself, because BullMQ has no call for it.

import type { Queue } from 'bullmq';
import type { RedisClient, Server } from './server.js';

const TIME = `local time = redis.call('TIME') return time[1] * 1000 + math.floor(time[2] / 1000)`;
const SCAN = `return redis.call('SCAN', ARGV[1], 'MATCH', ARGV[2], 'COUNT', 1000)`;
const LOCKS = `local found = {} for i = 2, #ARGV do
  found[i - 1] = redis.call('EXISTS', ARGV[1] .. ARGV[i], ARGV[1] .. ARGV[i] .. ':lock') end return found`;
const NOW = 'extract(epoch FROM clock_timestamp()) * 1000';
const IS_LOCKED = `(state = 'active' AND locked_until_ms > ${NOW}) IS TRUE`;
const LINE_UP = `UPDATE job SET state = 'waiting', delay_ms = 0, seq = due.seq FROM (
  SELECT id, nextval('job_seq') AS seq FROM (
    SELECT id FROM job WHERE queue = $1 AND state = 'delayed' AND process_at_ms <= $2
    ORDER BY process_at_ms, seq FOR UPDATE SKIP LOCKED
  ) AS ordered
) AS due WHERE job.queue = $1 AND job.id = due.id`;

/** The key is not used, but takes the script to the node of a cluster that has the store. */
function runScript(redis: RedisClient, name: string, lua: string, key: string, ...args: string[]): Promise<unknown> {
  redis.defineCommand(name, { numberOfKeys: 1, lua });
  return redis.runCommand(name, [key, ...args]);
}

/** The server's clock. */
export async function serverTime({ root, redis, pool }: Server): Promise<number> {
  if (redis) return Number(await runScript(redis, 'everwhenClock', TIME, root.toKey('meta')));
  return pool ? Number((await pool.query(`SELECT ${NOW} AS now`)).rows[0]?.now) : Date.now();
}

/** Those of the jobs that exist, and whether each is locked. BullMQ calls a job active until it is found to have stalled. */
export async function locksOf({ redis, pool }: Server, queue: Queue, ids: string[]): Promise<Map<unknown, boolean>> {
  if (pool) {
    const select = `SELECT id, ${IS_LOCKED} AS locked FROM job WHERE queue = $1 AND id = ANY($2)`;
    const { rows } = await pool.query(select, [queue.qualifiedName, ids]);
    return new Map(rows.map(({ id, locked }) => [id, locked === true]));
  }
  const active = redis ? [] : await queue.getRanges(['active'], 0, -1);
  if (!redis) return new Map(ids.map((id) => [id, active.includes(id)]));
  const keys = (await runScript(redis, 'everwhenLocks', LOCKS, queue.toKey('meta'), queue.toKey(''), ...ids)) as [];
  return new Map(keys.flatMap((count, index) => (count > 0 ? [[ids[index], count > 1]] : [])));
}

/** Removes a job unless it is locked. On PostgreSQL, BullMQ would remove one that is claimed at the same moment. */
export async function removeUnlocked({ pool }: Server, queue: Queue, id: string): Promise<boolean> {
  const remove = `DELETE FROM job WHERE queue = $1 AND id = $2 AND NOT ${IS_LOCKED} RETURNING id`;
  return (pool ? (await pool.query(remove, [queue.qualifiedName, id])).rows.length : await queue.remove(id)) === 1;
}

/**
 * Lines up the jobs that have fallen due behind those that wait already. On PostgreSQL, BullMQ would hand them out in
 * the order in which they were first added, so that an old one which keeps coming back starves the rest.
 */
export async function lineUpByDue({ pool }: Server, queue: Queue): Promise<void> {
  await pool?.query(LINE_UP, [queue.qualifiedName, Date.now()]);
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
