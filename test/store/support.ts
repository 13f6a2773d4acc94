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
    return answer;
  };
  return createStore('distant', settings, (timing) => {
    const backend = open({ ...timing, isVirtual: true });
    return new Proxy(backend, {
      get(target, key) {
        if (typeof target[key] !== 'function') return target[key];
        return key === 'now' ? () => target.now() : (...args) => call(target, key, args);
      },
    });
  });
}

/** A store's back end on the real clock, which may be set off by `skew`, with short ways to make a batch of one. */
export function backendOf(store, skew = 0) {
  const { open, lease, poll } = driverOf(store);
  const port = open({ now: () => Date.now() + skew, isVirtual: false, lease, poll });
  onTestFinished(() => port.close());
  async function write(lease, change, expected) {
    const [outcome] = await port.commit([{ lease, change, expected }]);
    return outcome === 'again' ? write(lease, change, expected) : outcome;
  }
  const claimOf = (lease) => ({
    ...lease,
    write: (change, expected) => write(lease, change, expected),
    keep: async (progress) => (await write(lease, { kind: 'keep', progress })) === 'done',
    settle: async (change) => (await write(lease, change)) === 'done',
    log: (...history) => port.commit([{ lease, change: { kind: 'keep' }, history }]),
  });
  /** Makes the edit that `decide` gives for the items of a key. */
  async function edit(key, decide, expected = []) {
    const { result, ...changes } = decide(expected);
    const [outcome] = await port.edit([{ key, expected, ...changes }]);
    return outcome === 'done' ? result : edit(key, decide, outcome === 'again' ? expected : outcome);
  }
  const passedOn = ['now', 'changes', 'jobs', 'history', 'clear', 'list', 'count', 'close'];
  return {
    ...Object.fromEntries(passedOn.map((method) => [method, (...args) => port[method](...args)])),
    port,
    edit,
    find: async (key) => (await port.find([key]))[0],
    add: async (job, id, due, data) => port.edit([{ key: id, put: { job, id, due, data } }]),
    note: (job, notes) => port.writeJobs([{ job, notes }]),
    addRecord: (job, record) => port.writeJobs([{ job, record }]),
    readJob: (job) => port.readJobs([job]).then(([{ notes, record }]) => ({ notes, record })),
    claim: (job) => port.claim(job, 1).then(({ leases: [lease], due }) => (lease ? claimOf(lease) : due)),
    claimRecord: (job) => port.claimRecords([job]).then(([lease]) => (lease.token ? claimOf(lease) : lease)),
  };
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
