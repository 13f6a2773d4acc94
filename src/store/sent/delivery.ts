// From claiming something that was sent to giving it back. One claim is for one attempt at most:
//
//   claimed ──▶ not due, or cannot start here ──▶ released as it was
//      │──────▶ damaged, or out of crashes ─────▶ failed
//      ▼
//   attempt ──▶ another is to follow ───────────▶ released until that is due
//      └──────▶ the run is over ────────────────▶ released until the next slot, failed, or removed

import type { Run, RunRecord, SkipReason } from '../../api/job.js';
import { AbortError, EverwhenError } from '../../base/errors.js';
import type { BackOff, DrivenJob, RunView } from '../../job/driver.js';
import { keyOfSlot } from '../../job/job-run.js';
import { runJSON } from '../../job/status.js';
import { MISFIRE_ONCE } from '../../trigger/misfire.js';
import type { Claim, Settlement } from '../backend.js';
import type { StoreClient } from '../client.js';
import { countCrash, isLastTry } from '../crashes.js';
import { LAST_DATE, MAX_DELAY } from '../durable-trigger.js';
import { failRun, fromStoredError, isTooLate, toStoredError, unreadable } from '../failure.js';
import { hasChosenKey, keyOfItem, type Message, type MessageProgress, type StoredPosition } from '../format.js';
import { type Claimed, type Holder, LEASE_LOST, Lease } from '../lease.js';
import { readMessage, readProgress, readSpec } from './message.js';
import { Recurrence } from './recurrence.js';

/** What a delivery tells the inbox that made it. */
export interface DeliveryOwner {
  /** The run with this key waits in the store for its next attempt. */
  backsOff(key: string, due: number): void;
  /** The store has been told how it went. There is no point in looking for more before `notBefore`. */
  delivered(notBefore: number): void;
}

/** One claim of something that was sent. */
export class Delivery implements Holder {
  private readonly client: StoreClient;
  private readonly job: DrivenJob;
  private readonly owner: DeliveryOwner;
  private readonly claim: Claim;
  private readonly lease: Lease;
  private readonly key: string;
  private readonly message: Message | undefined;
  private recurrence: Recurrence | undefined = undefined;
  private progress: MessageProgress;
  /** Whether the store has to be given `progress` before the run starts. */
  private isUnsaved = false;
  private run: RunView | undefined = undefined;
  private markedAt: number | undefined = undefined;
  private notBefore = -Infinity;

  constructor(client: StoreClient, job: DrivenJob, owner: DeliveryOwner, claimed: Claimed) {
    this.client = client;
    this.job = job;
    this.owner = owner;
    this.claim = claimed.claim;
    this.lease = new Lease(client, job, claimed, this);
    this.key = keyOfItem(String(job.id), this.claim.id);
    this.message = readMessage(this.claim.data);
    this.progress = { revision: this.message?.revision, due: this.now };
  }

  get isRunning(): boolean {
    return this.run?.state === 'gated' || this.run?.state === 'running';
  }

  /** Runs what is due, if `mayStart`. A slot that fell due after `upSince` has waited its turn, and was not missed. */
  begin(mayStart: boolean, upSince: number): void {
    const { message, client } = this;
    const progress = readProgress(this.claim.progress, message);
    const spec = message?.schedule && readSpec(message.schedule);
    this.progress = progress ?? this.progress;
    this.recurrence = spec && new Recurrence(spec, client.context.random);
    if (message?.isUnsent) this.settle('over');
    // A process whose clock is ahead may have given it back as due, although here its time has not come.
    else if (progress && (progress.hasFailed || progress.due > client.context.time.clock.now())) this.settle(progress);
    else if (!message || !progress || (message.schedule && !(spec && progress.position))) this.failAsUnreadable();
    else if (this.checkEarlierClaims()) this.startOrRelease(mayStart && this.lease.isSure, upSince);
    this.job.commit();
  }

  snapshot(): string | undefined {
    return this.isUnsaved ? JSON.stringify(this.progress) : undefined;
  }

