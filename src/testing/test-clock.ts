import type { Clock } from '../api/clock.js';
import type { Duration, Instant } from '../api/values.js';
import { EverwhenError } from '../base/errors.js';
import { checkBoolean, checkOptions, invalid } from '../base/validate.js';
import { EVENT_LOOP, type EventLoop, type LoopContext } from '../run/event-loop.js';
import { parseDelay, parseShift } from '../time/duration.js';
import { parseMoment } from '../time/instant.js';
import { nextTurn } from './turn.js';
import { VirtualLoop } from './virtual-loop.js';

/** How to advance a test clock. */
export interface AdvanceOptions {
  /** Wait at each step for runs that are busy with outside work, such as real I/O. */
  settle?: boolean;
}

/** A call of `setTimer` that is still to be answered. @internal */
interface Timer {
  due: number;
  readonly callback: () => void;
}

const MAX_STEPS_AT_ONE_INSTANT = 1_000_000;

/**
 * A clock that moves only when it is told to. Text without an offset is read as UTC.
 * @example
 * const clock = new TestClock('2027-01-01T00:00:00Z');
 * const scheduler = new Scheduler({ clock, zone: 'UTC' });
 * await clock.advance('1h');
 */
export class TestClock implements Clock {
  #elapsed = 0;
  #epoch: number;
  // Each scheduler arms one timer, so there are only ever a few.
  readonly #timers = new Set<Timer>();
  readonly #loops: VirtualLoop[] = [];
  #lastAdvance: Promise<unknown> = Promise.resolve();

  /** Starts at the given instant, or at the start of 2030. */
  constructor(start: Instant = '2030-01-01T00:00:00Z') {
    this.#epoch = parseMoment(start, 'TestClock: the start').value;
    const onChange: (() => void)[] = [];
    const createLoop = (context: LoopContext): EventLoop => {
      const loop = new VirtualLoop(context, () => this.#step(Infinity), onChange);
      this.#loops.push(loop);
      return loop;
    };
    Object.defineProperty(this, EVENT_LOOP, { value: createLoop });
  }

  /** Wall time in epoch milliseconds. */
  now(): number {
    return this.#epoch + this.#elapsed;
  }

  /** Milliseconds since the clock was made, without jumps. */
  monotonic(): number {
    return this.#elapsed;
  }

  /** For schedulers: calls back when the clock gets there, or as soon as it has jumped. */
  setTimer(callback: () => void, delay: number): () => void {
    const timer = { due: this.#elapsed + Math.ceil(delay), callback };
    this.#timers.add(timer);
    return () => this.#timers.delete(timer);
  }

  /** Fires everything in order, each at its own instant, and lets promise chains settle in between. */
  advance(duration: Duration, options?: AdvanceOptions): Promise<void> {
    const length = parseDelay(duration, 'advance(): the duration');
    return this.#advance(() => length, options);
  }

  /** Like `advance`, up to an instant on the wall clock. */
  advanceTo(instant: Instant, options?: AdvanceOptions): Promise<void> {
    const name = 'advanceTo(): the instant';
    const { value } = parseMoment(instant, name);
    if (value < this.now()) {
      throw invalid(name, `no earlier than ${new Date(this.now()).toISOString()} (jump() can go back)`, instant);
    }
    return this.#advance(() => Math.max(0, value - this.now()), options);
  }

  /** Moves the wall clock alone, in either direction. What that makes due fires at the next `advance` or `idle`. */
  jump(duration: Duration): void {
    this.#epoch += parseShift(duration, 'jump(): the duration');
    for (const timer of this.#timers) timer.due = Math.min(timer.due, this.#elapsed);
  }

  /** Moves both clocks without firing, like a blocked event loop. */
  stall(duration: Duration): void {
    this.#elapsed += parseDelay(duration, 'stall(): the duration');
  }

  #advance(length: () => number, options: unknown): Promise<void> {
    const { settle = false } = checkOptions(options, 'the options of advance()', ['settle']);
    const waitsForOutside = checkBoolean(settle, 'advance(): settle');
    // Calls that overlap take turns, so that their durations add up.
    const advanced = this.#lastAdvance.then(() => this.#runTo(this.#elapsed + length(), waitsForOutside));
    this.#lastAdvance = advanced.catch(() => {});
    return advanced;
  }

  async #runTo(target: number, waitsForOutside: boolean): Promise<void> {
    for (let steps = 0; steps < MAX_STEPS_AT_ONE_INSTANT; ) {
      await nextTurn();
      const before = this.#elapsed;
      const outside = waitsForOutside ? this.#loops.flatMap((loop) => loop.outsideWork ?? []) : [];
      // What is due fires even so, as the outside work may be waiting for just that.
      if (this.#step(outside.length > 0 ? before : Math.max(before, target))) {
        steps = this.#elapsed === before ? steps + 1 : 0;
      } else if (outside.length > 0) {
        await Promise.race(outside);
      } else {
        this.#elapsed = Math.max(before, target);
        return;
      }
    }
    throw new EverwhenError('NEVER_IDLE', 'advance(): time cannot move, because jobs keep starting more jobs at once.');
  }

  /** Fires the earliest timer, if it is due by `limit`. */
  #step(limit: number): boolean {
    let first: Timer | undefined;
    for (const timer of this.#timers) if (!first || timer.due < first.due) first = timer;
    if (!first || first.due > limit) return false;
    this.#timers.delete(first);
    this.#elapsed = Math.max(this.#elapsed, first.due);
    first.callback();
    return true;
  }
}
