// What `scheduler.sent()` and `everwhen status` show.

import type { Sent, SentFilter } from '../../api/store.js';
import { NO_MODIFIERS } from '../../schedule/spec.js';
import { describe } from '../../text/describe/describe.js';
import type { Backend, Page, StoredItem } from '../backend.js';
import { fromStoredError, toStoredError, unreadable } from '../failure.js';
import { keyOfItem, type Message } from '../format.js';
import { NO_CONTEXT, readMessage, readProgress } from './message.js';

/** A `SentFilter` that has been checked. */
type Filter = { readonly [Key in keyof SentFilter]: (SentFilter[Key] & string) | undefined };

/** What a listing needs of its caller. */
export interface Reader {
  readonly backend: Backend;
  now(): number;
  /** Makes one call to the store. */
  ask<Result>(talk: () => Promise<Result>): Promise<Result>;
}

/** Version 1 stored no description, and nor does `everwhen trigger`. */
function descriptionOf({ description, at }: Message): string {
  const moment = { kind: 'exact', value: at } as const;
  return description ?? describe({ kind: 'at', moment, ifPast: 'run', modifiers: NO_MODIFIERS }, NO_CONTEXT);
}

function sentOf(item: StoredItem, now: number): Sent | undefined {
  const { job, id, state: itemState, data, progress: text } = item;
  const message = readMessage(data);
  if (message?.isUnsent) return undefined;
  const progress = readProgress(text, message);
  const { due = now, position, retry, attempts = 0 } = progress ?? {};
  const error = progress ? progress.error : toStoredError(unreadable('What was sent'));
  // An item is also claimed for a moment in order to be put off.
  const isClaimed = itemState === 'claimed' && !progress?.isWaiting;
  const isRunning = isClaimed && (due <= now || (!retry && position !== undefined && position.open.length > 0));
  const state = itemState === 'failed' ? itemState : isRunning ? 'running' : 'pending';
  const next = state === 'pending' ? due : state === 'running' ? position?.start : undefined;
  return {
    key: keyOfItem(job, id),
    job,
    payload: message?.payload,
    description: message ? descriptionOf(message) : 'unknown',
    state,
    nextRun: next === undefined || next === null ? undefined : new Date(next),
    attempts: isRunning ? (retry?.attempts ?? 0) + 1 : attempts,
    error: error && fromStoredError(error),
  };
}

async function* pagesOf(reader: Reader, { job, state, key }: Filter): AsyncGenerator<readonly StoredItem[]> {
  const { backend } = reader;
  if (key !== undefined) {
    yield* await reader.ask(async () => backend.find([key]));
    return;
  }
  const itemState = state === 'running' ? 'claimed' : state === 'failed' ? state : undefined;
  for (const each of job === undefined ? await reader.ask(() => backend.jobs()) : [job]) {
    for (let read: Page['next'] = () => backend.list(each, itemState); read; ) {
      const page: Page = await reader.ask(read);
      yield page.items;
      read = page.next;
    }
  }
}

/** Lists what was sent, a page at a time. */
export async function* listSent(reader: Reader, filter: Filter): AsyncGenerator<Sent, void, undefined> {
  for await (const items of pagesOf(reader, filter)) {
    const now = reader.now();
    for (const item of items) {
      const sent = (filter.job ?? item.job) === item.job ? sentOf(item, now) : undefined;
      if (sent && (filter.state ?? sent.state) === sent.state) yield sent;
    }
  }
}
