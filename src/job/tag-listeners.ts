import { type JobEventName, Listeners } from './listeners.js';

interface Group {
  readonly tags: readonly string[];
  readonly key: string;
  /** The one of its tags under which it is found. */
  readonly filedUnder: string;
  readonly listeners: Listeners;
}

/** The listeners of `tagged()` views, grouped by their set of tags. A group lasts only as long as it has listeners. */
export class TagListeners {
  private readonly byKey = new Map<string, Group>();
  private readonly byTag = new Map<string, Set<Group>>();

  get isEmpty(): boolean {
    return this.byKey.size === 0;
  }

  /** Lets `change` add or remove listeners for the jobs that have all these tags. */
  change(wanted: readonly string[], change: (listeners: Listeners) => void): void {
    const tags = [...wanted].sort();
    const key = JSON.stringify(tags);
    // Filing under the rarest tag keeps a job from looking through a group for each user when all share 'mail'.
    const rarer = (a: string, b: string): string => (this.countOf(b) < this.countOf(a) ? b : a);
    const group = this.byKey.get(key) ?? { tags, key, filedUnder: tags.reduce(rarer), listeners: new Listeners() };
    change(group.listeners);
    this.file(group);
    this.dropIfEmpty(group);
  }

  /** Calls `emit` with each set of listeners that hears this event of a job with these tags. */
  each(tags: readonly string[], event: JobEventName, emit: (listeners: Listeners) => void): void {
    const groups = tags.flatMap((tag) => [...(this.byTag.get(tag) ?? [])]);
    for (const group of groups) {
      if (!group.listeners.has(event) || !group.tags.every((tag) => tags.includes(tag))) continue;
      emit(group.listeners);
      // The last listener may have been added with `once`.
      this.dropIfEmpty(group);
    }
  }

  /** Gives a function that puts back the listeners of this moment, and no others. */
  checkpoint(): () => void {
    const saved = [...this.byKey.values()].map((group) => [group, group.listeners.checkpoint()] as const);
    return () => {
      this.byKey.clear();
      this.byTag.clear();
      for (const [group, restore] of saved) {
        restore();
        this.file(group);
      }
    };
  }

  private file(group: Group): void {
    this.byKey.set(group.key, group);
    this.byTag.set(group.filedUnder, (this.byTag.get(group.filedUnder) ?? new Set()).add(group));
  }

  private countOf(tag: string): number {
    return this.byTag.get(tag)?.size ?? 0;
  }

  private dropIfEmpty(group: Group): void {
    if (!group.listeners.isEmpty || this.byKey.get(group.key) !== group) return;
    this.byKey.delete(group.key);
    const filed = this.byTag.get(group.filedUnder) as Set<Group>;
    filed.delete(group);
    if (filed.size === 0) this.byTag.delete(group.filedUnder);
  }
}
