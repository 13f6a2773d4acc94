// The machine's decisions. They follow from the item and its conditions alone, and not from what happened last, so that
// no order of events can leave an item stuck.

import { MAX_OWED } from '../../job/driver.js';
import { type Leeway, MISFIRE_ONCE } from '../../trigger/misfire.js';
import { fromStoredError } from '../failure.js';
import { type Conditions, type OpenSlot, waitingSlot } from './item.js';
import { isCounted, lastTryOf, livePosition, type Transition } from './transition.js';

/** A slot is not missed if this process or its store holds it up for this many milliseconds or less. */
export const MAX_DELAY = 1000;

const ALL_OWED: Leeway = { tolerance: 0, owedFor: Infinity, maxOwed: MAX_OWED };

const isWithJob = ({ state }: OpenSlot): boolean => state !== 'waiting';

function withdraw({ item, effects }: Transition, matches: (open: OpenSlot) => boolean): void {
  item.open = item.open.map((open) => {
    if (!isWithJob(open) || !matches(open)) return open;
    effects.push({ kind: 'withdraw', slot: open.slot });
    return waitingSlot(open.slot, open.retry, open.needs);
  });
}

/** Gives up the slots that are not running. */
export function forget(next: Transition): void {
  withdraw(next, ({ state }) => state !== 'running');
  next.item.open = next.item.open.filter(isWithJob);
}

/**
 * Jitter, or a store that is slower for one slot than for the next, can bring two starts closer than their slots. The
 * later one then waits until the first run has had the time it would have had otherwise.
 */
function holdBack({ item, rules, now }: Transition): void {
  const { position } = item;
  if (!position || position.slot === null || position.start === null || position.start <= rules.resumedAt) return;
  const active = item.open.filter(isWithJob);
  const [oldest] = active.length >= (rules.policies.overlap?.max ?? 1) ? active : [];
  const shift =
    oldest && (rules.steps?.spec.modifiers.jitter ? oldest.since - oldest.slot : Math.min(oldest.lag, MAX_DELAY));
  if (shift !== undefined && position.start <= now && position.slot + shift > now)
    [item.isHeldBack, item.position] = [true, { ...position, start: position.slot + shift }];
  else if (!oldest && item.isHeldBack)
    [item.isHeldBack, item.position] = [false, { ...position, start: Math.min(position.start, now) }];
}

/** Opens the slots that are due, and reports those that the misfire policy drops. */
function take(next: Transition): void {
  const { item, now } = next;
  const { steps, isKept, resumedAt, policies, hasCarried } = next.rules;
  const position = livePosition(item, steps);
  const isPrompt = isKept && now - (position.start ?? now) <= MAX_DELAY;
  const { instant, leeway } = item.catchUp ?? { instant: now, leeway: isPrompt ? ALL_OWED : undefined };
  item.catchUp = undefined;
  if (hasCarried) item.phase = 'closing';
  if (!steps || hasCarried || position.start === null || position.start > instant) return;
  const { misfire = MISFIRE_ONCE } = policies;
  // The open slots of a sent schedule are written twice at each run, so their number has to stay small.
  const policy = isKept ? misfire : { ...misfire, keep: Math.min(misfire.keep, MAX_OWED) };
  const waiting = item.open.filter((open) => !isCounted(open)).length;
  const taken = steps.at(position, instant, resumedAt).takeDue(policy, leeway, waiting);
  for (const slot of taken.missed) next.effects.push({ kind: 'missed', slot });
  next.moveTo(taken);
  const [isReplay, lag] = [taken.kept.length > 1, now - position.start];
  const known = new Set(item.open.map(({ slot }) => slot));
  const added = taken.kept.filter((slot) => !known.has(slot));
  item.open = item.open.concat(added.map((slot) => ({ ...waitingSlot(slot, undefined, item.version), isReplay, lag })));
  if (added.length > 0) item.fired = Math.max(item.fired ?? -Infinity, added.at(-1) as number);
  finishWait(next);
}

