// Which tasks' keys collide, and which tasks wait for which.

import { type Linked, LinkedList } from '../list.js';

/** A task's hold on its key, from when it is accepted until it is over. */
export class Claim<Task> implements Linked<Claim<Task>> {
  older: Claim<Task> | undefined = undefined;
  newer: Claim<Task> | undefined = undefined;
  /** Which of the older tasks that collide it waits for: all, some or none. */
  waitsFor: 'all' | ReadonlySet<Task> | undefined = undefined;
  /** The claims for which this is the newest that they wait for. Watching one at a time keeps a long chain linear. */
  blocks: Claim<Task>[] | undefined = undefined;
  isBlocked = false;
  isOver = false;
  readonly task: Task;
  readonly key: unknown;

  constructor(task: Task, key: unknown) {
    this.task = task;
    this.key = key;
  }
}

/** The claims of a queue's tasks. Equal keys are found at once; a `collides` function is asked about every claim. */
export class Collisions<Task> {
  /** May throw. */
  collides: ((a: unknown, b: unknown) => unknown) | undefined = undefined;
  private readonly lists = new Map<unknown, LinkedList<Claim<Task>>>();

  get isEmpty(): boolean {
    return this.lists.size === 0;
  }

  /** The tasks that collide with a key, newest first. */
  *matching(key: unknown): Generator<Task, void, undefined> {
    const { collides } = this;
    for (let claim = this.lists.get(this.listKey(key))?.newest; claim; claim = claim.older) {
      if (!collides || collides(key, claim.key)) yield claim.task;
    }
  }

  add(claim: Claim<Task>): void {
    const list = this.lists.get(this.listKey(claim.key)) ?? new LinkedList();
    this.lists.set(this.listKey(claim.key), list);
    list.add(claim);
    this.watchNext(claim, claim.older);
  }

  /** Removes a claim. Returns the tasks that need wait no longer. */
  remove(claim: Claim<Task>): Task[] {
    const { older, blocks = [] } = claim;
    const list = this.lists.get(this.listKey(claim.key)) as LinkedList<Claim<Task>>;
    list.remove(claim);
    if (list.size === 0) this.lists.delete(this.listKey(claim.key));
    claim.isOver = true;
    return blocks.filter((blocked) => !blocked.isOver && !this.watchNext(blocked, older)).map(({ task }) => task);
  }

  private listKey(key: unknown): unknown {
    return this.collides ? undefined : key;
  }

  private watchNext(claim: Claim<Task>, newest: Claim<Task> | undefined): boolean {
    const { waitsFor } = claim;
    let blocker = waitsFor && newest;
    while (blocker && waitsFor !== 'all' && !waitsFor?.has(blocker.task)) blocker = blocker.older;
    claim.isBlocked = blocker !== undefined;
    if (!blocker) return false;
    blocker.blocks ??= [];
    blocker.blocks.push(claim);
    return true;
  }
}
