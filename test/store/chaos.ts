import { setTimeout as sleep } from 'node:timers/promises';
import { Scheduler } from 'everwhen';
import { expect, test, vi } from 'vitest';
import { PATIENTLY } from '../node/support.js';
import { cluster, steps } from './cluster.js';
import { all } from './support.js';

const LEASE = 2000;
const INTERVAL = 250;
const SLOTS = 100;
const USERS = ['ada', 'bo', 'cy', 'di'];

/** `storeFaults` are what can befall this kind of store, by name. Each resolves when it is over. */
export function chaos(fresh, storeAt, storeFaults) {
  const names = ['SIGKILL', 'SIGSTOP', ...Object.keys(storeFaults), 'a rolling deploy'].join(', ');
  test(`three replicas lose nothing, and repeat only what was cut off, under ${names}`, {
    timeout: 150_000,
  }, async (context) => {
    const address = { ...fresh(), lease: LEASE, maxCrashes: 50 };
    const { start, said, until } = cluster(context, address);
    const from = Date.now() + 4000;
    const job = {
      every: INTERVAL,
      from,
      times: SLOTS,
      misfire: 'all',
      overlap: 'allow',
      takes: 60,
    };
    const launch = () => start({ job, handles: 'digest', overlap: 'allow', retry: { retries: 1, delay: 300 } });
    const up = [launch(), launch(), launch()];
    const sender = new Scheduler({ store: storeAt(address) });
    context.onTestFinished(() => sender.stop());
    const slots = steps(from, INTERVAL, SLOTS).map((slot) => new Date(slot).toISOString());
    const expected = ['job', ...USERS].flatMap((key) => slots.map((slot) => `${key}@${slot}`));
    for (const user of USERS) {
      await sender.every(INTERVAL).milliseconds.from(from).times(SLOTS).id(user).send('digest', { takes: 60 });
    }
    for (const due of steps(from, INTERVAL, SLOTS))
      expected.push(await sender.at(due).send('digest', { takes: 60, fails: 1 }));

    /** When something went wrong that can cut a run off, and for whom. */
    const faults = [];
    const suffer = async (replica, fault) => {
      const began = Date.now();
      await fault();
      faults.push({ replica, began, ended: Date.now() });
      await sleep(1000);
    };
    await until('run', 10);
    await suffer(up[0], () => up[0].end('SIGKILL'));
    up[0] = launch();
    await suffer(up[1], () => up[1].signal('SIGSTOP') && sleep(2 * LEASE).then(() => up[1].signal('SIGCONT')));
    for (const fault of Object.values(storeFaults)) await suffer(undefined, () => fault(address));
    for (const old of up) {
      await until('ready', 1, launch());
      expect(await old.end('SIGTERM')).toBe(0);
    }

    const missing = () => {
      const done = new Set(said('done').map(({ key }) => key));
      return expected.filter((key) => !done.has(key));
    };
    await vi.waitFor(() => expect(missing()).toEqual([]), { timeout: 90_000, interval: 200 });
    await vi.waitFor(async () => expect(await all(sender.sent())).toEqual([]), PATIENTLY);
    const attempts = new Map();
    for (const run of said('run').sort((a, b) => a.at - b.at)) {
      const id = `${run.key} ${run.attempt}`;
      attempts.set(id, [...(attempts.get(id) ?? []), run]);
    }
    const wasCutOff = (run) =>
      faults.some(
        ({ replica = run.replica, began, ended }) =>
          replica === run.replica && run.at > began - 1000 && run.at < ended + 1000,
      );
    expect([...attempts.values()].flatMap((runs) => runs.slice(0, -1)).filter((run) => !wasCutOff(run))).toEqual([]);
    expect(new Set(said('run').map(({ key }) => key)).size).toBe(expected.length);
    expect(said('run').filter(({ isEarly }) => isEarly)).toEqual([]);
  });
}
