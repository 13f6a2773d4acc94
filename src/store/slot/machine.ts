// What a stored schedule does next. It reads no clock and does no I/O: `worker/claim.ts` does that for it.
//
//   item    open ──▶ closing ──▶ released      when it has nothing left to do, or is told to let go
//
//   slot    waiting ──▶ offered ◀──▶ ready      the job has it, and its policies apply
//              ▲           │           ▲        it leaves `ready` once the store knows of it, under a sure lease
//              │           ▼           │
//              │        running ──▶ retrying
//              └── withdrawn or cut off, from any state. A slot whose run is over leaves the item.

import { EverwhenError } from '../../base/errors.js';
import { toStoredError } from '../failure.js';
import { type Item, type ItemEvent, type OpenSlot, type Rules, type SlotEvent, waitingSlot } from './item.js';
import { forget, review } from './review.js';
import { Transition } from './transition.js';

/**
 * A process that dies cuts off all of its runs, and nothing says which of them was the cause. So a run that has been
 * cut off again and again gets its last try alone, and fails only if that is cut off too.
 */
function countCrash(next: Transition): void {
  const { item, now } = next;
  const { crashes, open } = item;
  const suspect =
    open.find(({ slot }) => slot === crashes?.slot) ?? open.find(({ retry }) => !retry || retry.due <= now);
  if (!suspect || item.isWaiting || item.due > now) return;
  const before = crashes?.slot === suspect.slot ? crashes : undefined;
  const count = (before?.count ?? 0) + 1;
  item.crashes = { slot: suspect.slot, count };
  item.version++;
  if (!before?.isAlone || count < next.rules.settings.maxCrashes) return;
  const message = `The run was cut off ${count} times because its process died or fell silent.`;
  next.fail(suspect, (suspect.retry?.attempts ?? 0) + 1, new EverwhenError('CRASHED', message));
}

function ended(next: Transition, open: OpenSlot, event: SlotEvent & { kind: 'ended' }): void {
  const { record, skipReason, cause } = event;
  const { isKept, settings } = next.rules;
  const isSkipped = record.status === 'skipped';
  // `cancel()` ends a slot that is running for good, as it does without a store. It hands on all other runs.
  const isHandedOn = cause === 'process' || (cause === 'job' && !(isKept && open.state !== 'retrying' && !isSkipped));
  const isCutOff = isHandedOn && (isSkipped ? skipReason !== 'guard' : record.status === 'aborted');
  // A sent run or a retry is never skipped for lack of room, as in a full queue. It is tried again a little later.
  const isPutOff = isSkipped && !isCutOff && (isKept ? open.retry && skipReason === 'full' : skipReason !== 'guard');
  if (!event.isRecalled && (!isSkipped || (!isKept && skipReason === 'guard'))) next.log(record);
  if (isCutOff || isPutOff) {
    const later = isPutOff ? next.now + settings.poll : undefined;
    const retry = open.retry && later && isKept ? { ...open.retry, due: later } : open.retry;
    next.update(open, waitingSlot(open.slot, retry, open.needs));
    if (!isKept) [next.item.phase, next.item.notBefore] = ['closing', later];
  } else next.close(open, record);
}

function follow(next: Transition, open: OpenSlot, event: SlotEvent): void {
  const { item, rules, now } = next;
  const attempts = event.kind === 'ended' ? event.record.attempts : event.kind === 'retry' ? event.backOff.attempts : 0;
  // The store may have heard of that attempt after all, or of a later one in another process.
  if (event.isRecalled && attempts <= (open.retry?.attempts ?? 0)) return;
  if (event.kind === 'ended') ended(next, open, event);
  else if (event.kind === 'marked') item.markedAt = now;
  else if (event.kind === 'retry') {
    const retry = { ...event.backOff, error: toStoredError(event.error) };
    [item.attempts, item.error] = [attempts, retry.error];
    next.endAttempt(open, retry.due);
    next.update(open, {
      state: rules.isKept && !event.isRecalled ? 'retrying' : 'waiting',
      retry,
      needs: item.version,
    });
  } else if (event.kind === 'ready') {
    // The store has to agree to the start of a run that senders may still change, or whose crashes are being counted.
    const needs = item.isWaiting || item.crashes?.slot === open.slot ? ++item.version : open.needs;
    next.update(open, { state: 'ready', needs, lag: open.lag - now });
    item.isWaiting = undefined;
  } else {
    item.started = open.slot;
    next.update(open, { state: 'running', hasStarted: true, since: open.hasStarted ? open.since : now });
  }
}

/** The item after an event, and what its holder is to do about that. */
export function step(item: Item, event: ItemEvent, now: number, rules: Rules): Pick<Transition, 'item' | 'effects'> {
  const next = new Transition(item, rules, now);
  if (item.phase === 'released') return next;
  if (event.kind === 'review') review(next, event);
  else if (event.kind === 'saved') next.item.saved = event.version;
  else if (event.kind === 'close') [next.item.phase, next.item.notBefore] = ['closing', event.notBefore];
  else if (event.kind === 'lapsed') countCrash(next);
  else if (event.kind === 'forgotten') forget(next);
  else if (event.kind === 'damaged') for (const open of item.open) next.fail(open, 0, event.error);
  else if (event.kind === 'rescheduled') next.moveTo({ position: event.position, errors: [] });
  else for (const open of item.open) if (open.slot === event.slot) follow(next, open, event);
  return next;
}
