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

  /** Wakes those whose wait is over. */
  check(): void {
    const { dispatcher } = this.intake;
    if (this.forRoom.size > 0 && this.intake.hasRoom) {
      // One at a time: the next is looked at after this one has had its chance to add.
      const [first] = this.forRoom as Set<Waiter> & [Waiter];
      this.forRoom.delete(first);
      first.resolve();
      dispatcher.wake();
    }
    for (const [priority, waiting] of this.forPriority) {
      if (dispatcher.hasWaiting(priority)) continue;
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
}
