import { AbortError } from '../../base/errors.js';
import type { DrivenJob, Offer, OfferedRun, RunEvent } from '../../job/driver.js';
import { Timer } from '../../timer/entry.js';
import type { Change, Lease } from '../backend.js';
import { hasChosenKey } from '../format.js';
import type { Conditions, Effect, Item, ItemEvent, OpenSlot, Rules, SlotEvent } from '../slot/item.js';
import { step } from '../slot/machine.js';
import { lastTryOf, livePosition } from '../slot/transition.js';
import type { Runner } from './isolation.js';
import type { Worker } from './worker.js';

const LEASE_LOST = 'This process was silent for longer than the lease, so the run is repeated.';
/** How often a lease is renewed within its length, so that a renewal or two may fail. */
const RENEWALS = 3;
/** How often a run that waits to be alone looks whether it is. */
const LOOK_EVERY = 50;

/** What a claim is for: a durable job, or something that was sent. */
export interface Holder extends Pick<Conditions, 'mode' | 'isPinned'> {
  readonly worker: Worker;
  readonly job: DrivenJob;
  readonly rules: Rules;
  /** Names the item among all that this process claims. */
  readonly identity: string;
  /** Begins the log line of an error in its schedule. */
  readonly part: string;
  readonly payload?: unknown;
  /** The `run.key` of a slot. */
  keyOf(slot: number): string;
  /** What to write for an item whose data is now this. */
  encode(item: Item, data: string): Change;
  /** The item has been given back with this change or, without one, lost. */
  ended(change: Change | undefined): void;
}

/** Runs the machine for one item under one lease. It owns every run that it has offered, and losing it ends them all. */
export class Claim implements Runner {
  item: Item;
  /** The item's data, as last seen. */
  data: string;
  private isOver = false;
  private readonly worker: Worker;
  private readonly holder: Holder;
  private readonly lease: Lease;
  private readonly timer = new Timer(() => this.wake());
  private readonly runs = new Map<number, Partial<OfferedRun> & { proceed?: () => void }>();
  /** The effects to perform, of which the first so many have been. */
  private readonly effects: Effect[] = [];
  private performed = 0;
  /** What the store has yet to be told: runs for the history, and the ends of attempts. */
  private readonly history: string[] = [];
  private readonly unsaved: SlotEvent[] = [];
  private readonly whenStored: (() => void)[] = [];
  /** The monotonic time from which the lease counts, and that at which to write even if nothing has changed. */
  private renewedAt: number;
  private writeAt: number;
  private isWriting = false;
  private isFailing = false;

  /** `askedAt` is the monotonic time at which the lease was asked for. */
  constructor(holder: Holder, lease: Lease, askedAt: number, item: Item) {
    const { worker } = holder;
    [this.worker, this.holder, this.lease, this.item, this.data] = [worker, holder, lease, item, lease.data];
    this.renewedAt = askedAt;
    this.writeAt = askedAt + worker.settings.lease / RENEWALS;
    worker.isolation.claims.add(this);
    for (const event of worker.unsaved.get(holder.identity) ?? []) this.remember({ ...event, isRecalled: true });
    if (lease.hasLapsed) this.apply({ kind: 'lapsed' });
    this.wake();
  }

  get isRunning(): boolean {
    return this.item.open.some(({ state }) => state === 'running');
  }

  /** Whether the job has yet to be offered a run, or to hear of a slot, and so must not finish. */
  get hasMore(): boolean {
    const isAhead = this.effects.findLastIndex(({ kind }) => kind !== 'log' && kind !== 'proceed') >= this.performed;
    return isAhead || this.item.open.some(({ state }) => state === 'waiting');
  }

  /** False after the process was suspended or cut off for so long that another may have taken over unnoticed. */
  get isSure(): boolean {
    return this.worker.context.time.monotonic() < this.renewedAt + this.worker.settings.lease;
  }

  /** The scheduler has changed its mode. A stop must not wait for the next try of a write that has failed. */
  review(): void {
    if (this.isFailing) this.writeAt = -Infinity;
    this.wake();
  }

