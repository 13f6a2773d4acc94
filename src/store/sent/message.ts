// Writing and reading what is stored of something that was sent.

import { BoundedCache } from '../../base/cache.js';
import { EverwhenError } from '../../base/errors.js';
import { isObject } from '../../base/validate.js';
import type { ScheduleContext } from '../../schedule/context.js';
import type { Spec } from '../../schedule/spec.js';
import { NEVER } from '../../schedule/timeline.js';
import { runsOnce } from '../../schedule/traits.js';
import type { StoreContext } from '../../scheduler/store-port.js';
import { describe } from '../../text/describe/describe.js';
import { UTC } from '../../time/zone.js';
import { detachedOwner, planTrigger } from '../../trigger/plan.js';
import { fingerprintOf } from '../fingerprint.js';
import {
  isInstant,
  isPosition,
  type Message,
  type MessageProgress,
  parseStored,
  type StoredSchedule,
} from '../format.js';
import { Steps } from '../slot/steps.js';
import { checkSize } from './payload.js';
import { checkSendable, fromStoredSpec, toStoredSpec } from './stored-spec.js';

/** A message without its payload. */
export type Envelope = Omit<Message, 'payload'>;

/** A stored schedule names its own zone and location. */
export const NO_CONTEXT: ScheduleContext = { zone: UTC };

/** Customers tend to share a few schedules, and a fingerprint takes longer than the rest of a slot's planning. */
const knownSpecs = new BoundedCache<string, { readonly spec: Spec; readonly fingerprint: string }>(100);
const LONGEST_KNOWN = 10_000;

function specOf(stored: unknown): { readonly spec: Spec; readonly fingerprint: string } {
  const text = JSON.stringify(stored);
  const known = knownSpecs.get(text);
  if (known) return known;
  const spec = fromStoredSpec(stored);
  const found = { spec, fingerprint: fingerprintOf(spec, NO_CONTEXT) };
  return text.length > LONGEST_KNOWN ? found : knownSpecs.keep(text, found);
}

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
  const { spec, fingerprint } = specOf(stored);
  const steps = new Steps(spec, NO_CONTEXT, context.random);
  const { position, errors } = steps.begin(context.time.now(), given.modifiers.progress);
  if (errors.length > 0) throw errors[0];
  return { at: position.start ?? NEVER, schedule: { spec: stored, fingerprint, position: { ...position, open: [] } } };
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
  const isMessage = ({ at, schedule }: Message): boolean =>
    isInstant(at) && (!schedule || isPosition(schedule.position));
  return parseStored(data, isMessage);
}

/** Gives nothing if the schedule is not the one that was written. */
export function readSpec({ spec: stored, fingerprint }: StoredSchedule): Spec | undefined {
  try {
    const known = specOf(stored);
    return known.fingerprint === fingerprint ? known.spec : undefined;
  } catch {
    return undefined;
  }
}

function isWhole({ due, position, retry, error }: MessageProgress): boolean {
  const isRetry = !retry || [retry.attempts, retry.startedAt, retry.due].every(Number.isFinite);
  return isInstant(due) && isRetry && (!position || isPosition(position)) && (!error || isObject(error));
}

/** How far a message has come. Gives nothing if the text is damaged. A damaged message has no revision. */
export function readProgress(text: string | undefined, message: Message | undefined): MessageProgress | undefined {
  const stored = text === undefined ? text : parseStored(text, isWhole);
  const { slots = [] } = (stored ?? message)?.carried ?? {};
  if ((text !== undefined && !stored) || !Array.isArray(slots) || !slots.every(isInstant)) return undefined;
  if (stored && stored.revision === message?.revision) return stored;
  if (!message) return undefined;
  const { revision, at: due, schedule, isSuccessor, carried } = message;
  // Until a holder has written for this message, any claim may be that of the one which it has replaced.
  const isWaiting = isSuccessor || Boolean(schedule?.position.open.length) || undefined;
  return { revision, due, position: schedule?.position, carried, isWaiting };
}
