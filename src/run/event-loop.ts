// The one seam between real and virtual time. A scheduler runs on `HostLoop`, unless its clock brings a loop of its
// own, as a `TestClock` does. Nothing else in the core asks which of the two it has.

import type { Clock } from '../api/clock.js';
import type { Timer } from '../timer/entry.js';
import { SLICE_LENGTH } from '../timer/time-slice.js';
import type { Wheel } from '../timer/wheel.js';
import type { Condition, Goal, Obstacle, Waitable, Work } from './work.js';

/** How a runtime takes turns with everything else, and how it waits. */
export interface EventLoop {
  /** Whether time moves only on request. A store needs to know, as its leases then have to run on that time too. */
  readonly isSimulated: boolean;
  readonly sliceLength: number;
  /** How many due entries may fire before promise chains get to run. */
  readonly entriesPerTurn: number;
  /** How long a `stop()` that is given this grace period lets runs go on. */
  graceOf(grace: number): number;
  /** Fires a timer once all that is being started together has been started. */
  fireSoon(timer: Timer): void;
  /** Fires a timer once promise chains have run as far as they can. */
  fireLater(timer: Timer): void;
  /** Resolves when the goal is reached. */
  reach(goal: Goal): Promise<void>;
  /** Calls the user's function of some work. */
  call(work: Work & { callFunction(): unknown }): unknown;
  /** The calling code is given a promise, which it may await until the returned function is called. */
  handOut(waitable: Waitable): (() => void) | undefined;
  /** Some work has become pending, fallen asleep, woken or ended. */
  workChanged(work: Work): void;
  /** Something has happened to a job or queue, to all of them, or to neither. */
  changed(subject: object | 'all' | undefined): void;
  /** What to add to the warning that this has blocked slots. */
  adviceOn(obstacle: Obstacle): string;
}

/** What an event loop may use of its runtime, though not while it is being made. */
export interface LoopContext {
  readonly wheel: Wheel;
  until(condition: Condition): Promise<void>;
}

/** The key under which a clock offers its own event loop. It is global so that the ESM and CommonJS builds can be mixed. */
export const EVENT_LOOP: unique symbol = Symbol.for('everwhen.eventLoop');

/** The event loop of the process or page. Time passes by itself there, so it need not know what waits for what. */
class HostLoop implements EventLoop {
  readonly isSimulated = false;
  readonly sliceLength = SLICE_LENGTH;
  readonly entriesPerTurn = Infinity;
  private readonly context: LoopContext;

  constructor(context: LoopContext) {
    this.context = context;
  }

  graceOf(grace: number): number {
    return grace;
  }

  fireSoon(timer: Timer): void {
    void Promise.resolve().then(timer.fire);
  }

  fireLater(timer: Timer): void {
    this.context.wheel.putAfter(timer, 0);
  }

  reach(goal: Goal): Promise<void> {
    const { wheel } = this.context;
    const reached = this.context.until(goal);
    // Under fake timers nothing else would fire what is due already.
    void Promise.resolve().then(() => wheel.isDue() && wheel.fireDue());
    return reached;
  }

  call(work: { callFunction(): unknown }): unknown {
    return work.callFunction();
  }

  handOut(): undefined {}

  workChanged(): void {}

  changed(): void {}

  adviceOn(): string {
    return '';
  }
}

/** The event loop for a runtime on this clock. */
export function createLoop(clock: Clock, context: LoopContext): EventLoop {
  const own = (clock as { [EVENT_LOOP]?: (context: LoopContext) => EventLoop })[EVENT_LOOP];
  return own ? own(context) : new HostLoop(context);
}
