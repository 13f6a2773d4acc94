// Whether a new task gets into its queue: what it collides with, and whether there is room.

import type { Collision, IfFull } from '../api/queue.js';
import { AbortError, EverwhenError, QueueFullError } from '../errors.js';
import { LinkedList } from '../list.js';
import { show } from '../validate.js';
import { Claim, Collisions } from './collisions.js';
import type { Dispatcher } from './dispatcher.js';
import { checkCollision } from './options.js';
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
  /** The tasks that wait for room, in the order they came. */
  private readonly outside = new LinkedList<Ticket>();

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

  /** Accepts a new task, settles it, or lets it wait for room. */
  offer(task: Task): void {
    if (task.settings.key === undefined && this.hasRoom) this.dispatcher.enter(task);
    else if (this.admit(task, this.outside.size === 0)) return;
    else if ((task.settings.ifFull ?? this.ifFull) === 'reject') task.refuse(this.fullError());
    else {
      task.state = 'outside';
      this.outside.add(task);
    }
  }

  /** Lets in the tasks that wait for room, as far as there is some. */
  refill(): void {
    while (this.outside.oldest && this.dispatcher.size < this.maxSize) {
      const task = this.outside.oldest as Task;
      this.forget(task);
      this.admit(task, true);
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
    if (task.state === 'outside') {
      this.outside.remove(task);
      task.state = 'new';
    }
    if (!claim) return;
    task.claim = undefined;
    for (const freed of this.collisions.remove(claim)) this.dispatcher.unblock(freed);
  }

  /** Returns false, having changed nothing, if the task needs room and there is none. */
  private admit(task: Task, isNext: boolean): boolean {
    const { key, onCollision } = task.settings;
    let clashes: Clash[];
    try {
      clashes = key === undefined ? [] : this.clashesOf(task);
    } catch (error) {
      task.refuse(error);
      return true;
    }
    const those = (...strategies: Collision[]): Task[] =>
      clashes.filter(([, strategy]) => strategies.includes(strategy)).map(([existing]) => existing);

    const [joined] = those('join');
    if (those('reject').length > 0) {
      const hint = `Pass onCollision: 'join', 'wait', 'replace', 'supersede' or 'allow'.`;
      task.refuse(
        new EverwhenError('COLLISION', `The key ${show(key)} collides with a task in ${this.title}. ${hint}`),
      );
      return true;
    }
    if (joined) {
      task.follow(joined);
      return true;
    }

    const displaced = those('replace', 'supersede');
    const makesRoom = displaced.some((existing) => existing.state === 'in line' || existing.state === 'blocked');
    if (!makesRoom && (!isNext || this.dispatcher.size >= this.maxSize)) return false;
    let isBlocked = false;
    if (key !== undefined) {
      task.claim = new Claim(task, key);
      // It also waits for the tasks that it displaces, as a shielded one stays until it is done.
      const isPlainWait = onCollision === 'wait' && !this.collisions.collides;
      task.claim.waitsFor = isPlainWait
        ? 'all'
        : clashes.length > 0
          ? new Set([...those('wait'), ...displaced])
          : undefined;
      isBlocked = this.collisions.add(task.claim);
    }
    this.dispatcher.enter(task, isBlocked);
    for (const existing of those('supersede')) existing.follow(task);
    for (const existing of those('replace'))
      existing.replace(new AbortError('A newer task replaced this one.', 'REPLACED'));
    return true;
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
