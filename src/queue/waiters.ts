import { createEntry } from '../timer/wheel.js';
import type { Intake } from './intake.js';
import { markHandled, type Task } from './task.js';

interface Waiter {
  readonly resolve: () => void;
  readonly reject: (reason: Error) => void;
}

/** Those who wait for a queue to have room, to have got through a priority, or to be idle. */
export class Waiters {
  private readonly intake: Intake;
  private readonly forRoom = new Set<Waiter>();
  private readonly forPriority = new Map<number, (() => void)[]>();
  private forIdle: Task[] = [];
  /** How many callers have been told of room, and have yet to use it. */
  private promised = 0;
  private readonly lapse = createEntry(() => {
    this.promised = 0;
    this.intake.dispatcher.wake();
  });

  constructor(intake: Intake) {
    this.intake = intake;
  }

  whenFree(): Promise<void> {
    this.intake.dispatcher.wake();
    return markHandled(new Promise((resolve, reject) => this.forRoom.add({ resolve, reject })));
  }

  ready(priority: number): Promise<void> {
    this.intake.dispatcher.wake();
    const waiting = this.forPriority.get(priority) ?? [];
    this.forPriority.set(priority, waiting);
    return new Promise((resolve) => waiting.push(resolve));
  }

  whenIdle(task: Task): void {
    this.intake.dispatcher.wake();
    this.forIdle.push(task);
  }

  /** A task has been offered, perhaps by a caller who was told of room. */
  offered(): void {
    if (this.promised === 0) return;
    if (--this.promised === 0) this.intake.dispatcher.host.runtime.wheel.remove(this.lapse);
    this.intake.dispatcher.wake();
  }

  /** Wakes those whose wait is over. */
  check(): void {
    const { dispatcher } = this.intake;
    if (this.forRoom.size > 0) this.promiseRoom();
    for (const [priority, waiting] of this.forPriority) {
      if (this.intake.hasWaiting(priority)) continue;
      this.forPriority.delete(priority);
      for (const resolve of waiting) resolve();
    }
    if (this.forIdle.length > 0 && dispatcher.isIdle && dispatcher.host.mode === 'running') {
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
    const { intake } = this;
    const { virtual, wheel } = intake.dispatcher.host.runtime;
    const before = this.promised;
    for (const waiter of this.forRoom) {
      if (!intake.hasRoom || intake.dispatcher.size + this.promised >= intake.maxSize) break;
      this.forRoom.delete(waiter);
      this.promised++;
      waiter.resolve();
    }
    if (before > 0 || this.promised === 0) return;
    if (virtual) void virtual.settle().then(this.lapse.fire);
    else wheel.put(this.lapse, wheel.monotonic());
  }
}
