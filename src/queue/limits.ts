// When the next task may start: concurrency, cooldown and rate. It reads no clock; times are monotonic.

import { Heap, type HeapItem, OUTSIDE } from '../base/heap.js';

/** The places of a queue, and its recent starts. */
export class QueueLimits {
  concurrency = Infinity;
  cooldown = 0;
  rate: { readonly limit: number; readonly per: number } | undefined = undefined;
  running = 0;
  /** The places that cool down, by when they are free. */
  private readonly cooling = new Heap<HeapItem>();
  /** The last `limit` starts, as a ring. They outlast an empty queue. */
  private readonly starts: number[] = [];
  private oldestStart = 0;

  /** When the next place has cooled down, or `Infinity` if none is cooling. */
  get cooledAt(): number {
    return this.cooling.firstKey;
  }

  /** Frees the places that have cooled down. */
  update(now: number): void {
    while (this.cooling.firstKey <= now) this.cooling.remove(this.cooling.first as HeapItem);
  }

  /** When the next task may start, as far as is known: `Infinity` while it takes a place to be freed. */
  get opensAt(): number {
    const { rate, starts } = this;
    if (this.running + this.cooling.size >= this.concurrency) return Infinity;
    return rate && starts.length === rate.limit ? (starts[this.oldestStart] as number) + rate.per : -Infinity;
  }

  /** Counts a start against the rate. */
  recordStart(time: number): void {
    const { rate, starts } = this;
    if (!rate) return;
    if (starts.length < rate.limit) starts.push(time);
    else {
      starts[this.oldestStart] = time;
      this.oldestStart = (this.oldestStart + 1) % rate.limit;
    }
  }

  /** Keeps a place taken for the cooldown, counted from `since`. */
  cool(since: number): void {
    this.cooling.put({ heapIndex: OUTSIDE }, since + this.cooldown);
  }
}