  /** Has the machine decide anew, once the current work has returned. */
  wake(): void {
    if (!this.isOver) void this.worker.soon(this.decide);
  }

  apply(event: ItemEvent): void {
    if (this.isOver) return;
    const { item, effects } = step(this.item, event, this.worker.now(), this.holder.rules);
    this.item = item;
    for (const effect of effects) this.effects.push(effect);
    if (event.kind !== 'review') this.wake();
  }

  /** Ends the claim. Without a change that has given the item back, it is lost, and all of its runs with it. */
  end(change?: Change): void {
    const { worker, holder } = this;
    if (this.isOver) return;
    this.isOver = true;
    worker.context.runtime.wheel.remove(this.timer);
    worker.failing.delete(this);
    worker.isolation.claims.delete(this);
    worker.isolation.clear(this);
    if (change) worker.unsaved.delete(holder.identity);
    else worker.unsaved.keep(holder.identity, this.unsaved);
    this.announce();
    holder.ended(change);
    for (const run of [...this.runs.values()]) run.withdraw?.(new AbortError(LEASE_LOST));
  }

  private remember(event: SlotEvent): void {
    this.unsaved.push(event);
    this.apply(event);
  }

  private readonly decide = (): void => {
    const { worker, holder, effects } = this;
    const { isolation, settings } = worker;
    const { time, wheel } = worker.context.runtime;
    if (this.isOver) return;
    const [{ version }, { mode, isPinned, rules }, now] = [this.item, holder, worker.now()];
    const lastTry = lastTryOf(this.item, settings.maxCrashes);
    const isSuspect = lastTry !== undefined && (mode === 'run' || lastTry.state === 'running');
    const isAlone = isSuspect && isolation.isolate(this, time.lastRead);
    if (!isSuspect) isolation.clear(this);
    const lease = this.isFailing ? 'failing' : this.isSure ? 'sure' : 'unsure';
    const isInTheWay = isolation.suspects.size > 0 && !isSuspect;
    const hasRoom = holder.job.room > 0;
    this.apply({ kind: 'review', mode: isInTheWay ? 'leave' : mode, lease, hasRoom, isAlone, isPinned });
    const hasMoved = effects.length > 0 || this.item.version > version;
    while (this.performed < effects.length) this.perform(effects[this.performed++] as Effect);
    effects.length = this.performed = 0;
    const { item } = this;
    // One decision may lead to another, and the store is told of all of them in one write.
    const isSettled = item.phase === 'released' || !hasMoved;
    const hasNews = isSettled && !this.isFailing && item.version > item.saved;
    if (!this.isWriting && (hasNews || this.writeAt <= time.monotonic())) void worker.call(() => this.write());
    if (!isSettled) this.wake();
    // A slot that is due and was not taken waits for something else, whose end brings another review.
    const start = (rules.isKept && item.phase === 'open' && livePosition(item, rules.steps).start) || -Infinity;
    const slotAt = start > now ? worker.deadlineOf(start) : Infinity;
    const lookAt = isSuspect && !isAlone ? time.lastRead + LOOK_EVERY : Infinity;
    const deadline = Math.min(this.isWriting ? Infinity : this.writeAt, slotAt, lookAt);
    if (deadline === Infinity) wheel.remove(this.timer);
    else wheel.put(this.timer, deadline);
  };

  private perform(effect: Effect): void {
    const { job, rules } = this.holder;
    if (effect.kind === 'offer') this.offer(effect.open);
    else if (effect.kind === 'proceed') this.runs.get(effect.slot)?.proceed?.();
    else if (effect.kind === 'withdraw') {
      this.runs.get(effect.slot)?.withdraw?.();
      this.runs.delete(effect.slot);
    } else if (effect.kind === 'log') this.history.push(JSON.stringify(effect.run));
    else if (effect.kind === 'missed') job.report(effect);
    else if (effect.kind === 'error') job.report({ ...effect, part: this.holder.part });
    else {
      const report = (): void => job.report({ ...effect, key: this.holder.keyOf(effect.slot) });
      // A durable job may finish with this run, and its listeners have to hear of the run first.
      if (rules.isKept) report();
      else this.announce(report);
    }
  }

