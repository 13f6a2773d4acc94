// How a job file or the command line names a store.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Duration } from '../../api/values.js';
import { checkLimit } from '../../base/validate.js';
import { parseDelay, parsePositive } from '../../time/duration.js';
import { duration, number, text } from './scalars.js';
import { checked, converted, record, type Shape, shortOrLong } from './shapes.js';

/** A store. `url` is a path for SQLite. */
export interface StoreAddress {
  readonly url: string;
  readonly name?: string;
  readonly lease?: Duration;
  readonly poll?: Duration;
  readonly keepFailed?: Duration;
  readonly maxCrashes?: number;
}

/** Whether a store is on a server. */
export function isUrl(url: string): boolean {
  return /^(?!file:)[a-z][a-z\d+]+:\/\//i.test(url);
}

/** Refuses what looks like a URL and is none that a store has. It is not shown, as it may hold a password. */
export function checkAddress(url: string): void {
  if (url.includes('://') && !/^((rediss?|postgres(ql)?):\/\/|file:\/\/\/)/.test(url)) {
    throw new Error('A store is a path, or a redis:// or postgres:// URL with no quotes or spaces around it.');
  }
  // These would otherwise become the name of an SQLite file.
  if (
    !isUrl(url) &&
    /(^|[\s;])(host|server|user|username|password|dbname|database)\s*=|^[^/\\]*:.*@|^(rediss?|postgres(ql)?):|^[\w.-]+:\d+$/i.test(
      url,
    )
  ) {
    throw new Error('This store looks like the address of a server. Write it as a redis:// or postgres:// URL.');
  }
}

/** The address with a path made absolute. */
export function addressOf(address: StoreAddress, folder: string): StoreAddress {
  const { url } = address;
  if (isUrl(url)) return address;
  const path = resolve(folder, url);
  // An earlier release took a `file:` URI for the name of a file, which still opens.
  const isUri = url.startsWith('file:') && !existsSync(path);
  return { ...address, url: isUri ? fileURLToPath(new URL(url, pathToFileURL(`${folder}/`))) : path };
}

const url = checked(text, checkAddress);
const positive = checked(duration, parsePositive);
const keepFailed = checked(duration, parseDelay);
const maxCrashes = checked(number, (given, name) => checkLimit(given, name, 1));

/** The value of the key `store`. */
export const store = shortOrLong(
  converted(url, (given) => ({ url: given })),
  record({ url, name: text, lease: positive, poll: positive, keepFailed, maxCrashes }, [['url']]),
) as Shape<StoreAddress>;
