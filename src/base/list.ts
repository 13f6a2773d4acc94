/** What a linked list holds. Only the list writes the links. */
export interface Linked<Self> {
  older: Self | undefined;
  newer: Self | undefined;
}

/** A list whose items link to each other, which is smaller and faster than a set. An item is in one list at most. */
export class LinkedList<Item extends Linked<Item>> {
  size = 0;
  oldest: Item | undefined = undefined;
  newest: Item | undefined = undefined;

  /** Adds an item at the end. */
  add(item: Item): void {
    const { newest } = this;
    item.older = newest;
    if (newest) newest.newer = item;
    else this.oldest = item;
    this.newest = item;
    this.size++;
  }

  /** Removes an item that is in the list. */
  remove(item: Item): void {
    const { older, newer } = item;
    if (older) older.newer = newer;
    else this.oldest = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    item.older = undefined;
    item.newer = undefined;
    this.size--;
  }

  /** The oldest item that passes a test. */
  find(test: (item: Item) => boolean): Item | undefined {
    let item = this.oldest;
    while (item && !test(item)) item = item.newer;
    return item;
  }

  /** A copy of the list, which stays as it is while items come and go. */
  all(): Item[] {
    const items: Item[] = [];
    for (let item = this.oldest; item; item = item.newer) items.push(item);
    return items;
  }
}
