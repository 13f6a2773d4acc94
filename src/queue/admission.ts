// Whether a new task gets into its queue: what it collides with, and whether there is room.

import type { Collision, IfFull } from '../api/queue.js';
import { AbortError, EverwhenError, QueueFullError } from '../base/errors.js';
import { LinkedList } from '../base/list.js';
import { show } from '../base/validate.js';
import { Collisions, KeyLock } from './collisions.js';
import type { Dispatcher } from './dispatcher.js';
import { checkCollision } from './options.js';
import { Tally } from './tally.js';
import type { Task, TaskHome } from './task.js';
import type { Ticket } from './ticket.js';

type Clash = readonly [existing: Task, strategy: Collision];

/** The way into a queue. */
export class Admission implements TaskHome {
  readonly dispatcher: Dispatcher;
  readonly collisions = new Collisions<Task>();
  maxSize = Infinity;
  ifFull: IfFull = 'reject';
  private readonly title: string;
  /** What waits for room, in the order it came. */
  private readonly overflow = new LinkedList<Ticket>();
  private readonly overflowSizes = new Tally();

  constructor(dispatcher: Dispatcher, title: string) {
    this.dispatcher = dispatcher;
    this.title = title;
  }

  /** Whether a new task would be accepted. */
  get hasRoom(): boolean {
    return this.dispatcher.size < this.maxSize && this.overflow.size === 0;
  }

  /** The error for work that finds no room. */
  fullError(): QueueFullError {
    return new QueueFullError(
      `There is no room in ${this.title}, where ${this.maxSize} may wait. Await whenFree() first, or pass { ifFull: 'wait' }.`,
    );
  }

  /** Whether anything of this priority or higher waits, in the queue or its overflow. */
  hasWaiting(priority: number): boolean {
    return this.dispatcher.hasWaiting(priority) || this.overflowSizes.reaches(priority);
  }

  /** Accepts a new task, settles it, or lets it wait for room. */
  offer(task: Task): void {
    if (task.settings.key !== undefined) this.offerWithKey(task);
    else if (!this.refusesAsFull(task)) this.enter(task);
  }

  /** Lets a ticket wait: in the queue if there is room, and otherwise in its overflow. */
  enter(ticket: Ticket): void {
    if (this.hasRoom) this.dispatcher.enter(ticket);
    else {
      ticket.state = 'overflow';
      this.overflow.add(ticket);
      this.overflowSizes.change(ticket.priority, 1);
    }
  }

  /** Ends a ticket's wait for room, if it waits for that. */
  leaveOverflow(ticket: Ticket): void {
    if (ticket.state !== 'overflow') return;
    ticket.state = 'new';
    this.overflow.remove(ticket);
    this.overflowSizes.change(ticket.priority, -1);
  }

  /** Lets in what waits for room, as far as there is some. */
  refill(): void {
    while (this.overflow.oldest && this.dispatcher.size < this.maxSize) {
      const ticket = this.overflow.oldest;
      this.leaveOverflow(ticket);
      this.dispatcher.enter(ticket);
    }
  }

  /** Turns away what waits, except the retries of shielded runs. */
  dropWaiting(reason: Error): void {
    for (const ticket of [...this.dispatcher.waiting(), ...this.overflow.all()]) {
      if (ticket.state !== 'over') ticket.drop(reason);
    }
  }

  forget(task: Task): void {
    const { lock } = task;
    this.leaveOverflow(task);
    if (!lock) return;
    task.lock = undefined;
    for (const freed of this.collisions.remove(lock)) this.dispatcher.unblock(freed);
  }

  private refusesAsFull(task: Task): boolean {
    const isRefused = !this.hasRoom && (task.settings.ifFull ?? this.ifFull) === 'reject';
    if (isRefused) task.refuse(this.fullError());
    return isRefused;
  }

  private offerWithKey(task: Task): void {
    const { key, onCollision } = task.settings;
    let clashes: Clash[];
    try {
      clashes = this.clashesOf(task);
    } catch (error) {
      task.refuse(error);
      return;
    }
    const clashingAs = (...strategies: Collision[]): Task[] =>
      clashes.filter(([, strategy]) => strategies.includes(strategy)).map(([existing]) => existing);

    const [joined] = clashingAs('join');
    if (clashingAs('reject').length > 0) {
      const hint = `Pass onCollision: 'join', 'wait', 'replace', 'supersede' or 'allow'.`;
      task.refuse(
        new EverwhenError('COLLISION', `The key ${show(key)} collides with a task in ${this.title}. ${hint}`),
      );
      return;
    }
    if (joined) {
      task.follow(joined);
      return;
    }

    const displaced = clashingAs('replace', 'supersede');
    // A task takes the room of one that it displaces, unless it waits for a task that has yet to get room itself.
    const makesRoom =
      displaced.some(({ state }) => state === 'queued' || state === 'blocked') &&
      clashingAs('wait').every(({ state }) => state !== 'overflow');
    if (!makesRoom && this.refusesAsFull(task)) return;
    task.lock = new KeyLock(task, key);
    if (onCollision === 'wait' && !this.collisions.collides) task.lock.waitsFor = 'all';
    // It also waits for the tasks that it displaces, as a shielded one stays until it is done.
    else if (clashes.length > 0) task.lock.waitsFor = new Set([...clashingAs('wait'), ...displaced]);
    this.collisions.add(task.lock);
    if (makesRoom) this.dispatcher.enter(task);
    else this.enter(task);
    for (const existing of clashingAs('supersede')) existing.follow(task);
    for (const existing of clashingAs('replace')) {
      existing.replace(new AbortError('A newer task replaced this one.', 'REPLACED'));
    }
  }

  /** What to do about each task that collides. It stops as soon as that settles the matter. */
  private clashesOf(task: Task): Clash[] {
    const { key, onCollision = 'reject' } = task.settings;
    const clashes: Clash[] = [];
    if (onCollision === 'allow' || (onCollision === 'wait' && !this.collisions.collides)) return clashes;
    for (const existing of this.collisions.matching(key)) {
      const isAsked = typeof onCollision === 'function';
      const strategy = isAsked ? checkCollision(onCollision(task.info, existing.info)) : onCollision;
      // A shielded task that has been displaced has no result to give, but still holds its key.
      clashes.push([
        existing,
        existing.isDisplaced && strategy !== 'allow' && strategy !== 'reject' ? 'wait' : strategy,
      ]);
      if (strategy === 'reject' || (strategy === 'join' && !isAsked && !existing.isDisplaced)) break;
    }
    return clashes;
  }
}
