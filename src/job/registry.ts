import type { JobId } from '../api/job.js';
import { type Linked, LinkedList } from '../base/list.js';

/** A scheduler's jobs, oldest first and by id. */
export class Registry<Item extends Linked<Item> & { readonly id: JobId | undefined }> extends LinkedList<Item> {
  private readonly byId = new Map<JobId, Item>();
  private observers: Set<(item: Item) => unknown> | undefined = undefined;

  /** Tells of each item that is added, until the returned function is called. */
  observe(observer: (item: Item) => unknown): () => void {
    this.observers ??= new Set();
    const observers = this.observers.add(observer);
    return () => observers.delete(observer);
  }

  get(id: JobId): Item | undefined {
    return this.byId.get(id);
  }

  /** If another job has its id, that one stays listed but is no longer found by it. */
  override add(item: Item): void {
    super.add(item);
    if (item.id !== undefined) this.byId.set(item.id, item);
    if (this.observers) for (const observer of this.observers) observer(item);
  }

  override remove(item: Item): void {
    super.remove(item);
    if (item.id !== undefined && this.byId.get(item.id) === item) this.byId.delete(item.id);
  }
}
