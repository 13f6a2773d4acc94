// A hierarchical timing wheel under one min-heap, as in Kafka.
//
//   level 0   |1 ms|1 ms| … up to the end of the cursor's 64 ms
//   level 1                  |  64 ms  |  64 ms  | … up to the end of the cursor's 4 s
//   level 2                                          |     4 s     |     4 s     | …
//
// An entry lies in the linked list of one bucket, so adding and removing it take constant time. Only buckets that hold
// something exist, and the heap orders those. A bucket of 1 ms is fired in order. A wider one is split when its time
// comes: the cursor moves into it, and its entries move to narrower buckets, at most once for each level.
//
// Levels are found by comparing and dividing, not by bit operations, which would stop at 2^31 ms, or 25 days.

import { Heap, type HeapItem, OUTSIDE } from '../base/heap.js';
import type { Entry, Link } from './entry.js';

/** The width of a bucket at each level. The last covers 8,900 years. */
const WIDTHS: readonly number[] = Array.from({ length: 9 }, (_, level) => 64 ** level);
/** How many entries one step of a split moves. A larger bucket begins early, and takes one step each millisecond. */
const BATCH = 2048;

class Bucket implements Link, HeapItem {
  previous: Link | undefined = this;
  next: Link | undefined = this;
  heapIndex = OUTSIDE;
  /** No entry is due sooner. Like `size`, it is left alone by a removal, because an entry does not know its bucket. */
  earliest = Infinity;
  size = 0;
  readonly level: number;
  readonly index: number;

  constructor(level: number, index: number) {
    this.level = level;
    this.index = index;
  }

  get start(): number {
    return this.index * (WIDTHS[this.level] as number);
  }

  /** When the bucket has to be fired or split. Taking off 0.5 puts a split ahead of a 1 ms bucket that it may add to. */
  get key(): number {
    if (this.level === 0) return this.earliest;
    return (this.size < BATCH ? this.earliest : this.start - Math.floor(this.size / BATCH)) - 0.5;
  }
}

/** Entries by deadline. Those with the same deadline come out in the order they were added. */
export class Buckets {
  size = 0;
  /** When there is next something to fire or split, or `Infinity`. */
  nextDeadline = Infinity;
  private readonly heap = new Heap<Bucket>();
  /** For each level, its buckets by index. */
  private readonly levels: Map<number, Bucket>[] = [];
  private cursor = Number.NaN;
  /** For each level, the deadline from which entries belong to a higher one. */
  private readonly ends: number[] = [];
  /** The bucket that the cursor has moved into, until it is empty. */
  private splitting: Bucket | undefined = undefined;

  /** The entry that is due first, unless a bucket has to be split before that is known. */
  get first(): Entry | undefined {
    const bucket = this.heap.first;
    return bucket?.level === 0 ? (bucket.next as Entry) : undefined;
  }

  /** Adds an entry that is in no bucket. The deadline is whole. */
  add(entry: Entry, deadline: number, now: number): void {
    if (this.size++ === 0) this.moveCursor(now);
    entry.deadline = deadline;
    const bucket = this.bucketFor(deadline);
    link(entry, bucket.previous as Link, bucket);
  }

  /** Takes out an entry that is in a bucket. */
  remove(entry: Entry): void {
    const previous = entry.previous as Link;
    const next = entry.next as Link;
    previous.next = next;
    next.previous = previous;
    entry.previous = undefined;
    entry.next = undefined;
    entry.deadline = undefined;
    this.size--;
    // All that is left of the ring is the bucket itself.
    if (previous === next) this.drop(previous as Bucket);
  }

  /** Takes one step in splitting the first bucket. */
  split(now: number): void {
    let bucket = this.heap.first as Bucket;
    if (!this.splitting) {
      this.moveCursor(Math.max(this.cursor, bucket.start, Math.min(bucket.earliest, now)));
      this.splitting = bucket;
    } else if (bucket.start >= this.splitting.start) {
      // The cursor stays until a split is done, or entries of one deadline would end up in two buckets, out of order.
      bucket = this.splitting;
    }
    // Newest first, and each to the front: an entry that is added between two steps must end up behind all of these.
    let last = bucket.previous as Link;
    for (let moved = 0; moved < BATCH && last !== bucket; moved++) {
      const entry = last as Entry;
      last = entry.previous as Link;
      const target = this.bucketFor(entry.deadline as number);
      link(entry, target, target.next as Link);
    }
    last.next = bucket;
    bucket.previous = last;
    bucket.size -= BATCH;
    if (last === bucket) this.drop(bucket);
    else this.order(bucket);
  }

  /** Finds or makes the bucket for a deadline, and counts one more entry in it. */
  private bucketFor(deadline: number): Bucket {
    let level = 0;
    while (deadline >= (this.ends[level] as number)) level++;
    const index = Math.floor(deadline / (WIDTHS[level] as number));
    const bucket = this.levels[level]?.get(index) ?? this.createBucket(level, index);
    if (++bucket.size % BATCH === 0 || deadline < bucket.earliest) {
      bucket.earliest = Math.min(bucket.earliest, deadline);
      this.order(bucket);
    }
    return bucket;
  }

  private createBucket(level: number, index: number): Bucket {
    const bucket = new Bucket(level, index);
    while (this.levels.length <= level) this.levels.push(new Map());
    this.levels[level]?.set(index, bucket);
    return bucket;
  }

  private order(bucket: Bucket): void {
    this.heap.put(bucket, bucket.key);
    this.nextDeadline = Math.ceil(this.heap.firstKey);
  }

  private drop(bucket: Bucket): void {
    this.heap.remove(bucket);
    this.nextDeadline = Math.ceil(this.heap.firstKey);
    this.levels[bucket.level]?.delete(bucket.index);
    if (this.splitting === bucket) this.splitting = undefined;
  }

  private moveCursor(cursor: number): void {
    this.cursor = cursor;
    for (let level = 0; level < WIDTHS.length; level++) {
      const width = WIDTHS[level + 1];
      this.ends[level] = width === undefined ? Infinity : (Math.floor(cursor / width) + 1) * width;
    }
  }
}

function link(entry: Entry, previous: Link, next: Link): void {
  entry.previous = previous;
  entry.next = next;
  previous.next = entry;
  next.previous = entry;
}
