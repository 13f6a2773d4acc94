// What `send`, `unsend`, `resend` and `forget` do to a store. The command uses these too, with no scheduler.

import type { IfExists } from '../../api/job.js';
import { EverwhenError } from '../../base/errors.js';
import { show } from '../../base/validate.js';
import type { Backend, Decision, Edit, Item, Page } from '../backend.js';
import { hasChosenKey, idOfKey, type JobNotes, keyOfItem, type Message } from '../format.js';
import { type Envelope, isClaimedForPredecessor, messageData, readMessage, readProgress } from './message.js';

/** What `send` has been given, under a key of the sender's choice. */
interface KeyedSend {
  readonly key: string;
  readonly job: string;
  readonly ifExists: IfExists | undefined;
  /** None if its instant has passed, and is to be skipped. */
  readonly envelope: Envelope | undefined;
  readonly payload: string | undefined;
}

/** A process whose clock is ahead by this much may have started what is not due here. */
const CLOCK_MARGIN = 100;

const isLive = ({ data }: Item): boolean => !readMessage(data)?.isUnsent;

/** Takes an item away. One that is claimed is marked instead, and its holder removes it. */
function removal({ job, id, state }: Item): Edit {
  if (state !== 'claimed') return { kind: 'remove', job, id };
  return { kind: 'put', job, id, due: 0, data: messageData({ at: 0, isUnsent: true }, undefined) };
}

function isSameSchedule(old: Message, { schedule, description }: Envelope): boolean {
  return (
    schedule !== undefined && old.schedule?.fingerprint === schedule.fingerprint && old.description === description
  );
}

/** The data that replaces an item's. The same recurring schedule keeps its revision, and so its grid and count. */
function replacement(
  item: Item | undefined,
  envelope: Envelope,
  payload: string | undefined,
): [data: string, due: number] {
  const old = item && item.state !== 'failed' ? readMessage(item.data) : undefined;
  const progress = old && isSameSchedule(old, envelope) ? readProgress(item?.progress, old) : undefined;
  if (!old || !progress) {
    const isSuccessor = item?.state === 'claimed' || item?.state === 'lapsed' || undefined;
    return [messageData({ ...envelope, revision: crypto.randomUUID(), isSuccessor }, payload), envelope.at];
  }
  const { payload: _, ...kept } = old;
  return [messageData(kept, payload), progress.due];
}

/** Stores a schedule under a key, as `ifExists` says. */
export async function sendKeyed(backend: Backend, { key, job, ifExists, envelope, payload }: KeyedSend): Promise<void> {
  const id = idOfKey(key);
  const decide = (found: Item[]): Decision<boolean> => {
    if (ifExists !== 'replace' && found.some(isLive)) return { edits: [], result: ifExists === 'keep' };
    const own = envelope && found.find((item) => item.job === job && item.id === id);
    const removals = found.filter((item) => item !== own).map(removal);
    if (!envelope) return { edits: removals, result: true };
    const [data, due] = replacement(own, envelope, payload);
    // The new one goes in first, so that a crash in between cannot lose both.
    return { edits: data === own?.data ? removals : [{ kind: 'put', job, id, due, data }, ...removals], result: true };
  };
  if (await backend.edit(key, decide)) return;
  throw new EverwhenError(
    'DUPLICATE_ID',
    `send(): the key ${show(key)} is taken. Choose another, or pass { ifExists: 'keep' } or { ifExists: 'replace' } to .id().`,
  );
}

/** Whether an item is a one-shot whose holder may have started it. */
function hasStarted(item: Item, now: number): boolean {
  const message = item.state === 'claimed' ? readMessage(item.data) : undefined;
  if (!message || message.schedule || isClaimedForPredecessor(item, message)) return false;
  // A replacement that is still ahead is claimed only to be put off.
  return !(hasChosenKey(item.id) && message.at > now + CLOCK_MARGIN);
}

/** Takes back what has this key. False if there is nothing, or it is a one-shot that has started. */
export function unsend(backend: Backend, key: string, now: number): Promise<boolean> {
  return backend.edit(key, (found) => {
    const edits = found.filter((item) => isLive(item) && !hasStarted(item, now)).map(removal);
    return { edits, result: edits.length > 0 };
  });
}

/** Makes a failed run due again, and gives its job. */
export function resend(backend: Backend, key: string, now: number): Promise<string | undefined> {
  return backend.edit(key, (found): Decision<string | undefined> => {
    const item = found.find(({ state }) => state === 'failed');
    const message = item && readMessage(item.data);
    if (!item || !message) return { edits: [], result: undefined };
    const { job, id } = item;
    const data = JSON.stringify({ ...message, revision: crypto.randomUUID(), isSuccessor: undefined });
    return { edits: [{ kind: 'put', job, id, due: Math.floor(now), data }], result: job };
  });
}

/** Removes all that is stored of a job. What another process holds just now is marked, and goes when that lets go. */
export async function forget(backend: Backend, job: string): Promise<void> {
  const { forgotten }: JobNotes = (await backend.readJob(job)).notes;
  const blank: Required<JobNotes> = {
    schedule: '',
    doubt: '',
    paused: '',
    kind: '',
    uptime: '',
    forgotten: String(Number(forgotten || 0) + 1),
  };
  await backend.clear(job);
  for (let page: Page | undefined = await backend.list(job); page; page = await page.next?.()) {
    for (const { id } of page.items) {
      const isIt = (item: Item): boolean => item.job === job && item.id === id;
      await backend.edit(keyOfItem(job, id), (found) => ({
        edits: found.filter(isIt).map(removal),
        result: undefined,
      }));
    }
  }
  await backend.note(job, blank);
}
