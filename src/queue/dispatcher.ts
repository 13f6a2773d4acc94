import { EverwhenError } from '../base/errors.js';
import type { Activity } from '../run/runtime.js';
import type { Work, WorkGroup } from '../run/work.js';
import { Timer } from '../timer/entry.js';
import type { QueueContext } from './context.js';
import { Places } from './places.js';
import { PriorityQueue, type QueueOrder } from './priority-queue.js';
import { Rates } from './rates.js';
import { Tally } from './tally.js';
import type { Ticket, TicketQueue } from './ticket.js';

// A task reaches its first statement a moment after it is started. So that the rate also holds as tasks see it, a start
// is recorded at the time the function returns, but at most this many milliseconds late.
const START_ALLOWANCE = 2;

/** Starts waiting tickets in the queue's order whenever the limits allow. */
export class Dispatcher implements Activity, TicketQueue, WorkGroup {
  readonly context: QueueContext;
  readonly places = new Places();
  readonly rates: Rates;
  /** How many tickets wait, blocked ones included. */
  size = 0;
  isPaused = false;
  private readonly queued: PriorityQueue<Ticket>;
  private readonly blocked = new Set<Ticket>();
  private readonly sizes = new Tally();
  /** Called after each round of starts. */
  private readonly settled: () => void;
  /** Makes it dispatch: soon after a change, or when the rate or a cooldown allows the next start. */
  private readonly alarm: Timer = new Timer(() => this.dispatch());
  private arrivals = 0;
  private backingOff = 0;
  private isQueued = false;

  constructor(context: QueueContext, order: QueueOrder, settled: () => void) {
    this.context = context;
    this.rates = new Rates(context.runtime.time);
    this.queued = new PriorityQueue(order);
    this.settled = settled;
  }

  /** After a stop's grace only shielded runs are left, and a pause must not keep `stop()` waiting for their retries. */
  get isHeld(): boolean {
    return (this.isPaused && !this.context.isGraceOver) || this.context.mode === 'paused';
  }

  /** Whether something will start or cool down without anyone's help. */
  get isBusy(): boolean {
    const isCooling = this.places.cooledAt !== Infinity && this.context.mode !== 'stopped';
    return this.isQueued || isCooling || (this.size > 0 && !this.isHeld);
  }

  /** Whether nothing waits, runs, cools down or backs off, apart from what a pause holds. */
  get isIdle(): boolean {
    return this.places.running === 0 && this.backingOff === 0 && !this.isBusy;
  }

  includes(work: Work): boolean {
    return work.queue === this;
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
    const { places } = this;
    if (ticket.state === 'running') {
      places.running--;
      if (places.cooldown > 0) places.cool(ticket.markedAt ?? this.context.runtime.time.monotonic());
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
    const { activities, loop } = this.context.runtime;
    activities.add(this);
    loop.fireSoon(this.alarm);
  }

  /** The wall clock has jumped, which moves the slots of a quota. */
  followJump(): void {
    if (this.rates.hasQuota && this.size > 0) this.wake();
  }

  /** Forgets the starts and cooldowns so far, and any alarm that was set for them. */
  reset(isPaused: boolean): void {
    this.isPaused = isPaused;
    this.places.update(Number.MAX_VALUE);
    this.rates.clear();
    this.isQueued = false;
    this.wake();
  }

  /** The error for a task that no window has room for. */
  tooHeavy(weight: number): EverwhenError {
    const limit = this.rates.maxWeight;
    return new EverwhenError(
      'TOO_HEAVY',
      `A task of weight ${weight} can never start under a rate whose limit is ${limit}.`,
    );
  }

  /** When the first ticket may start, as far as is known: `Infinity` while it takes a place to be freed. */
  private get opensAt(): number {
    if (!this.places.hasFree) return Infinity;
    return this.rates.isLimited ? this.rates.opensAt(this.queued.first?.weight ?? 1) : -Infinity;
  }

  private dispatch(): void {
    const { places, rates, queued } = this;
    const { runtime } = this.context;
    const { time, slice } = runtime;
    // A ticket that arrives or leaves during a start is seen by this loop, and needs no further round.
    this.isQueued = true;
    for (let now = time.monotonic(); ; now = time.lastRead) {
      places.update(now);
      if (rates.hasQuota) rates.update();
      const ticket = queued.first;
      if (!ticket || this.isHeld) break;
      // The rate may have been lowered since it came. A shielded retry cannot be dropped, and goes when nothing else counts.
      if (ticket.weight > rates.maxWeight) ticket.drop(this.tooHeavy(ticket.weight));
      if (ticket !== queued.first) continue;
      if (this.opensAt > now) break;
      if (slice.isSpent(now)) {
        // Yielding through the slice resumes sooner than the wheel does, but keeps the process alive. That is right for
        // a task, whose caller waits for it, and wrong for a job of an `unref` scheduler.
        runtime.wheel.put(this.alarm, now);
        if (runtime.keepAlive || !ticket.isScheduled) slice.yieldTo(this.alarm.fire);
        return;
      }
      this.stopWaiting(ticket);
      ticket.state = 'running';
      ticket.markedAt = undefined;
      places.running++;
      ticket.start(ticket.resume);
      const end = time.lastRead === now ? time.monotonic() : time.lastRead;
      slice.spend(now, end);
      if (rates.isLimited) rates.record(Math.min(end, now + START_ALLOWANCE), ticket.weight);
    }
    this.isQueued = false;
    this.setAlarm();
    this.settled();
    runtime.changed(this);
  }

  private setAlarm(): void {
    const { places, context } = this;
    const hasWork = this.queued.first !== undefined && !this.isHeld;
    const watchesCooling = hasWork || context.mode !== 'stopped';
    const deadline = Math.min(hasWork ? this.opensAt : Infinity, watchesCooling ? places.cooledAt : Infinity);
    if (deadline === Infinity) context.runtime.wheel.remove(this.alarm);
    else {
      context.runtime.wheel.put(this.alarm, deadline);
      if (hasWork && this.rates.hasQuota) context.runtime.wheel.watchWall();
    }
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
