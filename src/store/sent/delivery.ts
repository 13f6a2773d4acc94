// One claim of something that was sent: its stored texts as an item of the machine, and back.

import type { DrivenJob } from '../../job/driver.js';
import { keyOfSlot } from '../../job/job-run.js';
import { MISFIRE_ONCE } from '../../trigger/misfire.js';
import type { Change, Lease } from '../backend.js';
import { unreadable } from '../failure.js';
import { keyOfItem, type MessageProgress, UNSENT } from '../format.js';
import { CLAIMED, type Item, type Rules, waitingSlot } from '../slot/item.js';
import { Claim, type Holder } from '../worker/claim.js';
import type { Worker } from '../worker/worker.js';
import { isFree, wakeSuccessor } from './edits.js';
import { readMessage, readProgress } from './message.js';
import { stepsOf, successorOf, takeCarried } from './succession.js';

/** The inbox that a delivery is for. */
export interface Recipient extends Pick<Holder, 'worker' | 'job'> {
  readonly mayDeliver: boolean;
  /** A delivery has ended. Its item is next due then, which may be for a retry. */
  delivered(delivery: Delivery, due: number, isRetry: boolean): void;
}

/** `slots` are those of a one-shot. A slot that fell due after `since` has waited its turn, and was not missed. */
function itemOf(progress: MessageProgress, slots: readonly number[], since: number): Item {
  const { due, position, retry, error, attempts, hasFailed, isWaiting } = progress;
  const resumes = retry && { ...retry, error: error ?? { name: 'Error', message: '' } };
  const open = (position?.open ?? slots).map((slot, index) => waitingSlot(slot, index === 0 ? resumes : undefined));
  const crashes = progress.crashes && open[0] && { ...progress.crashes, slot: open[0].slot };
  const catchUp = { instant: Math.max(due, since) };
  return { position, open, due, isWaiting, crashes, error, attempts, hasFailed, catchUp, ...CLAIMED };
}

function progressOf(item: Item, revision: string | undefined, carried: MessageProgress['carried']): MessageProgress {
  const { open, error, attempts, hasFailed, isWaiting, releasedAt = item.due } = item;
  const due = carried && open.length === 0 ? Math.min(item.due, releasedAt) : item.due;
  const position = item.position && { ...item.position, open: open.map(({ slot }) => slot) };
  const retry = open[0]?.retry && { ...open[0].retry, error: undefined };
  const crashes = item.crashes && { count: item.crashes.count, isAlone: item.crashes.isAlone };
  return { revision, due, position, carried, retry, crashes, error, attempts, hasFailed, isWaiting };
}

/** What a claim of something that was sent is for. */
export class Delivery implements Holder {
  /** Whether it is still finding out if another handler has a run of its key, which it must not overlap. */
  isPinned = false;
  readonly worker: Worker;
  readonly job: DrivenJob;
  readonly key: string;
  readonly identity: string;
  readonly part: string;
  readonly payload: unknown;
  readonly rules: Rules;
  readonly claim: Claim;
  private readonly recipient: Recipient;
  private readonly data: string;
  private readonly revision: string | undefined;
  private readonly carried: MessageProgress['carried'];

  constructor(recipient: Recipient, lease: Lease, askedAt: number, since: number) {
    const { worker, job } = recipient;
    const { settings, context } = worker;
    const [message, now] = [readMessage(lease.data), worker.now()];
    const read = readProgress(lease.progress, message);
    const steps = read?.position && stepsOf(message?.schedule, context.random);
    const whole = read?.hasFailed || (message && (!message.schedule || steps)) ? read : undefined;
    const [{ policies }, { misfire = MISFIRE_ONCE }] = [job, job.policies];
    const { progress, missed = [] } = (whole && takeCarried(whole, Math.max(whole.due, since), misfire)) ?? {};
    [this.recipient, this.worker, this.job, this.data] = [recipient, worker, job, lease.data];
    [this.revision, this.payload, this.carried] = [message?.revision, message?.payload, progress?.carried];
    this.key = keyOfItem(lease.job, lease.id as string);
    this.part = `The schedule ${JSON.stringify(this.key)} of`;
    this.identity = `${lease.job} ${lease.id} ${this.revision}`;
    this.rules = { steps, isKept: false, policies, settings, resumedAt: -Infinity, hasCarried: Boolean(this.carried) };
    const slots = message?.isUnsent || read?.hasFailed ? [] : [progress && message ? message.at : now];
    this.claim = new Claim(this, lease, askedAt, itemOf(progress ?? { revision: undefined, due: now }, slots, since));
    for (const slot of missed) void worker.soon(() => job.report({ kind: 'missed', slot }));
    if (!progress)
      this.claim.apply({ kind: 'damaged', error: unreadable(`What was sent as ${JSON.stringify(this.key)}`) });
    else if (message?.isSuccessor && progress.due <= now && !progress.retry && (progress.position?.slotsRun ?? 0) <= 0)
      void worker.call(() => this.awaitPredecessor(lease));
  }

  get mode(): Holder['mode'] {
    return this.isPinned ? 'pause' : this.recipient.mayDeliver ? 'run' : 'leave';
  }

  /** Whether a sender may have been told that its slot has begun, and has left that out of a replacement. */
  get isStarting(): boolean {
    return this.rules.steps !== undefined && this.claim.item.open[0]?.state === 'ready';
  }

  keyOf(slot: number): string {
    return this.rules.steps ? keyOfSlot(this.key, slot) : this.key;
  }

  encode(item: Item, data: string): Change {
    const { revision, carried } = this;
    if (item.phase !== 'released') {
      // While it waits, even a renewal writes, and so finds out whether it has been taken back.
      const hasNews = item.version > item.saved || item.isWaiting;
      return { kind: 'keep', progress: hasNews ? JSON.stringify(progressOf(item, revision, carried)) : undefined };
    }
    const latest = data === this.data ? undefined : readMessage(data);
    const isReplaced = latest !== undefined && latest.revision !== revision;
    const progress = isReplaced ? successorOf(latest, item) : progressOf(item, revision, carried);
    if (data === UNSENT || progress.due === Infinity) return { kind: 'finish' };
    const due = Math.max(progress.due, (!isReplaced && item.notBefore) || -Infinity);
    return { kind: progress.hasFailed ? 'fail' : 'release', due, progress: JSON.stringify(progress) };
  }

  ended(change: Change | undefined): void {
    const { worker, claim } = this;
    const due = !change ? -Infinity : 'due' in change ? change.due : Infinity;
    this.recipient.delivered(this, due, claim.item.open[0]?.retry?.due === due && claim.item.started !== undefined);
    // If this fails, a successor under another handler finds its way free a poll later.
    if (change && claim.data === UNSENT) worker.call(() => worker.editor.tidy(this.key, wakeSuccessor)).catch(() => {});
  }

  private async awaitPredecessor(lease: Lease): Promise<void> {
    const { worker, claim } = this;
    this.isPinned = true;
    const isClear = await worker.editor.tidy(this.key, (found) => isFree(found, lease)).catch(() => false);
    this.isPinned = false;
    if (isClear) claim.wake();
    else claim.apply({ kind: 'close', notBefore: worker.now() + worker.settings.poll });
  }
}
