// An indexed 4-ary min-heap. put and remove are O(log n), and put is O(1) on average for a new item.
// Keys and insertion numbers lie side by side in one typed array, so that comparing four children
// touches no item and boxes no number. Each item knows its position, so that it can leave at once.

/** The `heapIndex` of an item that is in no heap. */
export const OUTSIDE = -1;

/** What a heap can hold. Only the heap writes `heapIndex`. */
export interface HeapItem {
  heapIndex: number;
}

const MIN_CAPACITY = 4;

/** Items by ascending key; equal keys come out in the order they were put in. */
export class Heap<Item extends HeapItem> {
  private readonly items: Item[] = [];
  private ranks = new Float64Array(2 * MIN_CAPACITY);
  /** The next insertion number. */
  private puts = 0;

  get size(): number {
    return this.items.length;
  }

  /** The item with the lowest key. */
  get first(): Item | undefined {
    return this.items[0];
  }

  /** The lowest key, or `Infinity` when empty. */
  get firstKey(): number {
    return this.items.length === 0 ? Infinity : (this.ranks[0] as number);
  }

  /** The items, in no particular order. */
  all(): Item[] {
    return [...this.items];
  }

  /** Adds an item, or moves it if it is already there. */
  put(item: Item, key: number): void {
    let index = item.heapIndex;
    if (index === OUTSIDE) {
      index = this.items.length;
      if (2 * index === this.ranks.length) this.resize(index + (index >> 1));
      this.items.push(item);
    }
    this.place(item, index, key, this.puts++);
  }

  /** Takes an item out, if it is there. */
  remove(item: Item): void {
    const index = item.heapIndex;
    if (index === OUTSIDE) return;
    item.heapIndex = OUTSIDE;
    const last = this.items.pop() as Item;
    const size = this.items.length;
    if (last !== item) this.place(last, index, this.ranks[2 * size] as number, this.ranks[2 * size + 1] as number);
    if (size > MIN_CAPACITY && 8 * size < this.ranks.length) this.resize(2 * size);
  }

  /** Moves the hole at `start` up or down to where the item belongs, and fills it. */
  private place(item: Item, start: number, key: number, order: number): void {
    const { items, ranks } = this;
    let index = start;
    while (index > 0) {
      const parent = (index - 1) >> 2;
      const parentKey = ranks[2 * parent] as number;
      if (parentKey < key || (parentKey === key && (ranks[2 * parent + 1] as number) < order)) break;
      this.move(parent, index);
      index = parent;
    }
    const size = index === start ? items.length : 0;
    for (let child = 4 * index + 1; child < size; child = 4 * index + 1) {
      let least = index;
      let leastKey = key;
      let leastOrder = order;
      for (const end = Math.min(child + 4, size); child < end; child++) {
        const childKey = ranks[2 * child] as number;
        if (childKey < leastKey || (childKey === leastKey && (ranks[2 * child + 1] as number) < leastOrder)) {
          least = child;
          leastKey = childKey;
          leastOrder = ranks[2 * child + 1] as number;
        }
      }
      if (least === index) break;
      this.move(least, index);
      index = least;
    }
    items[index] = item;
    item.heapIndex = index;
    ranks[2 * index] = key;
    ranks[2 * index + 1] = order;
  }

  private move(from: number, to: number): void {
    const { items, ranks } = this;
    const item = items[from] as Item;
    items[to] = item;
    item.heapIndex = to;
    ranks[2 * to] = ranks[2 * from] as number;
    ranks[2 * to + 1] = ranks[2 * from + 1] as number;
  }

  private resize(capacity: number): void {
    const ranks = new Float64Array(2 * capacity);
    ranks.set(this.ranks.subarray(0, 2 * this.items.length));
    this.ranks = ranks;
  }
}
