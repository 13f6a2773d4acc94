// What every back end has to do, on the real clock. `fresh` gives the address of a new, empty store.

import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { idOfKey } from '../../src/store/format.js';
import { PATIENTLY } from '../node/support.js';
import { steps } from './cluster.js';
import { backendOf, listed } from './support.js';

const HOUR = 3_600_000;
const ODD = 'meta: 1/%"é\' *{';

const put = (backend, job, key, due, data) => backend.edit(key, () => ({ put: { job, id: idOfKey(key), due, data } }));
const release = (progress, due = 0) => ({ kind: 'release', due, progress });
const soon = (claim) =>
  vi.waitFor(async () => {
    const claimed = await claim();
    expect(claimed).toBeTypeOf('object');
    return claimed;
  }, PATIENTLY);

export function conformance(fresh, storeAt) {
  /** Two ways into the same store, as two processes would have. */
  function twoBackends(options, skew = 0) {
    const address = { ...fresh(), ...options };
    return [0, skew].map((offset) => backendOf(storeAt(address), offset));
  }

  describe('a back end', () => {
    test('keeps items under any name, and gives them back to the letter', async () => {
      const [a, b] = twoBackends();
      const data = JSON.stringify({ text: '\0 \ud800 😀 \\' });
      const long = steps(0, 1, 28).map(() => randomUUID());
      for (const [job, key] of [
        [ODD, `${ODD}\0`],
        ['1', '1'],
        ['meta', 'meta'],
        [long.join(), long.join('').slice(8)],
      ]) {
        await put(a, job, key, Date.now() + HOUR, data);
        expect(await b.find(key)).toEqual([{ job, id: idOfKey(key), state: 'waiting', data, progress: undefined }]);
        expect([await b.count(job), await b.jobs()]).toEqual([{ live: 1, failed: 0 }, expect.arrayContaining([job])]);
      }
      expect([await b.count('other'), await b.find('other')]).toEqual([{ live: 0, failed: 0 }, []]);
    });

    test('hands items out when they are due, and otherwise says when', async () => {
      const [a, b] = twoBackends();
      expect(await a.claim('c')).toBe(Infinity);
      const now = Date.now();
      await put(a, 'c', 'late', now + HOUR, '');
      await a.add('c', 'second', now + 1000, '2');
      await a.add('c', 'first', now + 500, '1');
      await sleep(1050);
      const claims = [await b.claim('c'), await a.claim('c')];
      expect(claims.map(({ id, data }) => `${id} ${data}`).sort()).toEqual(['first 1', 'second 2']);
      await claims[0].settle({ kind: 'finish' });
      await claims[1].settle(release('put off', now + HOUR / 2));
      expect(Math.abs((await b.claim('c')) - (now + HOUR / 2))).toBeLessThan(100);
      await put(b, 'c', 'late', 0, 'now');
      expect((await soon(() => a.claim('c'))).data).toBe('now');
    });

    test('gives each item, and each record, to one of those who ask at once', async () => {
      const backends = twoBackends();
      const ids = steps(0, 1, 40).map((index) => `item ${index}`);
      for (const id of ids) await Promise.all([backends[0].add('c', id, 0, ''), backends[0].addRecord(id, id)]);
      const claims = await Promise.all([...ids, ...ids].map((_, index) => backends[index % 2].claim('c')));
      expect(claims.flatMap(({ id }) => id ?? []).sort()).toEqual(ids.sort());

      const won = new Map();
      const ask = async (backend, id) => {
        const claim = won.has(id) ? 0 : await backend.claimRecord(id);
        if (typeof claim === 'object') won.set(id, [...(won.get(id) ?? []), claim.data]);
      };
      // The second wants only every other one, and must be left with none of the rest.
      await vi.waitFor(async () => {
        await Promise.all(ids.flatMap((id, index) => backends.slice(0, 1 + (index % 2)).map((each) => ask(each, id))));
        expect(won.size).toBe(ids.length);
      }, PATIENTLY);
      expect(won).toEqual(new Map(ids.map((id) => [id, [id]])));
    });

    test('keeps what a holder writes apart from what a sender does', async () => {
      const [a, b] = twoBackends();
      await put(a, 'c', 'x', 0, 'old');
      const first = await a.claim('c');
      expect([await first.keep('kept'), typeof (await b.claim('c'))]).toEqual([true, 'number']);
      await put(b, 'c', 'x', 0, 'new');
      expect(await b.find('x')).toMatchObject([{ state: 'claimed', data: 'new', progress: 'kept' }]);
      expect(await first.write(release('saw old'), 'old')).toEqual({ data: 'new' });
      expect([await first.write(release('saw new'), 'new'), await first.keep('late')]).toEqual(['done', false]);
      const second = await soon(() => b.claim('c'));
      expect(second).toMatchObject({ data: 'new', progress: 'saw new', hasLapsed: false });
      expect([await second.settle({ kind: 'finish' }), await a.find('x')]).toEqual([true, []]);
    });

    test('lets no edit of a key come between the read and the write of another', async () => {
      const backends = [...twoBackends()];
      // Of the edits of one key that are under way, one gets through at a time, so each process makes its own in turn.
      const last = [];
      const inTurn = (index) => {
        last[index] = Promise.resolve(last[index]).then(() => count(backends[index]));
        return last[index];
      };
      const count = (backend) =>
        backend.edit('x', ([item]) => {
          const data = String(Number(item?.data ?? 0) + 1);
          return { put: { job: 'c', id: idOfKey('x'), due: Date.now() + HOUR, data }, result: data };
        });
      const counts = await Promise.all(steps(0, 1, 200).map((index) => inTurn(index % 2)));
      expect(counts.map(Number).sort((a, b) => a - b)).toEqual(steps(1, 1, 200));
    });

    test('keeps a failed item until its time, and never hands it out', async () => {
      const [a, b] = twoBackends();
      for (const [key, keptFor] of [
        ['brief', 1000],
        ['again', HOUR],
      ]) {
        await put(a, 'c', key, 0, key);
        await (await a.claim('c')).settle({ kind: 'fail', due: Date.now() + keptFor, progress: 'why' });
      }
      expect([await b.count('c'), typeof (await b.claim('c'))]).toEqual([{ live: 0, failed: 2 }, 'number']);
      await sleep(1050);
      expect(await listed(b, 'c', 'failed')).toMatchObject([{ data: 'again', state: 'failed', progress: 'why' }]);
      await vi.waitFor(async () => expect(await b.claim('c')).toBeGreaterThan(Date.now() + HOUR / 2), PATIENTLY);
      await put(b, 'c', 'again', 0, 'resent');
      expect([await b.find('brief'), await b.count('c')]).toEqual([[], { live: 1, failed: 0 }]);
      expect(await b.find('again')).toMatchObject([{ state: 'waiting', data: 'resent' }]);
    });

    test.each([
      ['an item', (backend) => backend.add('c', 'x', 0, 'new'), (backend) => backend.claim('c')],
      ['a record', (backend) => backend.addRecord('c', 'new'), (backend) => backend.claimRecord('c')],
    ])('leaves %s with a holder that renews its lease, and takes it from one that does not', async (_, add, claim) => {
      const [a, b] = twoBackends({ lease: 1000 }, 30_000);
      await add(a);
      let holder = await soon(() => claim(a));
      for (let round = 0; round < 15; round++) {
        await sleep(100);
        expect([await holder.keep('kept'), typeof (await claim(b))]).toEqual([true, 'number']);
      }
      for (const backend of [b, a, b]) {
        const successor = await soon(() => claim(backend));
        const stale = [
          await holder.keep('stale'),
          await holder.settle(release('stale')),
          await holder.settle({ kind: 'finish' }),
        ];
        expect([stale, successor.progress, successor.hasLapsed]).toEqual([[false, false, false], 'kept', true]);
        holder = successor;
      }
      await holder.settle(release('released'));
      expect(await soon(() => claim(a))).toMatchObject({ progress: 'released', hasLapsed: false });
      expect(Math.abs(a.now() - b.now())).toBeLessThan(1000);
    });

    test('lists each item once, while others are removed', async () => {
      const [a, b] = twoBackends();
      const keys = steps(0, 1, 350).map(String);
      await Promise.all(keys.map((key) => put(a, 'c', key, key % 2 ? 0 : Date.now() + HOUR, key)));
      const seen = [];
      for (let page = await b.list('c'); page; page = await page.next?.()) {
        seen.push(...page.items.map(({ data }) => data));
        for (const { data } of page.items) await a.edit(data, (remove) => ({ remove }));
      }
      expect([seen.sort(), await a.count('c')]).toEqual([keys.sort(), { live: 0, failed: 0 }]);
    });

    test('tells which jobs another process has changed, and then falls silent', async () => {
      const [a, b] = twoBackends();
      await a.note('before', { paused: 'true' });
      expect([...(await b.changes())]).toEqual([]);
      await Promise.all([a.note('noted', { paused: 'true' }), a.add('sent', 'x', 0, ''), put(a, 'keyed', 'x', 0, '')]);
      expect([...(await b.changes())].sort()).toEqual(['keyed', 'noted', 'sent']);
      await vi.waitFor(async () => expect([...(await b.changes())]).toEqual([]), PATIENTLY);
    });

    test('merges notes, adds a record once, and prunes history', async () => {
      const [a, b] = twoBackends();
      expect([await a.readJob(ODD), await a.history(ODD)]).toEqual([{ notes: {}, record: undefined }, []]);
      await Promise.all([a.note(ODD, { [ODD]: '1' }), b.note(ODD, { kept: 'yes' })]);
      await b.note(ODD, { [ODD]: '' });
      for (const data of ['first', 'second']) await a.addRecord(ODD, data);
      const claim = await soon(() => a.claimRecord(ODD));
      for (let entry = 1; entry <= 120; entry++) {
        await claim.log(String(entry));
        if (entry % 7 === 0) await a.history(ODD);
      }
      await a.close();
      expect(await a.readJob(ODD)).toEqual({ notes: { [ODD]: '', kept: 'yes' }, record: 'first' });
      expect(await b.history(ODD)).toEqual(steps(120, -1, 100).map(String));
    });

    test('keeps the runs that two processes log at once', async () => {
      const backends = twoBackends();
      const entries = steps(0, 1, 30).map(String);
      const claims = [];
      for (const each of backends)
        claims.push(await each.add('c', randomUUID(), 0, '').then(() => soon(() => each.claim('c'))));
      for (const pair of steps(0, 2, 15)) {
        await Promise.all(
          backends.map((each, index) => claims[index].log(entries[pair + index]).then(() => each.history('c'))),
        );
      }
      expect((await backends[0].history('c')).sort()).toEqual(entries.sort());
    });

    test('clears a job, except for what is claimed', async () => {
      const [a, b] = twoBackends();
      await Promise.all([a.add('c', 'held', 0, ''), a.addRecord('c', ''), a.add('other', 'x', 0, '')]);
      await (await a.claim('c')).log('1');
      await Promise.all([a.add('c', 'due', 0, ''), a.add('c', 'later', Date.now() + HOUR, ''), a.history('c')]);
      await sleep(5);
      await b.clear('c');
      expect([await listed(a, 'c'), await a.history('c')]).toMatchObject([[{ id: 'held', state: 'claimed' }], []]);
      expect([(await a.readJob('c')).record, await a.count('other')]).toEqual([undefined, { live: 1, failed: 0 }]);
    });
  });
}
