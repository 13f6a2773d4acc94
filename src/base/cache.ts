/** A map that starts over when it is full. That is cheaper than tracking use, and costs only a refill. */
export class BoundedCache<Key, Value> extends Map<Key, Value> {
  private readonly limit: number;

  constructor(limit: number) {
    super();
    this.limit = limit;
  }

  /** Stores a value and gives it back. */
  keep(key: Key, value: Value): Value {
    if (this.size >= this.limit) this.clear();
    this.set(key, value);
    return value;
  }
}
