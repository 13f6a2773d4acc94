import { Timer } from '../timer/entry.js';
import type { Admission } from './admission.js';
import { markHandled, type Task } from './task.js';

interface Waiter {
  readonly resolve: () => void;
  readonly reject: (reason: Error) => void;
}

/** Those who wait for a queue to have room, to have got through a priority, or to be idle. */
export class QueueWaiters {
  private readonly admission: Admission;
  private readonly forRoom = new Set<Waiter>();
  private readonly forPriority = new Map<number, (() => void)[]>();
  private forIdle: Task[] = [];
  /** How many callers have been told of room, and have yet to use it. */
  private promised = 0;
  private readonly lapse = new Timer(() => {
    this.promised = 0;
    this.admission.dispatcher.wake();
  });

  constructor(admission: Admission) {
    this.admission = admission;
  }

  whenFree(): Promise<void> {
    this.admission.dispatcher.wake();
    return markHandled(new Promise((resolve, reject) => this.forRoom.add({ resolve, reject })));
  }

  ready(priority: number): Promise<void> {
    this.admission.dispatcher.wake();
    const waiting = this.forPriority.get(priority) ?? [];
    this.forPriority.set(priority, waiting);
    return new Promise((resolve) => waiting.push(resolve));
  }

  whenIdle(task: Task): void {
    this.admission.dispatcher.wake();
    this.forIdle.push(task);
  }

  /** A task has been offered, perhaps by a caller who was told of room. */
  offered(): void {
    if (this.promised === 0) return;
    if (--this.promised === 0) this.admission.dispatcher.context.runtime.wheel.remove(this.lapse);
    this.admission.dispatcher.wake();
  }

  /** Wakes those whose wait is over. */
  check(): void {
    const { dispatcher } = this.admission;
    if (this.forRoom.size > 0) this.promiseRoom();
    for (const [priority, waiting] of this.forPriority) {
      if (this.admission.hasWaiting(priority)) continue;
      this.forPriority.delete(priority);
      for (const resolve of waiting) resolve();
    }
    if (this.forIdle.length > 0 && dispatcher.isIdle && dispatcher.context.mode === 'running') {
      for (const task of this.forIdle.splice(0)) task.start(undefined);
    }
  }

  /** Rejects the waits that a stopped scheduler cannot end. */
  drop(reason: Error): void {
    for (const { reject } of this.forRoom) reject(reason);
    this.forRoom.clear();
    for (const task of this.forIdle.splice(0)) task.drop(reason);
  }

  /** Tells as many callers as there is room for. Their room is kept until promise chains have run as far as they can. */
  private promiseRoom(): void {
    const { admission } = this;
    const before = this.promised;
    for (const waiter of this.forRoom) {
      if (!admission.hasRoom || admission.dispatcher.size + this.promised >= admission.maxSize) break;
      this.forRoom.delete(waiter);
      this.promised++;
      waiter.resolve();
    }
    if (before === 0 && this.promised > 0) admission.dispatcher.context.runtime.loop.fireLater(this.lapse);
  }
}
