import { BoundedCache } from '../base/cache.js';
import { AbortError, EverwhenError } from '../base/errors.js';
import { isObject, messageOf } from '../base/validate.js';
import type { Engine } from '../job/engine.js';
import type { ScheduledJob } from '../job/job.js';
import type { StoredSide } from '../job/setup.js';
import type { Waiting, Work } from '../run/runtime.js';
import type { Backend, Driver } from './backend.js';
import { Stored } from './stored-job.js';

/** Something that talks to the store by itself. */
export interface Party {
  /** Whether it knows what is stored, and has stored what it was told. */
  readonly isReady: boolean;
  /** Whether a stop has to wait for it. */
  readonly holdsStop: boolean;
  /** The scheduler has been paused, stopped or started, or its clock has jumped. */
  review(): void;
  /** Gets ready without waiting for a timer, which a test clock would not fire by itself. */
  hurry?(): void;
}

const ENDED_RUNS_KEPT = 1000;

function isRefusal(error: unknown): boolean {
  return isObject(error) && error.code === 'STORE_REFUSED';
}

/** The error for a call that the store failed. */
export function storeError(cause: unknown): unknown {
  if (isRefusal(cause)) return cause;
  return new EverwhenError('STORE_UNAVAILABLE', `The store cannot be used: ${messageOf(cause)}`, { cause });
}

/** A scheduler's connection to its store. */
export class StoreClient implements Waiting {
  readonly backend: Backend;
  readonly lease: number;
  readonly poll: number;
  readonly parties = new Set<Party>();
  /** The keys of runs that ended here. One that comes back, as its lease had run out meanwhile, is not run again. */
  readonly ended = new BoundedCache<string, true>(ENDED_RUNS_KEPT);
  private readonly engine: Engine;
  /** Keeps a test clock still while a call is under way. */
  private readonly outsideWork: Work = { waitsForTime: false, dependOn: () => () => {}, abort: () => {} };
  private calls = 0;
  /** Those whose last call failed. The outage is over when none is left. */
  private readonly failing = new Set<object>();
  private isDown = false;
  private refusal: unknown = undefined;

  constructor(engine: Engine, driver: Driver) {
    const { virtual, wheel } = engine.runtime;
    this.engine = engine;
    this.backend = driver.open({ now: () => wheel.clock.now(), isVirtual: virtual !== undefined });
    this.lease = driver.lease;
    // Or advancing a test clock by a week would take a million polls.
    this.poll = virtual ? Math.max(driver.poll, driver.lease) : driver.poll;
  }

  get isBusy(): boolean {
    return this.calls > 0;
  }

  /** How far this process's clock is ahead of the store's. */
  get lead(): number {
    return Math.round(this.engine.wheel.clock.now() - this.backend.now());
  }

  /** Talks to the store. That counts as work for `idle()`, and `stop()` waits for it. */
  async call<Result>(talk: () => Promise<Result>): Promise<Result> {
    const { runtime } = this.engine;
    if (this.calls++ === 0) runtime.pending.add(this.outsideWork);
    runtime.queues.add(this);
    try {
      return await talk();
    } finally {
      if (--this.calls === 0) runtime.pending.delete(this.outsideWork);
      runtime.changed();
    }
  }

  /** Reports a failed call, once for each outage however many jobs run into it. */
  failed(party: object, job: ScheduledJob, cause: unknown): void {
    const isNews = !this.isDown;
    this.isDown = true;
    this.failing.add(party);
    if (isRefusal(cause)) this.refusal = cause;
    if (isNews) this.engine.events.fail(job, storeError(cause), 'The store of');
  }

  /** Notes a call that worked. */
  succeeded(party: object): void {
    this.refusal = undefined;
    this.failing.delete(party);
    if (!this.isDown || this.failing.size > 0) return;
    this.isDown = false;
    this.engine.events.log('warn', 'The store works again.');
  }

  /** Forgets a party that will not call again. */
  leave(party: Party): void {
    this.parties.delete(party);
    this.failing.delete(party);
    this.engine.runtime.changed();
  }

  /** Makes the side of a job that faces the store. */
  attach(job: ScheduledJob, startsAfresh: boolean): StoredSide {
    return new Stored(this, job, startsAfresh);
  }

  review(): void {
    for (const party of [...this.parties]) party.review();
  }

  /** Resolves when every job knows what is stored. It waits through an outage. */
  async ready(): Promise<void> {
    const { engine } = this;
    for (const party of this.parties) if (!party.isReady) party.hurry?.();
    // One that is not ready settles the question, so they are searched only when that one is.
    let witness: Party | undefined;
    const isReady = (): boolean => {
      if (!witness || witness.isReady || !this.parties.has(witness))
        witness = [...this.parties].findLast((each) => !each.isReady);
      return !witness;
    };
    await engine.runtime.until(() => isReady() || this.refusal !== undefined || engine.mode === 'stopped');
    if (this.refusal) throw this.refusal;
    if (!isReady()) throw new AbortError('The scheduler was stopped before its store was ready.', 'STOPPED');
  }

  /** Lets go of the store once what the runs left has been handed back, or that has failed. */
  async close(): Promise<void> {
    const { engine } = this;
    const isQuiet = (): boolean => this.calls === 0 && ![...this.parties].some((party) => party.holdsStop);
    await engine.runtime.until(() => engine.mode !== 'stopped' || isQuiet());
    if (engine.mode === 'stopped') await this.backend.close();
  }
}
