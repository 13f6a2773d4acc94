// Whether a new task gets into its queue: what it collides with, and whether there is room.

import type { Collision, IfFull } from '../api/queue.js';
import { AbortError, EverwhenError, QueueFullError } from '../errors.js';
import { LinkedList } from '../list.js';
import { show } from '../validate.js';
import { Claim, Collisions } from './collisions.js';
import type { Dispatcher } from './dispatcher.js';
import { checkCollision } from './options.js';
import { Tally } from './tally.js';
import type { Task, TaskHome } from './task.js';
import type { Ticket } from './ticket.js';

type Clash = readonly [existing: Task, strategy: Collision];

/** The way into a queue. */
export class Intake implements TaskHome {
  readonly dispatcher: Dispatcher;
  readonly collisions = new Collisions<Task>();
  maxSize = Infinity;
  ifFull: IfFull = 'reject';
  private readonly title: string;
  /** What waits for room, in the order it came. */
  private readonly outside = new LinkedList<Ticket>();
  private readonly outsideSizes = new Tally();

  constructor(dispatcher: Dispatcher, title: string) {
    this.dispatcher = dispatcher;
    this.title = title;
  }

  /** Whether a new task would be accepted. */
  get hasRoom(): boolean {
    return this.dispatcher.size < this.maxSize && this.outside.size === 0;
  }

  /** The error for work that finds no room. */
  fullError(): QueueFullError {
    return new QueueFullError(
      `There is no room in ${this.title}, where ${this.maxSize} may wait. Await whenFree() first, or pass { ifFull: 'wait' }.`,
    );
  }

  /** Whether anything of this priority or higher waits, inside or outside. */
  hasWaiting(priority: number): boolean {
    return this.dispatcher.hasWaiting(priority) || this.outsideSizes.reaches(priority);
  }

  /** Accepts a new task, settles it, or lets it wait for room. */
  offer(task: Task): void {
    if (task.settings.key !== undefined) this.offerWithKey(task);
    else if (!this.refusesAsFull(task)) this.enter(task);
  }

  /** Lets a ticket wait: in the queue if there is room, and otherwise outside. */
  enter(ticket: Ticket): void {
    if (this.hasRoom) this.dispatcher.enter(ticket);
    else {
      ticket.state = 'outside';
      this.outside.add(ticket);
      this.outsideSizes.change(ticket.priority, 1);
    }
  }

  /** Ends a ticket's wait for room, if it waits for that. */
  leaveOutside(ticket: Ticket): void {
    if (ticket.state !== 'outside') return;
    ticket.state = 'new';
    this.outside.remove(ticket);
    this.outsideSizes.change(ticket.priority, -1);
  }

  /** Lets in what waits for room, as far as there is some. */
  refill(): void {
    while (this.outside.oldest && this.dispatcher.size < this.maxSize) {
      const ticket = this.outside.oldest;
      this.leaveOutside(ticket);
      this.dispatcher.enter(ticket);
    }
  }

  /** Turns away what waits, except the retries of shielded runs. */
  dropWaiting(reason: Error): void {
    for (const ticket of [...this.dispatcher.waiting(), ...this.outside.all()]) {
      if (ticket.state !== 'over') ticket.drop(reason);
    }
  }

  forget(task: Task): void {
    const { claim } = task;
    this.leaveOutside(task);
    if (!claim) return;
    task.claim = undefined;
    for (const freed of this.collisions.remove(claim)) this.dispatcher.unblock(freed);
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
    const those = (...strategies: Collision[]): Task[] =>
      clashes.filter(([, strategy]) => strategies.includes(strategy)).map(([existing]) => existing);

    const [joined] = those('join');
    if (those('reject').length > 0) {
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

    const displaced = those('replace', 'supersede');
    // It must not take the room that a task it waits for has yet to get.
    const makesRoom =
      displaced.some(({ state }) => state === 'in line' || state === 'blocked') &&
      those('wait').every(({ state }) => state !== 'outside');
    if (!makesRoom && this.refusesAsFull(task)) return;
    task.claim = new Claim(task, key);
    if (onCollision === 'wait' && !this.collisions.collides) task.claim.waitsFor = 'all';
    // It also waits for the tasks that it displaces, as a shielded one stays until it is done.
    else if (clashes.length > 0) task.claim.waitsFor = new Set([...those('wait'), ...displaced]);
    this.collisions.add(task.claim);
    if (makesRoom) this.dispatcher.enter(task);
    else this.enter(task);
    for (const existing of those('supersede')) existing.follow(task);
    for (const existing of those('replace')) {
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
