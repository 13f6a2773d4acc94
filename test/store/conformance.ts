// What every store has to do, on the real clock. `fresh` gives a function that makes stores on one new, empty place.

import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { driverOf } from '../../src/store/store.js';
import { PATIENTLY } from '../node/support.js';

const HOUR = 3_600_000;
const ODD = 'meta: 1/%"é\' *';

export function conformance(fresh) {
  /** Two ways into the same store, as two processes would have. */
  function twoBackends(options, skew = 0) {
    const store = fresh();
    return [0, skew].map((offset) => {
      const backend = driverOf(store(options)).open({ now: () => Date.now() + offset, isVirtual: false });
      onTestFinished(() => backend.close());
      return backend;
    });
  }
  const claimSoon = (backend, channel) =>
    vi.waitFor(async () => {
      const claim = await backend.claim(channel);
      expect(claim).toBeTypeOf('object');
      return claim;
    }, PATIENTLY);

  describe('conformance', () => {
    test('an item is added once, under any name, and comes back to the letter', async () => {
      const [a, b] = twoBackends();
      const data = JSON.stringify({ text: '\0 \ud800 😀 \\' });
      for (const id of [ODD, '1', 'meta']) {
        await a.add(ODD, id, Date.now() + HOUR, data);
        await b.add(ODD, id, 0, 'second');
        expect(await b.read(ODD, id)).toBe(data);
      }
      expect([await b.count(ODD), await b.count('other'), await b.read('other', '1')]).toEqual([3, 0, undefined]);
    });

    test('items are claimed when due, and otherwise it says when', async () => {
      const [a, b] = twoBackends();
      expect(await a.claim('c')).toBe(Infinity);
      const now = Date.now();
      await a.add('c', 'late', now + HOUR, '');
      await a.add('c', 'second', now + 1000, '2');
      await a.add('c', 'first', now + 500, '1');
      await sleep(1050);
      const claims = [await b.claim('c'), await a.claim('c')];
      expect(claims.map(({ id, data }) => `${id} ${data}`).sort()).toEqual(['first 1', 'second 2']);
      for (const claim of claims) await claim.finish();
      expect(Math.abs((await b.claim('c')) - (now + HOUR))).toBeLessThan(1000);
      await b.hasten('c', 'late');
      await b.hasten('c', 'none');
      expect((await claimSoon(a, 'c')).id).toBe('late');
    });

    test('however many ask at once, each item goes to one', async () => {
      const backends = twoBackends();
      const ids = Array.from({ length: 40 }, (_, index) => `item ${index}`);
      for (const id of ids) await backends[0].add('c', id, 0, '');
      const claims = await Promise.all([...ids, ...ids].map((_, index) => backends[index % 2].claim('c')));
      expect(claims.flatMap(({ id }) => id ?? []).sort()).toEqual(ids.sort());
    });

    test('a holder keeps, releases and finishes, and nobody removes what is held', async () => {
      const [a, b] = twoBackends();
      await a.add('c', 'x', 0, 'new');
      const first = await a.claim('c');
      await b.hasten('c', 'x');
      expect(await b.claim('c')).toBeTypeOf('number');
      expect([await first.keep('kept'), await b.read('c', 'x'), await b.remove('c', 'x')]).toEqual([
        true,
        'kept',
        false,
      ]);
      expect([await first.release(0, 'released'), await first.keep('too late')]).toEqual([true, false]);
      const second = await claimSoon(b, 'c');
      expect([second.data, await second.finish(), await a.count('c')]).toEqual(['released', true, 0]);
      await a.add('c', 'y', Date.now() + HOUR, '');
      expect([await b.remove('c', 'y'), await b.remove('c', 'y')]).toEqual([true, false]);
    });

    test('a lease holds while it is renewed, and is taken away when it is not, time and again', async () => {
      const [a, b] = twoBackends({ lease: 1000 }, 30_000);
      await a.add('c', 'x', 0, 'new');
      let holder = await a.claim('c');
      for (let round = 0; round < 15; round++) {
        await sleep(100);
        expect([await holder.keep('kept'), typeof (await b.claim('c'))]).toEqual([true, 'number']);
      }
      for (const backend of [b, a, b]) {
        const successor = await claimSoon(backend, 'c');
        expect([await holder.keep('stale'), await holder.release(0, 'stale'), await holder.finish()]).toEqual([
          false,
          false,
          false,
        ]);
        expect([successor.data, await a.read('c', 'x')]).toEqual(['kept', 'kept']);
        holder = successor;
      }
      expect(Math.abs(a.now() - b.now())).toBeLessThan(1000);
    });

    test('entries that are logged at once are all kept', async () => {
      const backends = twoBackends();
      const entries = Array.from({ length: 30 }, (_, index) => String(index));
      await Promise.all(entries.map((entry) => backends[entry % 2].log('c', entry)));
      expect((await backends[0].logs('c')).sort()).toEqual(entries.sort());
    });

    test('notes are merged, and logs pruned', async () => {
      const [a, b] = twoBackends();
      expect([await a.notes(ODD), await a.logs(ODD)]).toEqual([{}, []]);
      await a.note(ODD, { [ODD]: '1', kept: 'yes' });
      await b.note(ODD, { [ODD]: '' });
      for (let entry = 1; entry <= 120; entry++) await a.log(ODD, String(entry));
      await a.close();
      expect(await a.notes(ODD)).toEqual({ [ODD]: '', kept: 'yes' });
      expect(await b.logs(ODD)).toEqual(Array.from({ length: 100 }, (_, index) => String(120 - index)));
    });
  });
}
