// From the earlier releases to today's. `restored` gives the address of a copy of the store that one of them wrote.

import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { Scheduler } from 'everwhen';
import { describe, expect, test, vi } from 'vitest';
import { buildRelease } from '../bench/release.js';
import { PATIENTLY } from '../node/support.js';
import { cluster, slotsOf, steps } from './cluster.js';
import { all, backendOf } from './support.js';

export const RELEASE = '5ef4aef';
/** A checkout without history cannot build the old release. */
export const hasRelease = spawnSync('git', ['cat-file', '-e', RELEASE]).status === 0;

export function upgrade(fresh, storeAt, restored) {
  describe('a store of format 1', () => {
    test.for([1, 2])('opens whole in %i at once', async (count, context) => {
      const address = await restored();
      const { start, said, until } = cluster(context, address);
      for (const _ of steps(0, 1, count)) start({ startsAt: '2027-01-08T00:00Z' }, 'version-1/life.js');
      await until('ready', count);
      await until('run', 7);
      await sleep(1000);
      // A schedule that was not known by its fingerprint would have lost its grid, its count or what it had missed.
      expect(
        said('run')
          .map(({ key, payload }) => payload ?? key.slice(0, key.indexOf('@') + 14))
          .sort(),
      ).toEqual([
        { to: 'zoë' },
        'cron@2027-01-07T08',
        'cut off',
        'cut off@2027-01-06T11',
        'grid@2027-01-07T21',
        'sun@2027-01-07T14',
        'union@2027-01-07T17',
      ]);
      expect([said('error'), said('ready')[0].states.paused, said('ready')[0].states.done]).toEqual([
        [],
        'paused',
        undefined,
      ]);

      const backend = backendOf(storeAt(address));
      const history = (await backend.history('grid')).map((run) => JSON.parse(run).scheduledAt.slice(0, 13));
      expect([history, JSON.parse((await backend.readJob('grid')).record).slotsRun]).toEqual([
        ['2027-01-07T21', '2027-01-06T17'],
        2,
      ]);
      const scheduler = new Scheduler({ store: storeAt(address) });
      context.onTestFinished(() => scheduler.stop());
      const left = (await all(scheduler.sent())).sort((a, b) => a.nextRun - b.nextRun);
      expect(left).toMatchObject([
        { job: 'no one: yet', payload: 'undeclared', nextRun: new Date('2027-01-07T11:00Z') },
        { job: 'mail', payload: 'far off', key: expect.stringMatching(/^mail#[\da-f-]{36}$/) },
      ]);
      expect([await scheduler.unsend(left[1].key), (await all(scheduler.sent())).length]).toEqual([true, 1]);
    });

    test.skipIf(!hasRelease)(
      'is taken over from a process that is still running, with nothing lost or doubled',
      async (context) => {
        const release = buildRelease(RELEASE);
        const { start, said, until } = cluster(context, fresh());
        const plan = {
          job: { every: 200, takes: 100, misfire: 'all', overlap: 'allow' },
          handles: 'mail',
        };
        const old = start({ ...plan, release, sends: 1e9, sendsEvery: 30 });
        await until('run', 30, old);
        const next = start(plan);
        const ofJob = (replica) => said('run', replica).filter(({ payload }) => payload === undefined);
        await vi.waitFor(() => expect(ofJob(next).length).toBeGreaterThan(5), PATIENTLY);
        const ranBefore = said('run', old).length;
        const tried = () => said('sent').length + said('refused').length;
        const triedBefore = tried();
        await vi.waitFor(() => expect(tried()).toBeGreaterThan(triedBefore + 30), PATIENTLY);
        await old.end('SIGKILL');
        const keys = () => said('run').map(({ key }) => key);
        await vi.waitFor(
          () => expect(keys()).toEqual(expect.arrayContaining(said('sent').map(({ key }) => key))),
          PATIENTLY,
        );
        const slots = slotsOf(ofJob());
        expect([slots, new Set(keys()).size]).toEqual([steps(slots[0], 200, slots.length), keys().length]);
        const errors = said('error').filter(({ replica, code }) => replica !== old || code !== 'STORE_REFUSED');
        expect([said('run', old).length, errors]).toEqual([ranBefore, []]);

        const late = start({ ...plan, release });
        expect([await late.ended, said('run', late)]).toEqual([1, []]);
      },
    );
  });

  describe('a store of format 2', () => {
    test('opens whole', async (context) => {
      const address = await restored(2);
      const { start, said, until } = cluster(context, address);
      start({ startsAt: '2027-01-08T00:00Z' }, 'version-2/life.js');
      await until('run', 6);
      await sleep(1000);
      const runs = said('run').map(({ key, attempt, payload }) => [key.replace(/:07:.*/, ''), attempt, payload]);
      expect(runs.sort()).toEqual([
        ['ada@2027-01-07T21', 1, { to: 'zoë' }],
        ['cut off too@2027-01-06T11:00:00.000Z', 1, undefined],
        ['cut off@2027-01-06T11:00:00.000Z', 1, undefined],
        ['grid@2027-01-07T21', 1, undefined],
        ['retrying too', 2, undefined],
        ['retrying@2027-01-06T13:00:00.000Z', 2, undefined],
      ]);
      const { paused, done } = said('ready')[0].states;
      expect([said('error'), paused, done]).toEqual([[], 'paused', undefined]);

      const backend = backendOf(storeAt(address));
      const [ada] = await backend.find('ada');
      const counts = [JSON.parse((await backend.readJob('grid')).record), JSON.parse(ada.progress).position];
      expect([counts, await backend.history('grid')]).toMatchObject([
        [{ slotsRun: 2 }, { slotsRun: 2 }],
        { length: 2 },
      ]);
      const scheduler = new Scheduler({ store: storeAt(address) });
      context.onTestFinished(() => scheduler.stop());
      expect((await all(scheduler.sent())).sort((a, b) => a.key.localeCompare(b.key))).toMatchObject([
        { key: 'ada', state: 'pending' },
        { key: 'failed', state: 'failed', payload: 'kept', error: { message: 'not yet' } },
        { key: 'far off', job: 'no one', nextRun: new Date('2027-12-31T23:00Z') },
      ]);
    });

    test.skipIf(!hasRelease)(
      'is shared with a process of its release, with nothing lost or doubled',
      async (context) => {
        const address = { ...fresh(), lease: 15_000 };
        const { start, said, until } = cluster(context, address);
        const release = buildRelease('331460f');
        const job = { every: 200, takes: 50, misfire: 'all', overlap: 'allow' };
        const plan = { job, handles: 'mail', overlap: { max: 2 }, retry: { retries: 1, delay: 100 } };
        // The clock that is ahead gets the slots, so they change hands in both directions.
        const old = start({ ...plan, release, sends: 60, sendsEvery: 100 });
        await until('ready', 1);
        const next = start({ ...plan, skew: 100 });
        const sender = new Scheduler({ store: storeAt(address) });
        context.onTestFinished(() => sender.stop());
        const from = Date.now() + 1000;
        const expected = [];
        for (const user of steps(0, 1, 6)) {
          const schedule = sender.every(400).milliseconds.from(from).times(15).id(user, { ifExists: 'replace' });
          await schedule.send('mail', { fails: user % 2, takes: 100 });
          expected.push(...steps(from, 400, 15).map((slot) => `${user}@${new Date(slot).toISOString()}`));
        }
        const ofJob = (replica) => said('run', replica).filter(({ key }) => key.startsWith('job@'));
        await vi.waitFor(() => expect(ofJob(next).length).toBeGreaterThan(10), PATIENTLY);
        const last = start({ ...plan, release, skew: 200 });
        await until('sent', 60);
        expected.push(...said('sent').map(({ key }) => key));
        const done = () => said('done').map(({ key }) => key);
        await vi.waitFor(() => expect(done()).toEqual(expect.arrayContaining(expected)), PATIENTLY);
        await vi.waitFor(() => expect(ofJob(last).length).toBeGreaterThan(3), PATIENTLY);
        expect(await Promise.all([old, next, last].map((replica) => replica.end('SIGTERM')))).toEqual([0, 0, 0]);
        const [slots, attempts] = [slotsOf(ofJob()), said('run').map(({ key, attempt }) => `${key} ${attempt}`)];
        expect([slots, new Set(attempts).size, said('error')]).toEqual([
          steps(slots[0], 200, slots.length),
          attempts.length,
          [],
        ]);
        for (const replica of [old, next]) expect(said('run', replica).length).toBeGreaterThan(ofJob(replica).length);
      },
    );
  });
}
