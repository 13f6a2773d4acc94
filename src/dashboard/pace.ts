/** Half of the scheduler's own time slice, since one step of a request can take as long again. */
const SLICE = 2;

/** Lets a long request give the event loop a turn now and then, so that jobs and other requests are not held up. */
export class Pace {
  private since = performance.now();

  /** Whether it is time for `rest`. */
  get isDue(): boolean {
    return performance.now() - this.since >= SLICE;
  }

  /** Waits for the next turn of the event loop, if it is time to. */
  async rest(): Promise<void> {
    if (!this.isDue) return;
    await new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
    this.since = performance.now();
  }

  /** Calls a quick function for each item. */
  async each<Item>(items: Iterable<Item>, visit: (item: Item) => void): Promise<void> {
    let count = 0;
    for (const item of items) {
      visit(item);
      // Reading the clock costs more than a visit.
      if (++count % 256 === 0 && this.isDue) await this.rest();
    }
  }

  /** Calls a slower function for each item, one after another. */
  async map<Item, Result>(
    items: readonly Item[],
    convert: (item: Item) => Result | Promise<Result>,
  ): Promise<Result[]> {
    const results: Result[] = [];
    for (const item of items) {
      await this.rest();
      results.push(await convert(item));
    }
    return results;
  }
}
