// What is tested alike on Redis with BullMQ 5 and 6.

import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { Scheduler } from 'everwhen';
import { bullmqStore } from 'everwhen/bullmq';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { expect, onTestFinished, test, vi } from 'vitest';
import { PATIENTLY } from '../node/support.js';
import { steps } from '../store/cluster.js';
import { all } from '../store/support.js';
import { refusalOf } from './bullmq.js';
import { startRedis } from './servers.js';

const cli = async ({ url }, ...args) => (await promisify(execFile)('redis-cli', ['-u', url, ...args])).stdout;

export const dropConnections = (server) =>
  Promise.all((server.nodes ?? [server]).map((node) => cli(node, 'client', 'kill', 'type', 'normal')));

export function redisFaults(server) {
  test('a wrong or missing password is refused and not shown, and an odd one works', async () => {
    const guarded = await startRedis({ more: ['--requirepass', 'right/one@'] });
    onTestFinished(() => guarded.remove());
    const { port, url } = guarded;
    for (const connection of [url, url.replace('//', '//:secret@'), { host: '127.0.0.1', port, password: 'secret' }]) {
      const { code, printed } = await refusalOf({ connection });
      expect([code, printed.includes('password of'), printed.includes('secret')]).toEqual([
        'STORE_REFUSED',
        true,
        false,
      ]);
    }
    expect((await refusalOf({ connection: url.replace('//', '//:right%2Fone%40@') })).code).toBe(undefined);
  });

  test.each([
    ['keyPrefix among the options', (port) => ({ port, keyPrefix: 'app:' }), `the store's prefix`],
    ['keyPrefix on a client', (port) => new Redis({ port, keyPrefix: 'app:' }), `the store's prefix`],
    ['stringNumbers among the options', (port) => ({ port, stringNumbers: true }), 'Leave that out'],
    ['stringNumbers on a client', (port) => new Redis({ port, stringNumbers: true }), 'Leave that out'],
    ['stringNumbers in a URL', (port) => `redis://127.0.0.1:${port}?stringNumbers=true`, 'Leave that out'],
  ])('%s is refused, with the fix', async (_, connectionOf, fix) => {
    const connection = connectionOf(server.port);
    onTestFinished(() => connection.disconnect?.());
    expect(await refusalOf({ connection })).toEqual({ code: 'STORE_REFUSED', printed: expect.stringContaining(fix) });
  });

  test.each([
    ['-info', '+info'],
    ['-@scripting', 'run scripts'],
    ['-time', 'run scripts'],
  ])('a user with %s is refused, with the fix', async (rule, fix) => {
    const user = randomUUID();
    await cli(server, 'acl', 'setuser', user, 'on', '>secret', '~*', '+@all', rule);
    const { code, printed } = await refusalOf({ connection: server.url.replace('//', `//${user}:secret@`) });
    expect([code, printed, printed.includes('secret')]).toEqual(['STORE_REFUSED', expect.stringContaining(fix), false]);
  });

  test.each([true, false])(
    'it takes a client of node-redis (connected: %s), and leaves that open',
    async (isConnected) => {
      const connection = createClient({ url: server.url });
      if (isConnected) await connection.connect();
      const scheduler = new Scheduler({ store: bullmqStore({ connection, name: randomUUID() }) });
      const job = scheduler.every(50).milliseconds.id('job').durable();
      const payloads = [];
      job.do(({ payload }) => payloads.push(payload));
      await scheduler.after('1h').id('k').send('job');
      await scheduler.after(0).id('k', { ifExists: 'replace' }).send('job', 'hello');
      await vi.waitFor(() => expect(new Set(payloads)).toEqual(new Set(['hello', undefined])), PATIENTLY);
      await scheduler.stop();
      expect(await connection.ping()).toBe('PONG');
      await connection.close();
    },
  );

  test('data that is not even JSON fails that run alone', async () => {
    const name = randomUUID();
    const scheduler = new Scheduler({ store: bullmqStore({ connection: server.url, name }) }).on('error', () => {});
    onTestFinished(() => scheduler.stop());
    const [damaged] = [await scheduler.after(0).send('mail'), await scheduler.after(0).send('mail', 'whole')];
    await cli(server, 'hset', `bull:everwhen.${name}.sent/mail:item-${damaged.slice('mail#'.length)}`, 'data', '{');
    const job = scheduler.define('mail', ({ payload }) => payload);
    const left = [{ key: damaged, state: 'failed', error: { code: 'UNREADABLE' } }];
    await vi.waitFor(async () => expect(await all(scheduler.sent())).toMatchObject(left), PATIENTLY);
    expect(job.runCount).toBe(1);
  });

  test('300 durable jobs take no more queues or connections than one', async () => {
    async function footprint(count) {
      const own = await startRedis();
      const scheduler = new Scheduler({ store: bullmqStore({ connection: own.url }) });
      const jobs = steps(0, 1, count).map((id) =>
        scheduler.every.day
          .from(Date.now() + 500)
          .id(id)
          .durable()
          .do(() => {}),
      );
      await vi.waitFor(() => expect(jobs.every(({ runCount }) => runCount === 1)).toBe(true), PATIENTLY);
      const lines = [await cli(own, 'keys', '*:meta'), await cli(own, 'client', 'list')];
      await scheduler.stop().then(own.remove);
      return lines.map((text) => text.trim().split('\n').length);
    }
    expect(await footprint(300)).toEqual(await footprint(1));
  });
}