  private offer({ slot, retry: resumes, isReplay }: OpenSlot): void {
    const { holder, runs, worker } = this;
    const { job, payload, rules } = holder;
    const run: Partial<OfferedRun> & { proceed?: () => void } = {};
    const tell = (event: RunEvent): void => {
      const isCutOff = this.isOver || worker.context.mode === 'stopped';
      const cause = isCutOff ? 'process' : job.status === 'ended' ? 'job' : undefined;
      if (event.kind === 'ready') run.proceed = event.proceed;
      if (event.kind === 'ended' || (event.kind === 'retry' && !rules.isKept)) runs.delete(slot);
      if (event.kind === 'ended' || event.kind === 'retry') this.remember({ ...event, slot, cause });
      else this.apply({ kind: event.kind, slot });
      // A shielded run outlasts the loss of its claim, but must not make another attempt.
      if (this.isOver && event.kind === 'retry') void worker.soon(() => run.withdraw?.());
    };
    const [origin, key]: [Offer['origin'], string] = [rules.isKept ? 'slot' : 'sent', holder.keyOf(slot)];
    const whenStored = (callback: () => void): void => this.announce(callback);
    runs.set(slot, run);
    Object.assign(run, job.offer({ origin, scheduledAt: slot, key, payload, resumes, isReplay, tell, whenStored }));
  }

  /** Keeps callbacks until the item has been given back or a write of it has failed, and then has them called. */
  private announce(callback?: () => void): void {
    if (callback) this.whenStored.push(callback);
    if (this.isOver || this.isFailing) for (const each of this.whenStored.splice(0)) void this.worker.soon(each);
  }

  private async write(): Promise<void> {
    const { worker, holder, item, lease, data } = this;
    const { settings, context } = worker;
    const change = holder.encode(item, data);
    const [history, told] = [this.history.slice(), this.unsaved.length];
    // Nobody edits a record. What has a made-up key can only be taken back, which makes no difference if it is over.
    const isChecked = lease.id !== undefined && (change.kind === 'finish' ? hasChosenKey(lease.id) : change.progress);
    this.isWriting = true;
    // An aborted run's child process may still be exiting, and must not overlap with the next holder's run.
    if (change.kind !== 'keep' && context.mode === 'stopped') await Promise.all(context.runtime.cleanups);
    const askedAt = context.time.monotonic();
    const write = { lease, change, expected: isChecked ? data : undefined, history };
    const outcome = await worker.commits.add(write).catch((error: unknown) => ({ error }));
    if (this.isOver) return;
    this.isWriting = false;
    this.isFailing = typeof outcome === 'object' && 'error' in outcome;
    this.wake();
    if (typeof outcome === 'object' && 'error' in outcome) {
      this.writeAt = context.time.monotonic() + Math.min(settings.poll, settings.lease / RENEWALS);
      worker.failed(this, holder.job, outcome.error);
      this.announce();
      // The lease will run out, and a stop must not wait for the store to come back.
      if (change.kind !== 'keep' && context.mode === 'stopped') this.end();
      return;
    }
    worker.succeeded(this);
    this.history.splice(0, history.length);
    if (outcome === 'lost') {
      holder.job.report({ kind: 'warning', text: (title) => `A run of ${title} has lost its lease. ${LEASE_LOST}` });
      this.end();
    } else if (typeof outcome === 'object') {
      this.data = outcome.data;
      this.apply({ kind: 'close' });
    } else if (outcome === 'done' && change.kind !== 'keep') this.end(change);
    else if (outcome === 'done') {
      this.unsaved.splice(0, told);
      [this.renewedAt, this.writeAt] = [askedAt, askedAt + settings.lease / RENEWALS];
      this.apply({ kind: 'saved', version: item.version });
    }
  }
}
