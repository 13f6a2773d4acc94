// What a recurring schedule takes over from the one that it replaces: the slots that were due and waiting their turn.

import { MAX_OWED } from '../../job/driver.js';
import { NEVER } from '../../schedule/timeline.js';
import { catchUp, type MisfirePolicy } from '../../trigger/misfire.js';
import type { StoredItem } from '../backend.js';
import type { Message, MessageProgress, StoredSchedule } from '../format.js';
import type { Item } from '../slot/item.js';
import { Steps } from '../slot/steps.js';
import { type Envelope, NO_CONTEXT, readMessage, readProgress, readSpec } from './message.js';

type Taken = { readonly progress: MessageProgress; readonly missed: readonly number[] };

/** Gives nothing if the schedule is damaged. */
export function stepsOf(schedule: StoredSchedule | undefined, random: () => number): Steps | undefined {
  const spec = schedule && readSpec(schedule);
  return spec && new Steps(spec, NO_CONTEXT, random);
}

/** A schedule that is being sent, with the due slots of the item that it replaces. */
export function succeeding(envelope: Envelope, old: StoredItem, now: number, random: () => number): Envelope {
  const [{ schedule }, message] = [envelope, readMessage(old.data)];
  const { position: left, retry, isWaiting, carried: earlier, due = now } = readProgress(old.progress, message) ?? {};
  const steps = schedule && stepsOf(message?.schedule, random);
  if (!schedule || !left || !steps) return envelope;
  let { position } = schedule;
  // If jitter made the old schedule run a slot early, and the new one begins with that slot, it must not run again.
  const isRepeat = position.slot === left.cursor && left.cursor > now;
  const after = isRepeat && stepsOf(schedule, random)?.at({ ...position, cursor: left.cursor }, now);
  if (after) position = { ...position, ...after.toStep().position };
  // A slot whose time has passed is carried over even if jitter has delayed its start until after now.
  const until = Number(left.slot) <= now ? Math.max(now, Number(left.start)) : now;
  const { kept } = steps.at(left, until).takeDue({ keep: MAX_OWED, grace: Infinity }, undefined, 0);
  const isOld = (slot: number): boolean => slot < (position.slot ?? Infinity);
  const hasBegun = left.open.length > 0 && (retry !== undefined || (old.state === 'claimed' && !isWaiting));
  const open = left.open.slice(Number(hasBegun)).filter(isOld);
  const slots = [...(earlier?.slots ?? []), ...(left.slot === null ? [] : kept)].filter(isOld).slice(-MAX_OWED);
  const times = (earlier?.times ?? 0) + Math.min(kept.length, steps.times - left.slotsRun - left.open.length);
  const start = slots[0] === left.slot ? Number(left.start) : earlier?.start;
  const carried = slots.length > 0 && times > 0 ? { slots, start, times } : undefined;
  const at = Math.min(position.start ?? envelope.at, open.length > 0 || carried ? (hasBegun ? now : due) : Infinity);
  // The open slots are the old schedule's, and so do not count for the new one's `times`.
  position = { ...position, open, slotsRun: position.slotsRun - open.length };
  return { ...envelope, at, carried, schedule: { ...schedule, position } };
}

/** Applies the misfire policy, which their sender did not know, to the carried slots that are due at an instant. */
export function takeCarried(progress: MessageProgress, instant: number, misfire: MisfirePolicy): Taken {
  const { position, carried: { slots = [], start = undefined, times = 0 } = {} } = progress;
  const [first] = slots;
  if (first === undefined || !position || position.open.length > 0) return { progress, missed: [] };
  const next = (after: number): number => slots.find((slot) => slot > after) ?? NEVER;
  const due = catchUp({ next, first, horizon: instant, lateness: instant - (start ?? first) }, misfire);
  const [open, rest] = [due.kept.slice(0, times), slots.filter((slot) => slot >= due.following)];
  const carried = rest.length > 0 && times > open.length ? { slots: rest, times: times - open.length } : undefined;
  const opened = { ...position, open, slotsRun: position.slotsRun - open.length };
  return { progress: { ...progress, carried, position: opened, isWaiting: true }, missed: due.missed };
}

/** The progress of a message that has replaced a claimed one. It may have taken over a slot that has started since. */
export function successorOf(message: Message, { started = -Infinity, releasedAt = 0 }: Item): MessageProgress {
  const progress = readProgress(undefined, message) as MessageProgress;
  const { position, carried } = progress;
  if (!position || started === -Infinity) return progress;
  const open = position.open.filter((slot) => slot !== started);
  const left = { ...position, open, slotsRun: position.slotsRun + position.open.length - open.length };
  const slots = carried?.slots.filter((slot) => slot > started) ?? [];
  const start = slots[0] === carried?.slots[0] ? carried?.start : undefined;
  // The carried slots fall due at the end of the run, so that the misfire policy counts their wait as lateness.
  const rest = slots.length > 0 && carried && { carried: { ...carried, slots, start }, due: releasedAt };
  return { ...progress, position: left, carried: undefined, ...rest };
}
