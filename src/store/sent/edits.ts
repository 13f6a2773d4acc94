// What `send`, `unsend` and `resend` make of the items that a key stands for. These are pure functions, since an edit
// is decided again if the items have changed meanwhile.

import type { IfExists } from '../../api/job.js';
import { EverwhenError } from '../../base/errors.js';
import { show } from '../../base/validate.js';
import type { Edit, Lease, StoredItem } from '../backend.js';
import { hasChosenKey, idOfKey, type Message } from '../format.js';
import { type Envelope, messageData, readMessage, readProgress } from './message.js';
import { payloadJSON } from './payload.js';
import { succeeding } from './succession.js';

/** What to change, and what to tell the caller. */
export interface Decision<Result> extends Pick<Edit, 'put' | 'remove'> {
  readonly result: Result;
}

/** What `send` has been given. */
interface Send {
  readonly key: string;
  readonly job: string;
  readonly ifExists?: IfExists | undefined;
  /** None if its instant has passed, and is to be skipped. */
  readonly envelope: Envelope | undefined;
  readonly payload: string | undefined;
}

/** A process whose clock is ahead by this much may have started what is not due here. */
const CLOCK_MARGIN = 100;

const isLive = ({ data }: StoredItem): boolean => !readMessage(data)?.isUnsent;

function isSameSchedule(old: Message, { schedule, description }: Envelope): boolean {
  return old.description === description && !!schedule && old.schedule?.fingerprint === schedule.fingerprint;
}

/** Stores a schedule whose key has just been made up from this id. */
export function add({ key, job, envelope, payload }: Send, id: string): Decision<string> {
  return { put: envelope && { job, id, due: envelope.at, data: messageData(envelope, payload) }, result: key };
}

/** Stores a schedule under a key, as `ifExists` says. The same recurring schedule keeps its revision, grid and count. */
export function send(found: readonly StoredItem[], now: number, given: Send, random: () => number): Decision<string> {
  const { key, job, ifExists, envelope, payload } = given;
  const live = found.find(isLive);
  if (live && ifExists === 'keep') return { result: key };
  if (live && ifExists !== 'replace') {
    const fix = `Choose another, or pass { ifExists: 'keep' } or { ifExists: 'replace' } to .id()`;
    throw new EverwhenError('DUPLICATE_ID', `send(): the key ${show(key)} is taken. ${fix}.`);
  }
  const id = idOfKey(key);
  const own = envelope && found.find((item) => item.job === job && item.id === id);
  const remove = found.filter((item) => item !== own);
  if (!envelope) return { remove, result: key };
  const old = own && own.state !== 'failed' ? readMessage(own.data) : undefined;
  const progress = old && isSameSchedule(old, envelope) ? readProgress(own?.progress, old) : undefined;
  if (old && progress) {
    const data = messageData({ ...old, payload: undefined } as Envelope, payload);
    return { put: data === own?.data ? undefined : { job, id, due: progress.due, data }, remove, result: key };
  }
  const isSuccessor = own?.state === 'claimed' || remove.length > 0 || undefined;
  const next = {
    ...(live ? succeeding(envelope, live, now, random) : envelope),
    revision: crypto.randomUUID(),
    isSuccessor,
  };
  return { put: { job, id, due: next.at, data: messageData(next, payload) }, remove, result: key };
}

/** Whether an item is a one-shot whose holder may have started it. */
function hasStarted({ id, state, data, progress }: StoredItem, now: number): boolean {
  const message = state === 'claimed' ? readMessage(data) : undefined;
  if (!message || message.schedule || readProgress(progress, message)?.isWaiting) return false;
  // A replacement that is still ahead is claimed only to be put off.
  return !(hasChosenKey(id) && message.at > now + CLOCK_MARGIN);
}

/** Takes a schedule back. False if there is none, or it is a one-shot that has started. */
export function unsend(found: readonly StoredItem[], now: number): Decision<boolean> {
  const remove = found.filter((item) => isLive(item) && !hasStarted(item, now));
  return { remove, result: remove.length > 0 };
}

/** Makes a failed run due again. */
export function resend(found: readonly StoredItem[], now: number): Decision<boolean> {
  const item = found.find(({ state }) => state === 'failed');
  const message = item && readMessage(item.data);
  if (!item || !message) return { result: false };
  const { payload, isSuccessor: _, ...envelope } = message;
  const data = messageData({ ...envelope, revision: crypto.randomUUID() }, payloadJSON(payload));
  return { put: { job: item.job, id: item.id, due: now, data }, result: true };
}

/** Whether no other item has a run of the key. What a dead process has left of another goes. */
export function isFree(found: readonly StoredItem[], { job, id }: Lease): Decision<boolean> {
  const others = found.filter((item) => item.job !== job || item.id !== id);
  const remove = others.filter((item) => item.state !== 'claimed' && !isLive(item));
  return { remove, result: others.every(({ state }) => state !== 'claimed') };
}

/** Makes a schedule due that was put off because another handler had a run of its key. */
export function wakeSuccessor(found: readonly StoredItem[]): Decision<undefined> {
  const [item] = found;
  const message = item?.state === 'waiting' ? readMessage(item.data) : undefined;
  const progress = message?.isSuccessor && readProgress(item?.progress, message);
  return { put: item && progress ? { ...item, due: progress.due } : undefined, result: undefined };
}
