import { expect, test } from 'vitest';
import { Buckets } from '../../src/timer/buckets.js';
import { Timer } from '../../src/timer/entry.js';
import { seededRandom } from '../support.js';

const entry = () => new Timer(() => {});

/** Takes one step, as the wheel would at `now`. Gives the entry that fires, if one does. */
function step(buckets, now) {
  const { first } = buckets;
  if (first) buckets.remove(first);
  else buckets.split(now);
  return first;
}

test.each([
  ['a few, far apart', 300, 2 ** 47],
  ['many, close together', 12_000, 3000],
  ['many, over an hour', 12_000, 3_600_000],
])('%s come out on time, by deadline and then in the order they were added', (_, count, reach) => {
  for (let seed = 1; seed <= 4; seed++) {
    const random = seededRandom(seed * 7919);
    const buckets = new Buckets();
    /** The entries that wait, in the order they were added. */
    const waiting = new Map();
    let now = seed % 2 ? -5000 : 2 ** 32 - 100;
    let serial = 0;
    const deadlines = Array.from({ length: count / 4 }, () => now + Math.floor(random() ** 3 * reach));
    const add = () => {
      const [added, deadline] = [entry(), deadlines[Math.floor(random() * deadlines.length)]];
      if (deadline <= now) return;
      buckets.add(added, deadline, now);
      waiting.set(added, { deadline, serial: serial++ });
    };
    for (let index = 0; index < count; index++) add();
    const removed = [...waiting.keys()].filter(() => random() < 0.2);

    const fired = [];
    while (buckets.size > 0) {
      now = Math.max(now, buckets.nextDeadline);
      const due = step(buckets, now);
      if (due) fired.push({ ...waiting.get(due), firedAt: now });
      waiting.delete(due);
      // Entries come and go in the middle of a split too.
      if (!due) for (let index = 0; index < 3 && serial < 2 * count; index++) add();
      const victim = removed.pop();
      if (waiting.delete(victim)) buckets.remove(victim);
    }
    expect([waiting.size, buckets.nextDeadline, fired.length > count / 2]).toEqual([0, Infinity, true]);
    expect(fired.filter(({ deadline, firedAt }) => deadline !== firedAt)).toEqual([]);
    expect(fired).toEqual(fired.toSorted((a, b) => a.deadline - b.deadline || a.serial - b.serial));
  }
});

test('a huge bucket is split ahead of time, in many steps, between which other entries fire', () => {
  const buckets = new Buckets();
  const start = 64 ** 3;
  for (let index = 0; index < 100_000; index++) buckets.add(entry(), start + (index % 50_000), 0);
  const other = entry();
  buckets.add(other, start - 10, 0);
  const log = [];
  for (let now = 0; buckets.size > 100_000 - 1; ) {
    now = Math.max(now, buckets.nextDeadline);
    const due = step(buckets, now);
    log.push(due ? `${due === other ? 'other' : 'first'} at ${now - start}` : 'split');
  }
  expect(log.filter((line) => line !== 'split')).toEqual(['other at -10', 'first at 0']);
  expect(log.indexOf('other at -10')).toBeGreaterThan(30);
  expect(log.length - log.indexOf('other at -10')).toBeGreaterThan(5);
});

test('a deadline that has passed keeps its order', () => {
  const buckets = new Buckets();
  const entries = [500, -70_000, 20, 9000].map((deadline) => Object.assign(entry(), { wanted: deadline }));
  for (const each of entries) buckets.add(each, each.wanted, 10_000);
  expect(entries.map(() => step(buckets, 10_000).wanted)).toEqual([-70_000, 20, 500, 9000]);
});