  leaseEnded(isLost: boolean): void {
    if (isLost) this.run?.abort(new AbortError(LEASE_LOST));
    this.owner.delivered(this.notBefore);
  }

  private get now(): number {
    return Math.floor(this.client.now());
  }

  /** The slot to run. A recurring schedule may have none open. */
  private get slot(): number | undefined {
    const { position } = this.progress;
    return position ? position.open[0] : this.message?.at;
  }

  /** Names the attempt that is due, among all that this process makes. */
  private get attemptId(): string {
    const { revision, retry } = this.progress;
    return `${this.claim.id} ${revision} ${this.slot} ${retry?.attempts}`;
  }

  /**
   * Settles the claim if the run has already ended here, has crashed too often, or is past its `retry.within`. True if
   * it is still to be run.
   */
  private checkEarlierClaims(): boolean {
    const { client, claim, slot } = this;
    const { retry, error } = this.progress;
    if (slot === undefined) return true;
    const outcome = claim.hasLapsed ? client.ended.get(this.attemptId) : undefined;
    const crashes = claim.hasLapsed ? countCrash(this.progress.crashes, client.maxCrashes) : undefined;
    if (outcome) this.settle(outcome);
    else if (crashes instanceof EverwhenError) this.failUncalled(slot, (retry?.attempts ?? 0) + 1, crashes);
    else if (retry && error && isTooLate(retry, this.job, this.now, MAX_DELAY)) {
      this.failUncalled(slot, retry.attempts, fromStoredError(error));
    } else {
      if (crashes) this.update({ crashes });
      return true;
    }
    return false;
  }

  private startOrRelease(mayStart: boolean, upSince: number): void {
    const { position, due } = this.progress;
    if (!mayStart) {
      this.notBefore = this.now + this.client.poll;
      this.settle(this.progress);
      return;
    }
    if (position?.open.length === 0) this.update({ position: this.takeDue(position, Math.max(due, upSince)) });
    if (this.slot === undefined) this.settle(this.planned(this.progress));
    else this.start(this.slot);
  }

  private start(slot: number): void {
    const { progress } = this;
    const isAlone = isLastTry(progress.crashes, this.client.maxCrashes);
    this.run = this.job.runs.request({
      origin: 'sent',
      scheduledAt: slot,
      key: this.keyOf(slot),
      payload: this.message?.payload,
      resumes: progress.retry,
      whenReady: this.isUnsaved || isAlone ? (attempt) => this.saved(attempt as Run, isAlone) : undefined,
      defer: (backOff, error) => this.deferred(backOff, error),
      marked: () => {
        this.markedAt = this.now;
      },
      settle: (record, skipReason) => this.ended(record, skipReason),
    });
  }

  /** Resolves once the store knows of the run, so that a crash can neither lose it nor go uncounted. */
  private async saved({ sleep }: Run, isAlone: boolean): Promise<true> {
    if (isAlone) {
      await this.client.isolation.isolate(this, sleep);
      this.update({ crashes: { count: this.progress.crashes?.count ?? 0, isAlone } });
    }
    await new Promise<void>((resolve) => this.lease.save(resolve));
    this.isUnsaved = false;
    return true;
  }

  private deferred(retry: BackOff, error: unknown): void {
    const { due, attempts } = retry;
    this.owner.backsOff(this.key, due);
    this.settleAttempt({ ...this.progress, due, retry, attempts, error: toStoredError(error), crashes: undefined });
  }

  private ended(record: RunRecord, skipReason: SkipReason | undefined): void {
    const { job, lease, client, progress } = this;
    const { status, error, attempts } = record;
    const isCutOff = status === 'aborted' && (lease.isOver || job.hasEnded || client.context.mode === 'stopped');
    const isOver = status === 'skipped' ? skipReason === 'guard' : !isCutOff;
    if (isOver || isCutOff) lease.record(runJSON(record));
    if (isOver) this.settleAttempt(this.afterRun(status, attempts, error));
    else {
      // What could not start here, as in a full queue, is not offered again at once.
      const due = this.now + (skipReason && skipReason !== 'stopped' ? client.poll : 0);
      this.settle({ ...progress, due, crashes: progress.crashes && { count: progress.crashes.count } });
    }
  }

