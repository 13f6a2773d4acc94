// The order in which waiting work starts: by priority, then by the caller's comparison, then by age.

import { Heap, type HeapItem, OUTSIDE } from '../base/heap.js';
import { type Linked, LinkedList } from '../base/list.js';

/** What can wait in a priority queue. */
export interface Prioritized<Self> extends Linked<Self>, HeapItem {
  readonly priority: number;
  readonly meta: unknown;
  /** Counts up as items arrive. */
  readonly arrival: number;
}

/** How items are ordered within a priority. */
export interface QueueOrder {
  readonly isLifo: boolean;
  /** Must not throw. */
  readonly compare: ((a: unknown, b: unknown) => number) | undefined;
}

/** The items of one priority. */
interface Bucket<Item> extends HeapItem {
  readonly first: Item | undefined;
  add(item: Item): void;
  remove(item: Item): void;
  all(): Item[];
}

class AgeBucket<Item extends Prioritized<Item>> implements Bucket<Item> {
  heapIndex = OUTSIDE;
  private readonly isLifo: boolean;
  private readonly list = new LinkedList<Item>();
  /** Those that a collision held back, which take the place of their age. */
  private latecomers: Heap<Item> | undefined = undefined;

  constructor(isLifo: boolean) {
    this.isLifo = isLifo;
  }

  get first(): Item | undefined {
    const listed = this.isLifo ? this.list.newest : this.list.oldest;
    const late = this.latecomers?.first;
    return late && (!listed || this.rankOf(late) < this.rankOf(listed)) ? late : listed;
  }

  add(item: Item): void {
    if (item.arrival > (this.list.newest?.arrival ?? -1)) this.list.add(item);
    else {
      this.latecomers ??= new Heap();
      this.latecomers.put(item, this.rankOf(item));
    }
  }

  remove(item: Item): void {
    if (item.heapIndex === OUTSIDE) this.list.remove(item);
    else this.latecomers?.remove(item);
  }

  all(): Item[] {
    return [...this.list.all(), ...(this.latecomers?.all() ?? [])];
  }

  private rankOf({ arrival }: Item): number {
    return this.isLifo ? -arrival : arrival;
  }
}

/** A binary heap. `Heap` cannot serve here, as it orders by a number and not by a comparison. */
class ComparedBucket<Item extends Prioritized<Item>> implements Bucket<Item> {
  heapIndex = OUTSIDE;
  private readonly items: Item[] = [];
  private readonly goesBefore: (a: Item, b: Item) => boolean;

  constructor(compare: (a: unknown, b: unknown) => number, isLifo: boolean) {
    // Work without `meta`, such as a job's run, cannot be compared, and comes after all that can.
    const byMeta = ({ meta: a }: Item, { meta: b }: Item): number =>
      a === undefined || b === undefined ? Number(a === undefined) - Number(b === undefined) : compare(a, b);
    this.goesBefore = (a, b) => (byMeta(a, b) || (isLifo ? -1 : 1) * (a.arrival - b.arrival)) < 0;
  }

  get first(): Item | undefined {
    return this.items[0];
  }

  add(item: Item): void {
    this.place(item, this.items.push(item) - 1);
  }

  remove(item: Item): void {
    const last = this.items.pop() as Item;
    if (last !== item) this.place(last, item.heapIndex);
  }

  all(): Item[] {
    return [...this.items];
  }

  private place(item: Item, start: number): void {
    const { items, goesBefore } = this;
    let hole = start;
    const fillFrom = (index: number): void => {
      const moved = items[index] as Item;
      items[hole] = moved;
      moved.heapIndex = hole;
      hole = index;
    };
    while (hole > 0 && goesBefore(item, items[(hole - 1) >> 1] as Item)) fillFrom((hole - 1) >> 1);
    for (let left = 2 * hole + 1; hole >= start && left < items.length; left = 2 * hole + 1) {
      const right = items[left + 1];
      const child = right && goesBefore(right, items[left] as Item) ? left + 1 : left;
      if (!goesBefore(items[child] as Item, item)) break;
      fillFrom(child);
    }
    items[hole] = item;
    item.heapIndex = hole;
  }
}

/** Waiting items in the order they will start. Without `compare`, each step takes constant time within a priority. */
export class PriorityQueue<Item extends Prioritized<Item>> {
  private readonly buckets = new Map<number, Bucket<Item>>();
  private readonly byPriority = new Heap<Bucket<Item>>();
  private readonly order: QueueOrder;

  constructor(order: QueueOrder) {
    this.order = order;
  }

  get first(): Item | undefined {
    return this.byPriority.first?.first;
  }

  add(item: Item): void {
    let bucket = this.buckets.get(item.priority);
    if (!bucket) {
      const { compare, isLifo } = this.order;
      bucket = compare ? new ComparedBucket(compare, isLifo) : new AgeBucket(isLifo);
      this.buckets.set(item.priority, bucket);
      this.byPriority.put(bucket, -item.priority);
    }
    bucket.add(item);
  }

  /** Removes an item that is in the queue. */
  remove(item: Item): void {
    const bucket = this.buckets.get(item.priority) as Bucket<Item>;
    bucket.remove(item);
    if (bucket.first) return;
    this.buckets.delete(item.priority);
    this.byPriority.remove(bucket);
  }

  /** The items, in no particular order. */
  all(): Item[] {
    return [...this.buckets.values()].flatMap((bucket) => bucket.all());
  }
}