/** Under `fromFinish`, the next wait begins when no run is left. */
function finishWait(next: Transition): void {
  const { item, rules, now } = next;
  if (item.open.length > 0) return;
  if (item.position?.awaitsFinish && rules.steps)
    next.moveTo(rules.steps.at(item.position, now).finishAt(item.markedAt ?? now));
  item.markedAt = undefined;
}

function offer(next: Transition, slots: readonly OpenSlot[]): void {
  const { item, rules, now } = next;
  const offered = new Set(slots.filter((open) => !isWithJob(open)));
  for (const open of offered) {
    const { retry } = open;
    const within = rules.policies.retry?.within ?? Infinity;
    const isTooLate = retry && now > Math.max(retry.startedAt + within, retry.due + MAX_DELAY);
    if (isTooLate) next.fail(open, retry.attempts, fromStoredError(retry.error));
    else next.effects.push({ kind: 'offer', open });
  }
  item.open = item.open.map((open) => (offered.has(open) ? { ...open, state: 'offered', since: now } : open));
}

function startRuns(next: Transition, { hasRoom, isAlone }: Conditions): void {
  const { item, rules } = next;
  const lastTry = lastTryOf(item, rules.settings.maxCrashes);
  if (!rules.isKept && item.open.some(isWithJob)) return;
  if (!rules.isKept && !hasRoom) item.phase = 'closing';
  else if (lastTry) {
    if (isWithJob(lastTry) || !isAlone) return;
    item.crashes = item.crashes && { ...item.crashes, isAlone };
    item.version++;
    offer(next, [lastTry]);
  } else if (rules.isKept) {
    holdBack(next);
    // While the store does not answer no more slots are taken, so that the misfire policy decides on them afterwards.
    if (!item.open.some(({ state, needs }) => state === 'ready' && needs > item.saved)) take(next);
    offer(next, item.open);
  } else {
    if (item.open.length === 0) take(next);
    offer(next, item.open.slice(0, 1));
  }
}

/** Withdraws, takes, offers and starts what the conditions call for, and releases an item that is no longer needed. */
export function review(next: Transition, conditions: Conditions): void {
  const { item, rules, now } = next;
  const { mode, lease, isPinned } = conditions;
  const { isKept, steps } = rules;
  // A process whose clock is ahead may have given it back as due, although here its time has not come.
  if (!isKept && (mode === 'leave' || item.hasFailed || item.due > now)) item.phase = 'closing';
  const isLeaving = mode === 'leave' || item.phase === 'closing';
  if (isLeaving) withdraw(next, ({ state }) => state !== 'running');
  // A run that is ready may have the only place in a queue, which other jobs need while the store is away.
  else if (lease === 'failing') withdraw(next, ({ state }) => state === 'ready');
  // A sent run that is still `offered` at the next review waits at a gate, where senders may change it.
  if (!isKept && !item.isWaiting && item.open[0]?.state === 'offered')
    [item.isWaiting, item.version] = [true, item.version + 1];
  for (const open of lease === 'sure' ? item.open : []) {
    if (open.state !== 'ready' || open.needs > item.saved) continue;
    next.update(open, { state: 'offered', lag: open.lag + now });
    next.effects.push({ kind: 'proceed', slot: open.slot });
  }
  finishWait(next);
  if (lease === 'sure' && !isLeaving && mode === 'run') startRuns(next, conditions);
  // The slots that came during a sent schedule's own run are not owed, so the misfire policy judges them now.
  else if (lease === 'sure' && !isKept && item.lastRun && item.open.length === 0) take(next);
  if (item.open.some(isWithJob) || isPinned) return;
  const start = livePosition(item, steps).start ?? Infinity;
  if (mode === 'run' && item.phase === 'open' && (item.open.length > 0 || start <= now)) return;
  [item.phase, item.releasedAt] = ['released', now];
  item.version++;
  // A last try that was handed on has shown nothing.
  item.crashes = item.crashes && { ...item.crashes, isAlone: undefined };
  if (item.open.length === 0 && !item.hasFailed) item.due = start;
  item.isWaiting = (item.open.length > 0 && !isKept && (item.isWaiting || steps !== undefined)) || undefined;
}
