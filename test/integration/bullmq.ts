// What is tested alike on Redis and on PostgreSQL.

import { randomUUID } from 'node:crypto';
import { Scheduler } from 'everwhen';
import { bullmqStore } from 'everwhen/bullmq';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { operatesThroughStore } from '../cli/through-store.js';
import { PATIENTLY } from '../node/support.js';
import { conformance } from '../store/conformance.js';
import { cluster, replicas, ridesOutAnOutage } from '../store/replicas.js';

export function bullmqSuite(startServer, { ownClient, setFormat }) {
  let server = null;
  beforeAll(async () => {
    server = await startServer();
  });
  afterAll(() => server?.remove());
  const fresh = () => ({ connection: server.url, name: `test:${randomUUID()}` });

  conformance(() => {
    const address = fresh();
    return (options) => bullmqStore({ ...address, ...options });
  });
  replicas(fresh, bullmqStore);
  operatesThroughStore(() => ({ url: server.url, name: randomUUID() }));

  test('a server that is stopped is reported, local jobs go on, and durable ones recover', async (context) => {
    const runs = await ridesOutAnOutage(context, fresh(), () => server.stop().then(() => server.start));
    expect(new Set(runs.map(({ key }) => key)).size).toBe(runs.length);
  });

  test('a replica waits for a server that is not up yet, and can be stopped meanwhile', async (context) => {
    const { start, until } = cluster(context, fresh());
    await server.stop();
    const [stopped, waiting] = [1, 2].map(() => start({ job: { every: 100 } }));
    await until('error', 2);
    expect(await stopped.end('SIGTERM')).toBe(0);
    const sender = new Scheduler({ store: bullmqStore(fresh()) });
    await expect(sender.after(0).send('mail')).rejects.toThrow(/The store cannot be used: .*ECONNREFUSED/);
    await server.start();
    await until('run', 3, waiting);
  });

  test(`it takes the application's own client, and leaves that open`, async () => {
    const { connection, isOpen, close } = await ownClient(server.url);
    const scheduler = new Scheduler({ store: bullmqStore({ connection, name: randomUUID() }) });
    const job = scheduler.define(7, ({ payload }) => payload.length);
    await scheduler.after(0).send(7, 'x'.repeat(999_998));
    await vi.waitFor(() => expect(job.lastRun?.result).toBe(999_998), PATIENTLY);
    await scheduler.stop();
    expect(await isOpen()).toBe(true);
    await close();
  });

  test('a newer format is refused', async () => {
    await setFormat(server.url, 'everwhen.newer', 2);
    const scheduler = new Scheduler({ store: bullmqStore({ connection: server.url, name: 'newer' }) });
    scheduler.on('error', () => {}).define('mail', () => {});
    await expect(scheduler.ready()).rejects.toMatchObject({ code: 'STORE_REFUSED' });
    await expect(scheduler.after(0).send('mail')).rejects.toThrow('has format 2');
    await scheduler.stop();
  });

  return { fresh, server: () => server };
}
