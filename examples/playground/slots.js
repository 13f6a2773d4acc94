// A schedule's slots, in one walk from now. Asking anew for each month would restart "every 3 days" and "5 times".

globalThis.Slots = class Slots {
  /** Keeps the page responsive: "every second" has 2.6 million slots a month. */
  static LIMIT = 300_000;
  #iterator;
  #instants = [];
  #hasEnded = false;

  constructor(schedule) {
    this.#iterator = schedule[Symbol.iterator]();
  }

  #walkTo(instant) {
    const instants = this.#instants;
    while (!this.#hasEnded && instants.length < Slots.LIMIT && (instants.at(-1) ?? -Infinity) < instant) {
      const { done, value } = this.#iterator.next();
      if (done) this.#hasEnded = true;
      else instants.push(value.getTime());
    }
  }

  #indexFrom(instant) {
    this.#walkTo(instant);
    let [low, high] = [0, this.#instants.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#instants[middle] < instant) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The first slot at or after an instant. */
  firstFrom(instant) {
    return this.#instants[this.#indexFrom(instant)];
  }

  /** The slots from `start` to just before `end`, or undefined if the limit comes first. */
  between(start, end) {
    const [first, last] = [this.#indexFrom(start), this.#indexFrom(end)];
    return last === Slots.LIMIT ? undefined : this.#instants.slice(first, last);
  }
};
