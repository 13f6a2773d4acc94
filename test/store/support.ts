import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { expect, onTestFinished } from 'vitest';
import { createStore, driverOf } from '../../src/store/store.js';
import { setup } from '../support.js';

/** Schedulers on one test clock and one database. */
export function setupStore(options) {
  const store = sqliteStore(':memory:');
  const context = setup({ store, ...options });
  const { clock, scheduler } = context;
  /** Another process. After `crash()` its timers are held up, until the function that this gives is called. */
  function replica(more) {
    let held = null;
    const setTimer = (callback, delay) => clock.setTimer(() => (held ? held.push(callback) : callback()), delay);
    const own = Object.create(null, Object.getOwnPropertyDescriptors(clock));
    Object.assign(own, { now: () => clock.now(), monotonic: () => clock.monotonic(), setTimer });
    const logger = { warn() {}, error: (_, error) => expect.unreachable(error) };
    const crash = () => {
      held = [];
      return () => {
        for (const callback of held) clock.setTimer(callback, 0);
        held = null;
      };
    };
    return Object.assign(new Scheduler({ store, clock: own, zone: 'UTC', logger, ...more }), { crash });
  }
  return { ...context, store, replica, both: () => [scheduler, replica()] };
}

export const durably = (schedule) => schedule.id('job').durable();

/** The same store at a distance: each call, and each answer, first waits for `travel()`. */
export function distant(store, travel) {
  const { open, ...settings } = driverOf(store);
  const call = async (target, method, args) => {
    await travel();
    const answer = await target[method](...args);
    await travel();
    return answer?.keep ? remote(answer) : answer;
  };
  const remote = (target) =>
    new Proxy(target, {
      get: (_, key) =>
        typeof target[key] !== 'function' || key === 'now' ? target[key] : (...args) => call(target, key, args),
    });
  return createStore('distant', settings, (timing) => {
    const backend = open({ ...timing, isVirtual: true });
    return remote(Object.assign(backend, { now: backend.now.bind(backend) }));
  });
}

/** A store's back end on the real clock, which may be set off by `skew`. */
export function backendOf(store, skew = 0) {
  const { open, lease, poll } = driverOf(store);
  const backend = open({ now: () => Date.now() + skew, isVirtual: false, lease, poll });
  onTestFinished(() => backend.close());
  return backend;
}

/** All that an async iterable gives. */
export async function all(iterable) {
  const values = [];
  for await (const value of iterable) values.push(value);
  return values;
}

/** All pages of a back end's list. */
export async function listed(backend, job, state) {
  const items = [];
  for (let page = await backend.list(job, state); page; page = await page.next?.()) items.push(...page.items);
  return items;
}
