import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Heap, OUTSIDE } from '../../src/base/heap.js';

const operation = fc.record({
  kind: fc.constantFrom('put', 'put', 'put', 'remove', 'pop'),
  item: fc.nat(120),
  // Few keys, so that ties are common.
  key: fc.nat(15),
});

test('the heap agrees with a stably sorted list', () => {
  const property = fc.property(fc.array(operation, { maxLength: 600, size: 'max' }), (operations) => {
    const heap = new Heap();
    const items = Array.from({ length: 121 }, (_, id) => ({ id, heapIndex: OUTSIDE }));
    let list = [];
    for (const { kind, item, key } of operations) {
      const target = kind === 'pop' ? (list[0]?.item ?? items[item]) : items[item];
      list = list.filter((entry) => entry.item !== target);
      if (kind === 'put') {
        heap.put(target, key);
        list = [...list, { item: target, key }].sort((a, b) => a.key - b.key);
      } else {
        heap.remove(target);
      }
      expect(heap.size).toBe(list.length);
      expect(heap.first).toBe(list[0]?.item);
      expect(heap.firstKey).toBe(list[0]?.key ?? Infinity);
    }
    for (const { item, key } of list) {
      expect([heap.first.id, heap.firstKey]).toEqual([item.id, key]);
      heap.remove(item);
    }
    expect(heap.firstKey).toBe(Infinity);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