  /** The `run.key` of a slot. */
  private keyOf(slot: number): string {
    return this.recurrence ? keyOfSlot(this.key, slot) : this.key;
  }

  private failUncalled(slot: number, attempts: number, error: unknown): void {
    this.lease.record(
      failRun(this.client.context, this.job, { scheduledAt: slot, key: this.keyOf(slot) }, attempts, error),
    );
    this.settle(this.afterRun('error', attempts, error));
  }

  private failAsUnreadable(): void {
    const error = unreadable(`What was sent as ${JSON.stringify(this.key)}`);
    this.lease.record(failRun(this.client.context, this.job, { scheduledAt: this.now, key: this.key }, 0, error));
    this.settle(this.failed(0, error));
  }

  private failed(attempts: number, error: unknown): MessageProgress {
    const due = Math.min(this.now + Math.ceil(this.client.keepFailed), LAST_DATE);
    return { revision: this.progress.revision, due, hasFailed: true, attempts, error: toStoredError(error) };
  }

  private afterRun(status: RunRecord['status'], attempts: number, error: unknown): MessageProgress | 'over' {
    const { recurrence, progress, now } = this;
    if (!recurrence || !progress.position) return status === 'error' ? this.failed(attempts, error) : 'over';
    const closed = recurrence.close(progress.position, status !== 'skipped', this.markedAt ?? now);
    const before = status === 'success' ? {} : { attempts: progress.attempts, error: progress.error };
    const failure = status === 'error' ? { attempts, error: toStoredError(error) } : before;
    return this.planned({ revision: progress.revision, due: now, position: this.takeDue(closed, now), ...failure });
  }

  /** Makes a recurring schedule due when it next has something to do. */
  private planned(progress: MessageProgress): MessageProgress | 'over' {
    const { open, start } = progress.position as StoredPosition;
    if (open.length > 0) return progress;
    return start === null ? 'over' : { ...progress, due: start };
  }

  /** Opens the slots that were due at an instant, and reports those that the handler's misfire policy drops. */
  private takeDue(from: StoredPosition, instant: number): StoredPosition {
    const { job } = this;
    const { events } = this.client.context;
    const misfire = job.policies.misfire ?? MISFIRE_ONCE;
    const { position, missed, errors } = (this.recurrence as Recurrence).take(from, instant, misfire);
    // A process that was suspended past its lease would report slots that another has run meanwhile.
    if (!this.lease.isSure) return position;
    for (const slot of missed) events.emit(job, 'skip', { reason: 'misfire', scheduledAt: new Date(slot) });
    for (const error of errors) events.fail(job, error, `The schedule ${JSON.stringify(this.key)} of`);
    return position;
  }

  private update(changes: Partial<MessageProgress>): void {
    this.progress = { ...this.progress, ...changes };
    this.isUnsaved = true;
  }

  private settleAttempt(outcome: MessageProgress | 'over'): void {
    this.client.ended.keep(this.attemptId, outcome);
    this.settle(outcome);
  }

  private settle(outcome: MessageProgress | 'over'): void {
    const { claim } = this;
    const planned = settlementOf(outcome);
    const heedingEdits = (data: string): Settlement => {
      const latest = data === claim.data ? undefined : readMessage(data);
      if (latest?.isUnsent) return settlementOf('over');
      const isReplaced = latest !== undefined && latest.revision !== this.message?.revision;
      return isReplaced ? settlementOf(readProgress(undefined, latest) as MessageProgress) : planned;
    };
    // Only what has a key of its sender's choice can be replaced, so anything else that is over just goes.
    this.lease.end((held) => held.settle(outcome === 'over' && !hasChosenKey(claim.id) ? planned : heedingEdits));
  }
}

function settlementOf(outcome: MessageProgress | 'over'): Settlement {
  if (outcome === 'over') return { kind: 'finish' };
  return { kind: outcome.hasFailed ? 'fail' : 'release', due: outcome.due, progress: JSON.stringify(outcome) };
}
