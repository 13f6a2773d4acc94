// How a job file or the command line names a store.

import { resolve } from 'node:path';
import type { Duration } from '../../api/values.js';
import { parsePositive } from '../../time/duration.js';
import { duration, text } from './scalars.js';
import { checked, converted, record, type Shape, shortOrLong } from './shapes.js';

/** A store. `url` is a path for SQLite. */
export interface StoreAddress {
  readonly url: string;
  readonly name?: string;
  readonly lease?: Duration;
  readonly poll?: Duration;
}

/** Whether a store is on a server. */
export function isUrl(url: string): boolean {
  return /^[a-z][a-z\d+]+:\/\//i.test(url);
}

/** The address with a path made absolute. */
export function addressOf(address: StoreAddress, folder: string): StoreAddress {
  return isUrl(address.url) ? address : { ...address, url: resolve(folder, address.url) };
}

// The URL is not shown, as it may hold a password.
const url = checked(text, (given) => {
  if (isUrl(given) && !/^(rediss?|postgres(ql)?):/.test(given))
    throw new Error('A store is a path, or a redis:// or postgres:// URL.');
});
const positive = checked(duration, parsePositive);

/** The value of the key `store`. */
export const store = shortOrLong(
  converted(url, (given) => ({ url: given })),
  record({ url, name: text, lease: positive, poll: positive }, [['url']]),
) as Shape<StoreAddress>;
