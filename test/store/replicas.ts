// What every store has to do with real processes. `fresh` gives the options of a new, empty store.

import { setTimeout as sleep } from 'node:timers/promises';
import { Scheduler } from 'everwhen';
import { describe, expect, test, vi } from 'vitest';
import { PATIENTLY } from '../node/support.js';
import { cluster, slotsOf, steps } from './cluster.js';
import { all, backendOf } from './support.js';

export function replicas(fresh, storeAt) {
  describe('replicas', () => {
    test('three, started apart and with clocks seconds apart, run each of 200 slots once', async (context) => {
      const { start, said, until } = cluster(context, { ...fresh(), lease: 15_000 });
      const job = { every: 80, times: 200 };
      const all = [start({ job, skew: -2000 })];
      await until('run', 20);
      all.push(start({ job }));
      await until('run', 80);
      all.push(start({ job, skew: 3000 }));
      expect(await Promise.all(all.map(({ ended }) => ended))).toEqual([0, 0, 0]);
      expect(slotsOf(said('run'))).toEqual(steps(said('run')[0].slot, 80, 200));
      expect(all.filter((replica) => said('run', replica).length === 0)).toEqual([]);
      expect([...said('run').filter(({ isEarly }) => isEarly), ...said('skip'), ...said('error')]).toEqual([]);
    });

    test('after a SIGKILL in a run, only that run repeats, under its key, and no slot is lost', async (context) => {
      const { start, said, until } = cluster(context, fresh());
      const job = { every: 700 };
      // The survivor's clock is behind, so the victim gets the slots.
      const [victim, survivor] = [start({ job }), start({ job, skew: -400 })];
      await until('ready', 2);
      await until('run', 2, victim);
      void victim.end('SIGUSR2');
      await until('hang', 1);
      await victim.end('SIGKILL');
      await until('run', said('run', survivor).length + 7, survivor);
      expect(await survivor.end('SIGTERM')).toBe(0);
      const cutOff = said('run', victim).at(-1);
      const slots = slotsOf(said('run')).filter((slot) => slot >= cutOff.slot);
      expect(slots).toEqual([cutOff.slot, ...steps(cutOff.slot, 700, slots.length - 1)]);
      expect(new Set(said('run').map(({ key }) => key)).size).toBe(said('run').length - 1);
      expect(said('run', survivor).filter(({ key }) => key === cutOff.key)).toHaveLength(1);
    });

    test('after all were down for three slots, each misfire policy does what it says', async (context) => {
      const from = Date.now() + 8000;
      const missed = steps(from, 100, 3);
      async function outcomeOf(misfire) {
        const { start, said, until } = cluster(context, fresh());
        const job = { every: 100, from, until: missed[2], misfire };
        const first = start({ job });
        await until('ready', 1);
        await first.end('SIGTERM');
        await sleep(missed[2] + 100 - Date.now());
        await start({ job }).ended;
        return [slotsOf(said('skip')), slotsOf(said('run'))];
      }
      expect(await Promise.all([{ grace: 1 }, 'once', { max: 2 }, 'all'].map(outcomeOf))).toEqual(
        [3, 2, 1, 0].map((skipped) => [missed.slice(0, skipped), missed.slice(skipped)]),
      );
    });

    test('a deploy that changes the schedule, and its rollback, neither double nor halt it', async (context) => {
      const { start, said, until } = cluster(context, fresh());
      const from = Date.now();
      const old = [1, 2].map(() => start({ job: { every: 200, from } }));
      await until('ready', 2);
      await until('run', 3);
      const next = start({ job: { every: 300, from: from + 50 } });
      await until('run', 3, next);
      await old[0].end('SIGTERM');
      await until('run', 8, next);
      await next.end('SIGTERM');
      await until('run', said('run', old[1]).length + 3, old[1]);

      const runs = said('run').sort((a, b) => a.slot - b.slot);
      expect(runs.map(({ replica }) => (replica === next ? 'n' : 'o')).join('')).toMatch(/^o+n+o+$/);
      expect(new Set(runs.map(({ key }) => key)).size).toBe(runs.length);
      const slots = slotsOf(said('run', next));
      expect(slots).toEqual(steps(slots[0], 300, slots.length));
    });

    test('every send that resolved survives SIGKILL, and waits for a replica that has its handler', async (context) => {
      const { start, said, until } = cluster(context, fresh());
      const bystander = start({ handles: 'other', job: { every: 3_600_000 } });
      const sender = start({ sends: 1e9 });
      await until('sent', 100);
      await sender.end('SIGKILL');
      await until('ready', 1, bystander);
      await sleep(300);
      expect(said('run')).toEqual([]);
      start({ handles: 'mail' });
      start({ handles: 'mail' });
      const sent = said('sent').map(({ key }) => key);
      await vi.waitFor(
        () => expect(said('run').filter(({ payload }) => payload < sent.length)).toHaveLength(sent.length),
        PATIENTLY,
      );
      const byPayload = said('run').sort((a, b) => a.payload - b.payload);
      expect(byPayload.slice(0, sent.length).map(({ key }) => key)).toEqual(sent);
    });

    test('a run that kills its process is failed, and those beside and behind it are not', async (context) => {
      const address = { ...fresh(), lease: 1000, maxCrashes: 3 };
      const { start, said } = cluster(context, address);
      const sender = new Scheduler({ store: storeAt(address) });
      context.onTestFinished(() => sender.stop());
      const good = [];
      for (const index of steps(0, 1, 20)) {
        if (index === 2) await sender.after(0).id('poison').send('mail', { kills: true, takes: 50 });
        good.push(await sender.after(0).send('mail', { takes: 200 }));
      }
      const supervise = () =>
        start({ handles: 'mail', overlap: { max: 5 } }).ended.then(() => isSupervising && supervise());
      let isSupervising = true;
      context.onTestFinished(() => {
        isSupervising = false;
      });
      void supervise();
      const left = async () => (await all(sender.sent())).map(({ key, state, error }) => [key, state, error?.code]);
      await vi.waitFor(async () => expect(await left()).toEqual([['poison', 'failed', 'CRASHED']]), PATIENTLY);
      expect(said('run').filter(({ key }) => key === 'poison')).toHaveLength(3);
      expect(new Set(said('done').map(({ key }) => key))).toEqual(new Set(good));
      expect(await sender.unsend('poison')).toBe(true);
    });

    test('a holder that was frozen for longer than its lease says nothing of the slots that others ran', async (context) => {
      const { start, said, until } = cluster(context, fresh());
      const job = { every: 200, takes: 150 };
      const frozen = start({ job });
      await until('run', 2);
      await until('run', said('run').length + 1);
      frozen.signal('SIGSTOP');
      const other = start({ job });
      await until('run', 12, other);
      frozen.signal('SIGCONT');
      await sleep(1000);
      const ranElsewhere = slotsOf(said('run', other));
      expect(slotsOf(said('skip', frozen)).filter((slot) => ranElsewhere.includes(slot))).toEqual([]);
    });

    test('a process that only sends ends by itself', async (context) => {
      expect(await cluster(context, fresh()).start({ sends: 1 }).ended).toBe(0);
    });

    test('100,000 stored runs are not loaded', { timeout: 180_000 }, async (context) => {
      const address = fresh();
      const { start, said, until } = cluster(context, address);
      const heapOf = async (replica) => until('ready', 1, replica).then(() => said('ready', replica)[0].heap);
      const empty = await heapOf(start({ handles: 'mail' }));
      const backend = backendOf(storeAt(address));
      for (const first of steps(0, 100, 1000)) {
        const due = Date.now() + 3_600_000;
        await Promise.all(steps(first, 1, 100).map((id) => backend.add('mail', `${id}`, due, `{"at":${due}}`)));
      }
      await backend.add('mail', 'due', 0, '{"at":0}');
      await backend.close();
      await until('run', 1);
      // Even their ids alone would take more.
      expect((await heapOf(start({ handles: 'mail' }))) - empty).toBeLessThan(1_000_000);
    });
  });
}

/** Takes a store away from a running replica, and gives it back. */
export async function ridesOutAnOutage(context, address, takeAway) {
  const { start, said, until } = cluster(context, { ...address, lease: 20_000 });
  const replica = start({ job: { every: 100 }, isLocal: true });
  await until('run', 3);
  const giveBack = await takeAway();
  await until('error', 1);
  const runs = said('run').length;
  await until('local', said('local').length + 10);
  expect([said('run').length, said('error').map(({ code }) => code)]).toEqual([runs, ['STORE_UNAVAILABLE']]);
  await giveBack();
  await until('run', runs + 5);
  await vi.waitFor(
    () => expect(said('warn').map(({ text }) => text)).toContain('[everwhen] The store works again.'),
    PATIENTLY,
  );
  expect(await replica.end('SIGTERM')).toBe(0);
  return said('run');
}
