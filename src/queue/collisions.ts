// Which tasks' keys collide, and which tasks wait for which.

import { type Linked, LinkedList } from '../base/list.js';

/** A task's hold on its key, from when it is accepted until it is over. */
export class KeyLock<Task> implements Linked<KeyLock<Task>> {
  older: KeyLock<Task> | undefined = undefined;
  newer: KeyLock<Task> | undefined = undefined;
  /** Which of the older tasks that collide it waits for: all, some or none. */
  waitsFor: 'all' | ReadonlySet<Task> | undefined = undefined;
  /** The locks for which this is the newest that they wait for. Watching one at a time keeps a long chain linear. */
  blocks: KeyLock<Task>[] | undefined = undefined;
  isBlocked = false;
  isOver = false;
  readonly task: Task;
  readonly key: unknown;

  constructor(task: Task, key: unknown) {
    this.task = task;
    this.key = key;
  }
}

/** The locks of a queue's tasks. Equal keys are found at once; a `collides` function is asked about every lock. */
export class Collisions<Task> {
  /** May throw. */
  collides: ((a: unknown, b: unknown) => unknown) | undefined = undefined;
  private readonly lists = new Map<unknown, LinkedList<KeyLock<Task>>>();

  get isEmpty(): boolean {
    return this.lists.size === 0;
  }

  /** The tasks that collide with a key, newest first. */
  *matching(key: unknown): Generator<Task, void, undefined> {
    const { collides } = this;
    for (let lock = this.lists.get(this.listKey(key))?.newest; lock; lock = lock.older) {
      if (!collides || collides(key, lock.key)) yield lock.task;
    }
  }

  add(lock: KeyLock<Task>): void {
    const list = this.lists.get(this.listKey(lock.key)) ?? new LinkedList();
    this.lists.set(this.listKey(lock.key), list);
    list.add(lock);
    this.watchNext(lock, lock.older);
  }

  /** Removes a lock. Returns the tasks that need wait no longer. */
  remove(lock: KeyLock<Task>): Task[] {
    const { older, blocks = [] } = lock;
    const list = this.lists.get(this.listKey(lock.key)) as LinkedList<KeyLock<Task>>;
    list.remove(lock);
    if (list.size === 0) this.lists.delete(this.listKey(lock.key));
    lock.isOver = true;
    return blocks.filter((blocked) => !blocked.isOver && !this.watchNext(blocked, older)).map(({ task }) => task);
  }

  private listKey(key: unknown): unknown {
    return this.collides ? undefined : key;
  }

  private watchNext(lock: KeyLock<Task>, newest: KeyLock<Task> | undefined): boolean {
    const { waitsFor } = lock;
    let blocker = waitsFor && newest;
    while (blocker && waitsFor !== 'all' && !waitsFor?.has(blocker.task)) blocker = blocker.older;
    lock.isBlocked = blocker !== undefined;
    if (!blocker) return false;
    blocker.blocks ??= [];
    blocker.blocks.push(lock);
    return true;
  }
}
