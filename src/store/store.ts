import type { Store } from '../api/store.js';
import { CONNECT, type Connectable } from '../scheduler/store-port.js';
import { SECOND } from '../time/civil.js';
import { parsePositive } from '../time/duration.js';
import type { Backend, Driver, Timing } from './backend.js';
import { Connection } from './connection.js';

/** The key of a store's inside. It is global so that the ESM and CommonJS builds can be mixed. */
const DRIVER: unique symbol = Symbol.for('everwhen.store');

/** The keys of `StoreOptions`. */
export const STORE_KEYS = ['lease', 'poll'] as const;

/** Makes a store from its options, and a way to open it. */
export function createStore(
  kind: string,
  { lease = 30 * SECOND, poll = 500 }: { readonly lease?: unknown; readonly poll?: unknown },
  open: (timing: Timing, driver: Driver) => Backend,
): Store {
  const driver: Driver = {
    lease: parsePositive(lease, 'lease'),
    poll: parsePositive(poll, 'poll'),
    open: (timing) => open(timing, driver),
  };
  const connect: Connectable[typeof CONNECT] = (context) => new Connection(context, driver);
  return Object.defineProperties({ kind }, { [DRIVER]: { value: driver }, [CONNECT]: { value: connect } });
}

/** The inside of a store, if the value is one. */
export function driverOf(store: unknown): Driver | undefined {
  return (store as { [DRIVER]?: Driver } | null | undefined)?.[DRIVER];
}
