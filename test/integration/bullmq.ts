// What is tested alike on Redis and on PostgreSQL.

import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { Scheduler } from 'everwhen';
import { bullmqStore } from 'everwhen/bullmq';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { operatesThroughStore } from '../cli/through-store.js';
import { PATIENTLY } from '../node/support.js';
import { chaos } from '../store/chaos.js';
import { cluster, steps } from '../store/cluster.js';
import { conformance } from '../store/conformance.js';
import { replicas, ridesOutAnOutage } from '../store/replicas.js';
import { service } from '../store/service.js';
import { backendOf, listed } from '../store/support.js';
import { upgrade } from '../store/upgrade.js';
import { startProxy } from './servers.js';

/** Starts a server for the tests of this file. */
export function serverForFile(startServer) {
  const server = {};
  beforeAll(async () => void Object.assign(server, await startServer()));
  afterAll(() => server.remove?.());
  return server;
}

/** The core of the suite. `dropConnections` cuts every client of the server off once. */
export function coreSuite(server, fresh, storeAt, dropConnections) {
  conformance(fresh, storeAt);
  service(fresh, storeAt);
  chaos(fresh, storeAt, {
    'a restart of the server': () =>
      server
        .stop()
        .then(() => sleep(500))
        .then(server.start),
    async 'dropped connections'() {
      for (const _ of steps(0, 1, 40)) await dropConnections(server).then(() => sleep(50));
    },
  });
}

export function bullmqSuite(server, { ownClient, setFormat, dropConnections, dumps, fixture }) {
  const fresh = () => ({ connection: server.url, name: `test:${randomUUID()}` });
  async function restored(version = 1) {
    const dump = readFileSync(`test/store/version-${version}/${fixture}`, 'utf8').trim().split('\n');
    const name = randomUUID();
    // That makes BullMQ's tables.
    await setFormat(server.url, 'other', 1);
    await dumps.restore(
      server.url,
      dump.map((line) => JSON.parse(line)),
      name,
    );
    return { connection: server.url, name };
  }

  coreSuite(server, fresh, bullmqStore, dropConnections);
  replicas(fresh, bullmqStore);
  upgrade(fresh, bullmqStore, restored);
  operatesThroughStore(() => ({ url: server.url, name: randomUUID() }));

  test('a migration that is cut off at any write is taken up again', { timeout: 180_000 }, async () => {
    async function contents(address) {
      const backend = backendOf(bullmqStore(address));
      const read = async () => [
        await backend.readJob('paused'),
        await listed(backend, 'mail'),
        await backend.readJob('mail'),
      ];
      return read().finally(() => backend.close());
    }
    async function afterCut(writes) {
      const [address, proxy] = [await restored(), await startProxy(server.url, writes)];
      await contents({ ...address, connection: proxy.url }).catch(() => {});
      proxy.close();
      const [paused, mail, notes] = await contents(address);
      return [proxy.writes, [paused, mail.map(({ id, data }) => id + data).sort(), notes]];
    }
    const [writes, whole] = await afterCut(Infinity);
    expect(whole).toMatchObject([
      { notes: { paused: 'true' }, record: /anchor/ },
      { length: 3 },
      { notes: { kind: 'defined' } },
    ]);
    const cuts = steps(0, 1, writes).values();
    const work = async () => {
      for (const cut of cuts) expect((await afterCut(cut))[1], `after ${cut} writes`).toEqual(whole);
    };
    await Promise.all(steps(0, 1, 8).map(work));
  });

  test('a process ends after stop(), although the network has gone silent', async (context) => {
    const proxy = await startProxy(server.url);
    context.onTestFinished(() => void proxy.close());
    const { start, until } = cluster(context, { ...fresh(), connection: proxy.url });
    const replica = start({ job: { every: 100 } });
    await until('run', 3);
    proxy.isSilent = true;
    await until('error', 1);
    expect(await replica.end('SIGTERM')).toBe(0);
  });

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

  test('a call does not fail because the event loop was blocked while it connected', async () => {
    const scheduler = new Scheduler({ store: bullmqStore(fresh()) });
    const sent = scheduler.after('1h').id('late').send('mail');
    for (const block of [3500, 200, 200]) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, block);
      await sleep(0);
    }
    expect(await sent).toBe('late');
    await scheduler.stop();
  });

  test('a newer format is refused', async () => {
    await setFormat(server.url, 'everwhen.newer', 3);
    const scheduler = new Scheduler({ store: bullmqStore({ connection: server.url, name: 'newer' }) });
    scheduler.on('error', () => {}).define('mail', () => {});
    await expect(scheduler.ready()).rejects.toMatchObject({ code: 'STORE_REFUSED' });
    await expect(scheduler.after(0).send('mail')).rejects.toThrow('has format 3');
    await scheduler.stop();
  });

  return { fresh };
}

/** What `ready()` rejects with, and all that was reported, as it would be printed. */
export async function refusalOf(options) {
  const reported = [];
  const scheduler = new Scheduler({ store: bullmqStore(options) }).on('error', ({ error }) => reported.push(error));
  scheduler.define('mail', () => {});
  const error = await scheduler.ready().catch((thrown) => thrown);
  await scheduler.stop();
  return { code: error?.code, printed: inspect([error, reported], { depth: 10, showHidden: true }) };
}
