// What a recurring schedule takes over from the one that it replaces: the slots that were due and waiting their turn.

import { MAX_OWED } from '../../job/driver.js';
import { NEVER } from '../../schedule/timeline.js';
import { catchUp, type MisfirePolicy } from '../../trigger/misfire.js';
import type { StoredItem } from '../backend.js';
import type { Message, MessageProgress, StoredSchedule } from '../format.js';
import { Steps } from '../slot/steps.js';
import { type Envelope, NO_CONTEXT, readMessage, readProgress, readSpec } from './message.js';

/** Gives nothing if the schedule is damaged. */
export function stepsOf(schedule: StoredSchedule | undefined, random: () => number): Steps | undefined {
  const spec = schedule && readSpec(schedule);
  return spec && new Steps(spec, NO_CONTEXT, random);
}

/** A schedule that is being sent, with the due slots of the item that it replaces. */
export function succeeding(envelope: Envelope, old: StoredItem, now: number, random: () => number): Envelope {
  const [{ schedule }, message] = [envelope, readMessage(old.data)];
  const { position: left, retry, isWaiting, due: dueAt = now } = readProgress(old.progress, message) ?? {};
  const steps = schedule && stepsOf(message?.schedule, random);
  if (!schedule || !left || !steps) return envelope;
  let { position } = schedule;
  // Jitter may have started a slot early, which both schedules have.
  if (position.slot === left.cursor && left.cursor > now) {
    const after = stepsOf(schedule, random)?.at({ ...position, cursor: left.cursor }, now);
    position = { ...position, ...after?.toStep().position };
  }
  // It may also have put off one whose time has come.
  const until = Number(left.slot) <= now ? Math.max(now, Number(left.start)) : now;
  const { kept } = steps.at(left, until).takeDue({ keep: MAX_OWED, grace: Infinity }, undefined, 0);
  const hasBegun = left.open.length > 0 && (retry !== undefined || (old.state === 'claimed' && !isWaiting));
  const unused = left.slot === null ? 0 : steps.times - left.slotsRun - left.open.length;
  const due = [...left.open.slice(Number(hasBegun)), ...kept.slice(Math.max(0, kept.length - unused))];
  const open = due.filter((slot) => slot < (position.slot ?? Infinity));
  const at = Math.min(position.start ?? envelope.at, open.length === 0 ? Infinity : hasBegun ? now : dueAt);
  // They are the old schedule's, and so do not count for the new one's `times`.
  position = { ...position, open, slotsRun: position.slotsRun - open.length };
  return { ...envelope, at, schedule: { ...schedule, position } };
}

/** Those of the slots that were taken over which count as missed at an instant. Their sender knew no misfire policy. */
export function missedBy(message: Message, progress: MessageProgress, at: number, misfire: MisfirePolicy): number[] {
  const last = message.schedule?.position.open.at(-1) ?? -Infinity;
  const open = progress.isWaiting && !progress.retry ? progress.position?.open.filter((slot) => slot <= last) : [];
  const [first, second = Infinity] = open ?? [];
  if (first === undefined || (at === message.at && second > at)) return [];
  const next = (after: number): number => open?.find((slot) => slot > after) ?? NEVER;
  return [...catchUp({ next, first, horizon: at, lateness: at - first }, misfire).missed];
}

/** The progress of a message that has replaced a claimed one. It may have taken over a slot that has started since. */
export function successorOf(message: Message, started: number | undefined): MessageProgress {
  const progress = readProgress(undefined, message) as MessageProgress;
  const { position } = progress;
  if (!position?.open.includes(started as number)) return progress;
  const open = position.open.filter((slot) => slot !== started);
  return { ...progress, position: { ...position, open, slotsRun: position.slotsRun + 1 } };
}
