import { Execution } from '../run/execution.js';
import type { Waiting } from '../run/runtime.js';
import { createEntry, type Entry, SLICE } from '../timer/wheel.js';
import type { QueueContext } from './context.js';
import { QueueLimits } from './limits.js';
import { PriorityQueue, type QueueOrder } from './priority-queue.js';
import { Tally } from './tally.js';
import type { Ticket } from './ticket.js';

// A task reaches its first statement a moment after its start, and the rate has to hold for that too.
const START_ALLOWANCE = 2;

/** Starts waiting tickets in the queue's order whenever the limits allow. */
export class Dispatcher implements Waiting {
  readonly context: QueueContext;
  readonly limits = new QueueLimits();
  /** How many tickets wait, blocked ones included. */
  size = 0;
  isPaused = false;
  private readonly queued: PriorityQueue<Ticket>;
  private readonly blocked = new Set<Ticket>();
  private readonly sizes = new Tally();
  /** Called after each round of starts. */
  private readonly settled: () => void;
  /** Wakes it for the rate or a cooldown. */
  private readonly alarm: Entry = createEntry(() => this.dispatch());
  private readonly dispatchLater = (): void => this.dispatch();
  private arrivals = 0;
  private backingOff = 0;
  private isQueued = false;
  private isAsked = false;

  constructor(context: QueueContext, order: QueueOrder, settled: () => void) {
    this.context = context;
    this.queued = new PriorityQueue(order);
    this.settled = settled;
  }

  /** After a stop's grace only shielded runs are left, and a pause must not keep `stop()` waiting for their retries. */
  get isHeld(): boolean {
    return (this.isPaused && !this.context.isGraceOver) || this.context.mode === 'paused';
  }

  /** Whether something will start or cool down without anyone's help. */
  get isBusy(): boolean {
    const isCooling = this.limits.cooledAt !== Infinity && this.context.mode !== 'stopped';
    return this.isQueued || isCooling || (this.size > 0 && !this.isHeld);
  }

  /** Whether nothing waits, runs, cools down or backs off, apart from what a pause holds. */
  get isIdle(): boolean {
    return this.limits.running === 0 && this.backingOff === 0 && !this.isBusy;
  }

  /** Whether its running work waits for nothing but the scheduler's own timers. */
  get waitsForTime(): boolean {
    // Its tasks may wait for each other, and the question comes round again.
    if (this.isAsked) return true;
    this.isAsked = true;
    const allWait = [...this.context.runtime.pending].every((work) => {
      const ticket = work instanceof Execution ? (work.turn as Ticket | undefined) : undefined;
      return ticket?.dispatcher !== this || work.waitsForTime;
    });
    this.isAsked = false;
    return allWait;
  }

  sizeAt(priority: number): number {
    return this.sizes.at(priority);
  }

  /** Whether anything of this priority or higher waits. */
  hasWaiting(priority: number): boolean {
    return (this.queued.first?.priority ?? -Infinity) >= priority || this.sizes.reaches(priority);
  }

  /** The waiting tickets, oldest first. */
  waiting(): Ticket[] {
    return [...this.queued.all(), ...this.blocked].sort((a, b) => a.arrival - b.arrival);
  }

  /** Lets a ticket wait for its turn. A blocked one counts as waiting, but gets no turn until `unblock`. */
  enter(ticket: Ticket): void {
    const { isBlocked } = ticket;
    if (ticket.state === 'between') this.backingOff--;
    ticket.arrival = this.arrivals++;
    ticket.state = isBlocked ? 'blocked' : 'queued';
    if (isBlocked) this.blocked.add(ticket);
    else this.queued.add(ticket);
    this.count(ticket.priority, 1);
    this.wake();
  }

  unblock(ticket: Ticket): void {
    if (!this.blocked.delete(ticket)) return;
    ticket.state = 'queued';
    this.queued.add(ticket);
    this.wake();
  }

  /** Takes a ticket out of its place, which starts the cooldown, or out of the queue. */
  leave(ticket: Ticket): void {
    const { limits } = this;
    if (ticket.state === 'running') {
      limits.running--;
      if (limits.cooldown > 0) limits.cool(ticket.markedAt ?? this.context.runtime.wheel.monotonic());
    } else if (ticket.state === 'queued' || ticket.state === 'blocked') this.stopWaiting(ticket);
    else return;
    ticket.state = 'between';
    this.backingOff++;
    this.wake();
  }

  /** Forgets a ticket. */
  finish(ticket: Ticket): void {
    this.leave(ticket);
    if (ticket.state === 'between') this.backingOff--;
    ticket.state = 'over';
    this.wake();
  }

  /** Looks for work on a microtask, so that tickets which arrive together start in the queue's order. */
  wake(): void {
    if (this.isQueued) return;
    this.isQueued = true;
    const { virtual, wheel, queues } = this.context.runtime;
    queues.add(this);
    // A virtual clock fires the entries of one instant singly, and the jobs among them still arrive together.
    if (virtual && wheel.firing) wheel.put(this.alarm, wheel.monotonic());
    else void Promise.resolve().then(this.dispatchLater);
  }

  private dispatch(): void {
    const { limits, queued } = this;
    const { runtime } = this.context;
    const { wheel } = runtime;
    // What happens meanwhile is seen by this loop, and needs no further round.
    this.isQueued = true;
    let sliceEnd: number | undefined;
    for (;;) {
      const now = limits.isTimed ? wheel.monotonic() : 0;
      limits.update(now);
      const ticket = queued.first;
      if (!ticket || this.isHeld || limits.opensAt > now) break;
      if (ticket.isScheduled && !runtime.virtual) {
        sliceEnd ??= wheel.monotonic() + SLICE;
        if (wheel.lastRead > sliceEnd) {
          wheel.put(this.alarm, wheel.lastRead);
          return;
        }
      }
      this.stopWaiting(ticket);
      ticket.state = 'running';
      ticket.markedAt = undefined;
      limits.running++;
      ticket.start(ticket.resume);
      if (limits.rate) limits.recordStart(Math.min(wheel.monotonic(), now + START_ALLOWANCE));
    }
    this.isQueued = false;
    this.setAlarm();
    this.settled();
    runtime.changed();
  }

  private setAlarm(): void {
    const { limits, context } = this;
    const hasWork = this.queued.first !== undefined && !this.isHeld;
    const watchesCooling = hasWork || context.mode !== 'stopped';
    const deadline = Math.min(hasWork ? limits.opensAt : Infinity, watchesCooling ? limits.cooledAt : Infinity);
    if (deadline === Infinity) context.runtime.wheel.remove(this.alarm);
    else if (!context.runtime.wheel.holdsAt(this.alarm, deadline)) context.runtime.wheel.put(this.alarm, deadline);
  }

  private stopWaiting(ticket: Ticket): void {
    if (ticket.state === 'blocked') this.blocked.delete(ticket);
    else this.queued.remove(ticket);
    this.count(ticket.priority, -1);
  }

  private count(priority: number, change: number): void {
    this.sizes.change(priority, change);
    this.size += change;
  }
}
