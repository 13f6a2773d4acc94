// Writing and reading what is stored of something that was sent.

import { EverwhenError } from '../../base/errors.js';
import { isObject } from '../../base/validate.js';
import type { Spec } from '../../schedule/spec.js';
import { withModifiers } from '../../schedule/spec.js';
import { NEVER } from '../../schedule/timeline.js';
import { runsOnce } from '../../schedule/traits.js';
import type { StoreContext } from '../../scheduler/store-port.js';
import { describe } from '../../text/describe/describe.js';
import { detachedOwner, planTrigger } from '../../trigger/plan.js';
import type { Item } from '../backend.js';
import { isPosition, LAST_DATE } from '../durable-trigger.js';
import { parseStored } from '../failure.js';
import { fingerprintOf } from '../fingerprint.js';
import type { Message, MessageProgress, StoredSchedule } from '../format.js';
import { checkSize } from './payload.js';
import { NO_CONTEXT, Recurrence } from './recurrence.js';
import { checkSendable, fromStoredSpec, toStoredSpec } from './stored-spec.js';

/** A message without its payload. */
export type Envelope = Omit<Message, 'payload'>;

const isInstant = (value: unknown): boolean => typeof value === 'number' && Math.abs(value) <= LAST_DATE;

/** When a job with this one-shot schedule would start, or `NEVER`. An instant that has passed stays as it is. */
function startOf(spec: Spec, key: string, context: StoreContext): number {
  const trigger = planTrigger(spec, detachedOwner(context, context.scheduleContextFor(key)));
  for (const problem of trigger.takeProblems(0)) if ('error' in problem) throw problem.error;
  return spec.modifiers.jitter ? trigger.start(context) : trigger.position(context, context.time.now()).slot;
}

function recurringEnvelope(given: Spec, key: string, context: StoreContext): Envelope {
  const sender = context.scheduleContextFor(key);
  checkSendable(given, sender);
  const stored = toStoredSpec(given, sender);
  checkSize(JSON.stringify(stored), 'schedule');
  // The first slot is planned from the stored form, as all later ones will be.
  const spec = fromStoredSpec(stored);
  const continued = withModifiers(spec, { progress: given.modifiers.progress });
  const { position, errors } = new Recurrence(continued, context.random).begin(context.time.now());
  if (errors.length > 0) throw errors[0];
  return {
    at: position.start ?? NEVER,
    schedule: { spec: stored, fingerprint: fingerprintOf(spec, NO_CONTEXT), position },
  };
}

/** Plans a schedule that is being sent. Gives nothing for an instant that has passed and is to be skipped. */
export function envelopeOf(spec: Spec, key: string, context: StoreContext): Envelope | undefined {
  const envelope = runsOnce(spec) ? { at: startOf(spec, key, context) } : recurringEnvelope(spec, key, context);
  if (envelope.at !== NEVER) return { ...envelope, description: describe(spec, context.scheduleContextFor(key)) };
  if (spec.kind === 'at' && spec.ifPast === 'skip') return undefined;
  throw new EverwhenError('NO_SLOT_FOUND', 'send(): the schedule has no slot, so the run would never happen.');
}

/** A message as text, from a payload that is JSON already. */
export function messageData(envelope: Envelope, payload: string | undefined): string {
  const text = JSON.stringify(envelope);
  return payload === undefined ? text : `${text.slice(0, -1)},"payload":${payload}}`;
}

/** Gives nothing if the text is damaged. */
export function readMessage(data: string): Message | undefined {
  return parseStored<Message>(
    data,
    ({ at, schedule }) => isInstant(at) && (!schedule || isPosition(schedule.position)),
  );
}

/** Gives nothing if the schedule is not the one that was written. */
export function readSpec({ spec: stored, fingerprint }: StoredSchedule): Spec | undefined {
  try {
    const spec = fromStoredSpec(stored);
    return fingerprintOf(spec, NO_CONTEXT) === fingerprint ? spec : undefined;
  } catch {
    return undefined;
  }
}

function isWhole({ due, position, retry, error }: MessageProgress): boolean {
  const isRetry = !retry || [retry.attempts, retry.startedAt, retry.due].every(Number.isFinite);
  return isInstant(due) && isRetry && (!position || isPosition(position)) && (!error || isObject(error));
}

/** Whether an item's claim was made for the earlier message that this one has replaced. */
export function isClaimedForPredecessor({ progress }: Item, message: Message): boolean {
  return message.isSuccessor === true && parseStored(progress ?? '', isWhole)?.revision !== message.revision;
}

/** How far a message has come. Gives nothing if the text is damaged. A damaged message has no revision. */
export function readProgress(text: string | undefined, message: Message | undefined): MessageProgress | undefined {
  const stored = text === undefined ? text : parseStored(text, isWhole);
  if (text !== undefined && !stored) return undefined;
  if (stored && stored.revision === message?.revision) return stored;
  return message && { revision: message.revision, due: message.at, position: message.schedule?.position };
}
