import type { Store } from '../api/store.js';
import { checkLimit, invalid } from '../base/validate.js';
import { CONNECT, type Connectable } from '../scheduler/store-port.js';
import { DAY, SECOND } from '../time/civil.js';
import { parseDelay, parsePositive } from '../time/duration.js';
import type { Backend, Driver, Timing } from './backend.js';
import { Connection } from './connection.js';

/** The key of a store's inside. It is global so that the ESM and CommonJS builds can be mixed. */
const DRIVER: unique symbol = Symbol.for('everwhen.store');

/** A shorter lease would run out during any pause for garbage collection, and every run would be repeated. */
const MIN_LEASE = 100;

/** The keys of `StoreOptions`. */
export const STORE_KEYS = ['lease', 'poll', 'keepFailed', 'maxCrashes'] as const;

/** Makes a store from its options, and a way to open it. */
export function createStore(
  kind: string,
  options: { readonly [Key in (typeof STORE_KEYS)[number]]?: unknown },
  open: (timing: Timing) => Backend,
  watchers?: Driver['watchers'],
): Store {
  const { lease = 30 * SECOND, poll = 500, keepFailed = 30 * DAY, maxCrashes = 5 } = options;
  const driver: Driver = {
    lease: Math.ceil(parsePositive(lease, 'lease')),
    poll: parsePositive(poll, 'poll'),
    keepFailed: parseDelay(keepFailed, 'keepFailed'),
    maxCrashes: checkLimit(maxCrashes, 'maxCrashes', 1),
    watchers,
    open,
  };
  if (driver.lease < MIN_LEASE) throw invalid('lease', `at least ${MIN_LEASE} ms (a number is milliseconds)`, lease);
  const connect: Connectable[typeof CONNECT] = (context) => new Connection(context, driver);
  return Object.defineProperties({ kind }, { [DRIVER]: { value: driver }, [CONNECT]: { value: connect } });
}

/** The inside of a store, if the value is one. */
export function driverOf(store: unknown): Driver | undefined {
  return (store as { [DRIVER]?: Driver } | null | undefined)?.[DRIVER];
}
