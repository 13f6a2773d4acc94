const nextTurn = () => new Promise(setImmediate);

/**
 * A clock that a test drives by hand, and that has nothing but the public `Clock` to show. Like the host's, it has been
 * running for weeks, its monotonic time falls between the wall clock's milliseconds, and its timers may wake early.
 */
export class HandClock {
  timers = new Set();
  #monotonic = 2 ** 32 - 100_000.25;
  #wall;
  #dice;

  constructor(start, dice) {
    this.#wall = Date.parse(start);
    this.#dice = dice;
  }

  now() {
    return this.#wall;
  }

  monotonic() {
    return this.#monotonic;
  }

  setTimer(callback, delay) {
    const early = delay > 2 && this.#dice.chance(0.2) ? this.#dice.between(1, 2) : 0;
    const timer = { due: this.#monotonic + Math.ceil(delay) - early, callback };
    this.timers.add(timer);
    return () => this.timers.delete(timer);
  }

  /** Fires each timer in a turn of its own. */
  async advance(duration) {
    const end = this.#monotonic + duration;
    for (;;) {
      await nextTurn();
      const [first] = [...this.timers].sort((a, b) => a.due - b.due);
      if (!first || first.due > end) break;
      this.stall(Math.max(0, first.due - this.#monotonic));
      this.timers.delete(first);
      first.callback();
    }
    this.stall(end - this.#monotonic);
  }

  stall(duration) {
    this.#monotonic += duration;
    this.#wall += duration;
  }

  /** A timer wakes at once, so that the test need not allow for the time until the host's would poll. */
  jump(delta) {
    this.#wall += delta;
    for (const timer of this.timers) timer.due = Math.min(timer.due, this.#monotonic);
  }
}
