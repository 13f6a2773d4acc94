// The places of a queue: concurrency and cooldown. It reads no clock; times are monotonic.

import { Heap, type HeapItem, OUTSIDE } from '../base/heap.js';

/** How many places a queue has, and which are taken. */
export class Places {
  concurrency = Infinity;
  cooldown = 0;
  running = 0;
  /** The places that cool down, by when they are free. */
  private readonly cooling = new Heap<HeapItem>();

  /** When the next place has cooled down, or `Infinity` if none is cooling. */
  get cooledAt(): number {
    return this.cooling.firstKey;
  }

  get hasFree(): boolean {
    return this.running + this.cooling.size < this.concurrency;
  }

  /** Frees the places that have cooled down. */
  update(now: number): void {
    while (this.cooling.firstKey <= now) this.cooling.remove(this.cooling.first as HeapItem);
  }

  /** Keeps a place taken for the cooldown, counted from `since`. */
  cool(since: number): void {
    this.cooling.put({ heapIndex: OUTSIDE }, since + this.cooldown);
  }
}
