import type { JobId } from '../api/job.js';

/** What a registry holds. Only the registry writes the links. */
export interface Listed<Self> {
  readonly id: JobId | undefined;
  older: Self | undefined;
  newer: Self | undefined;
}

/** A scheduler's jobs, oldest first. They are linked to each other, which is smaller and faster than a set. */
export class Registry<Item extends Listed<Item>> {
  size = 0;
  private oldest: Item | undefined = undefined;
  private newest: Item | undefined = undefined;
  private readonly byId = new Map<JobId, Item>();

  get(id: JobId): Item | undefined {
    return this.byId.get(id);
  }

  /** Adds a job. If another has its id, that one stays listed but is no longer found by it. */
  add(item: Item): void {
    item.older = this.newest;
    if (this.newest) this.newest.newer = item;
    else this.oldest = item;
    this.newest = item;
    this.size++;
    if (item.id !== undefined) this.byId.set(item.id, item);
  }

  /** Removes a job that is listed. */
  remove(item: Item): void {
    const { older, newer, id } = item;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    item.older = undefined;
    item.newer = undefined;
    this.size--;
    if (id !== undefined && this.byId.get(id) === item) this.byId.delete(id);
  }

  /** The oldest job that passes a test. */
  find(test: (item: Item) => boolean): Item | undefined {
    let item = this.oldest;
    while (item && !test(item)) item = item.newer;
    return item;
  }

  /** A copy of the list, which stays as it is while jobs come and go. */
  all(): Item[] {
    const items: Item[] = [];
    for (let item = this.oldest; item; item = item.newer) items.push(item);
    return items;
  }
}
