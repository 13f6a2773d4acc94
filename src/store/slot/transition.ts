import type { RunRecord } from '../../api/job.js';
import { runJSON } from '../../job/status.js';
import { toStoredError } from '../failure.js';
import { LAST_DATE } from '../format.js';
import type { Effect, Item, OpenSlot, Rules } from './item.js';
import type { Position, Step, Steps } from './steps.js';

/** Whether a slot's run counts for `times` already. */
export const isCounted = ({ hasStarted, retry }: OpenSlot): boolean => hasStarted || retry !== undefined;

/** The item's position, with the open runs counted in that have started. It has no slot once `times` has run out. */
export function livePosition({ position, open }: Item, steps: Steps | undefined): Position {
  const slotsRun = Number(position?.slotsRun) + open.filter(isCounted).length;
  const live = { ...(position as Position), slotsRun };
  return steps && slotsRun < steps.times ? live : { ...live, slot: null, start: null, awaitsFinish: undefined };
}

/** The slot that has been cut off so often that it is to have its last try, if there is one. */
export function lastTryOf({ crashes, open }: Item, maxCrashes: number): OpenSlot | undefined {
  return crashes && crashes.count >= maxCrashes - 1 ? open.find(({ slot }) => slot === crashes.slot) : undefined;
}

/** The next item and its effects, while one step of the machine works them out. It has the changes that events share. */
export class Transition {
  readonly item: { -readonly [Key in keyof Item]: Item[Key] };
  readonly effects: Effect[] = [];
  readonly rules: Rules;
  readonly now: number;

  constructor(item: Item, rules: Rules, now: number) {
    [this.item, this.rules, this.now] = [{ ...item }, rules, now];
  }

  update(open: OpenSlot, changes: Partial<OpenSlot>): void {
    this.item.open = this.item.open.map((each) => (each === open ? { ...open, ...changes } : each));
  }

  /** Goes to a position whose count includes the open runs that have started. */
  moveTo({ position, errors }: Pick<Step, 'position' | 'errors'>): void {
    const { item } = this;
    item.position = { ...position, slotsRun: position.slotsRun - item.open.filter(isCounted).length };
    item.isHeldBack = false;
    item.version++;
    for (const error of errors) this.effects.push({ kind: 'error', error });
  }

  log(record: RunRecord): void {
    this.item.lastRun = runJSON(record);
    this.effects.push({ kind: 'log', run: this.item.lastRun });
  }

  /** An attempt is over, however it went, and the next thing to do is due then. */
  endAttempt({ slot }: OpenSlot, due: number): void {
    const { item } = this;
    if (item.crashes?.slot === slot) item.crashes = undefined;
    if (!this.rules.isKept) item.phase = 'closing';
    item.due = due;
    item.catchUp = undefined;
    item.version++;
  }

  /** A slot's run is over, or will not happen. */
  close(open: OpenSlot, { status, attempts, error }: RunRecord): void {
    const { item, now } = this;
    const { steps, settings } = this.rules;
    item.hasFailed = (!steps && status === 'error') || undefined;
    this.endAttempt(open, item.hasFailed ? Math.min(now + Math.ceil(settings.keepFailed), LAST_DATE) : now);
    item.open = item.open.filter((each) => each !== open);
    if (status === 'success') item.attempts = item.error = undefined;
    if (status === 'error') [item.attempts, item.error] = [attempts, toStoredError(error)];
    if (!item.position || !steps) return;
    const counted = item.position.slotsRun + Number(status !== 'skipped' || isCounted(open));
    if (counted >= steps.times) item.open = item.open.filter((each) => each.state !== 'waiting' || each.retry);
    // The runs of an earlier schedule are taken off the count while they are open, and may then be skipped.
    const slotsRun = Math.max(counted, -item.open.length) || 0;
    // They start the next wait under `fromFinish`, as they do without a store.
    const awaitsFinish = item.position.awaitsFinish || (item.open.length === 0 && steps.spec.modifiers.fromFinish);
    item.position = { ...item.position, slotsRun, awaitsFinish: awaitsFinish || undefined };
  }

  /** Fails a slot's run without calling its function. */
  fail(open: OpenSlot, attempts: number, error: unknown): void {
    const times = { scheduledAt: new Date(open.slot), startedAt: new Date(this.now), duration: 0 };
    const record: RunRecord = { status: 'error', result: undefined, error, ...times, attempts };
    this.effects.push({ kind: 'failed', slot: open.slot, record });
    this.log(record);
    this.close(open, record);
  }
}
