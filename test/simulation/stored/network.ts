// Virtual time, and the processes that share it and one store. Each process can be killed, suspended or cut off.

import { sqliteStore } from 'everwhen/sqlite';
import { createStore, driverOf } from '../../../src/store/store.js';

export const LEASE = 10_000;
export const MAX_SKEW = 900;
const POLL = 2000;
/** The longest that a call or its answer is under way. */
export const MAX_TRAVEL = 1200;

const nextTurn = () => new Promise(setImmediate);

export class Network {
  now = 0;
  /** While it is set, calls are slow at times, and writes are made twice. */
  isRough = false;
  #timers = new Set();
  #dice;
  #driver = driverOf(sqliteStore(':memory:', { lease: LEASE, poll: POLL, maxCrashes: 100 }));

  constructor(dice) {
    this.#dice = dice;
  }

  setTimer(callback, delay) {
    const timer = { due: this.now + Math.ceil(delay), callback };
    this.#timers.add(timer);
    return () => this.#timers.delete(timer);
  }

  /** Fires each timer in a turn of its own. */
  async advance(duration) {
    const end = this.now + duration;
    for (let steps = 0; ; steps++) {
      await nextTurn();
      let first = null;
      for (const timer of this.#timers) if (!first || timer.due < first.due) first = timer;
      if (!first || first.due > end) break;
      if (first.due > this.now) steps = 0;
      if (steps > 10_000) throw new Error(`Time stands still at ${this.now}.`);
      this.now = first.due;
      this.#timers.delete(first);
      first.callback();
    }
    this.now = end;
  }

  /** A process, with a clock that is off by `skew`, and its way to the store. */
  spawn(skew) {
    const network = this;
    const dice = this.#dice;
    const process = { state: 'up', lossRate: 0, timers: new Set(), frozen: [] };
    /** A suspended process hears of its timers and answers when it goes on, and a dead one never. */
    const wake = (callback) => (process.state === 'up' ? callback() : process.frozen.push(callback));
    const travel = () => {
      const delay = this.isRough && dice.chance(0.03) ? dice.between(200, MAX_TRAVEL) : dice.pick(0, 1, 1, 20);
      return new Promise((resolve) => this.setTimer(resolve, delay));
    };
    async function call(target, method, args) {
      const [isLost, isAnswerLost] = [dice.chance(process.lossRate), dice.chance(process.lossRate)];
      await travel();
      if (!isLost && network.isRough && /^(commit|writeJobs)$/.test(method) && dice.chance(0.02)) {
        process.repeated?.();
        await target[method](...args);
      }
      const answer = isLost ? undefined : await target[method](...args);
      await travel();
      await new Promise(wake);
      if (isLost || isAnswerLost) throw new Error('The connection was lost.');
      return answer;
    }
    const remote = (target) =>
      new Proxy(target, {
        get(_, key) {
          if (typeof target[key] !== 'function') return target[key];
          return key === 'now' || key === 'close' ? () => target[key]() : (...args) => call(target, key, args);
        },
      });
    const { open, ...settings } = this.#driver;
    process.store = createStore('simulated', settings, (timing) => remote(open({ ...timing, isVirtual: true })));
    process.clock = {
      now: () => this.now + skew,
      monotonic: () => this.now,
      setTimer(callback, delay) {
        const fire = () => process.timers.delete(cancel) && callback();
        const cancel = network.setTimer(() => wake(fire), delay);
        process.timers.add(cancel);
        return () => process.timers.delete(cancel) && cancel();
      },
    };
    process.goOn = () => {
      process.state = 'up';
      const frozen = process.frozen.splice(0);
      // Whether timers or answers come first is up to the event loop.
      for (const callback of dice.chance(0.5) ? frozen : frozen.reverse()) this.setTimer(() => wake(callback), 0);
    };
    return process;
  }
}
