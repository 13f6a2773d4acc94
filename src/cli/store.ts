// The way from the command line to a store.

import { existsSync } from 'node:fs';
import type { Store } from '../api/store.js';
import { EverwhenError } from '../base/errors.js';
import { nearest } from '../base/spelling.js';
import { isObject, show } from '../base/validate.js';
import { isUrl, type StoreAddress } from '../node/file/store.js';
import { Problems } from '../node/problems.js';
import { readJobFiles, sourceOf } from '../node/sources.js';
import type { Backend, Driver } from '../store/backend.js';
import { storeError } from '../store/failure.js';
import { sqliteStore } from '../store/sqlite/index.js';
import { driverOf } from '../store/store.js';
import { type Given, type Option, UsageError } from './command.js';
import { PROJECT_OPTIONS, storeOf } from './project.js';

/** The options of a command that works through a store. */
export const STORE_OPTIONS = { store: PROJECT_OPTIONS.store, name: PROJECT_OPTIONS.name } satisfies Record<
  string,
  Option
>;

/** Makes the store at an address. BullMQ is loaded only if it is needed. */
export async function openStore({ url, name, ...options }: StoreAddress): Promise<Store> {
  if (!isUrl(url)) return sqliteStore(url, options);
  const { bullmqStore } = await import('../store/bullmq/index.js').catch((error: unknown) => {
    if (!isObject(error) || error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
    const client = url.startsWith('redis') ? 'ioredis' : 'pg';
    throw new EverwhenError('STORE_REFUSED', `This store needs BullMQ: npm install bullmq ${client}`);
  });
  return bullmqStore({ connection: url, name, ...options });
}

async function addressFrom(given: Given, paths: readonly string[]): Promise<StoreAddress> {
  const problems = new Problems();
  const address = storeOf(given, await readJobFiles(paths.map(sourceOf), problems), problems);
  // What is wrong with the jobs need not keep anyone from looking at the store.
  if (!address) problems.throwIfAny();
  if (!address) throw new UsageError('Name a job file that has a store, or pass --store.');
  if (!isUrl(address.url) && !existsSync(address.url)) {
    throw new EverwhenError(
      'STORE_UNAVAILABLE',
      `There is no store at ${address.url}. It is made when a job first runs.`,
    );
  }
  return address;
}

/** Opens the store that the command line or its job files name, for as long as `work` takes. */
export async function withStore(
  given: Given,
  paths: readonly string[],
  work: (backend: Backend) => Promise<void>,
): Promise<void> {
  const { open, lease, poll } = driverOf(await openStore(await addressFrom(given, paths))) as Driver;
  const backend = open({ now: () => Date.now(), isVirtual: false, lease, poll });
  try {
    await work(backend);
  } catch (error) {
    throw storeError(error);
  } finally {
    await backend.close();
  }
}

/** The error for an id that the store has no job for. */
export async function unknownJob(backend: Backend, id: string): Promise<EverwhenError> {
  const others = (await backend.jobs()).filter((other) => other !== id);
  const match = nearest(id, others, 1);
  const fix = match
    ? `Did you mean "${match}"?`
    : 'It knows the durable and defined jobs that have been started with it.';
  return new EverwhenError('INVALID_ARGUMENT', `The store has no job ${show(id)}. ${fix}`);
}
