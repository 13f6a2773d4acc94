import { BoundedCache } from '../base/cache.js';
import { AbortError, EverwhenError } from '../base/errors.js';
import { isObject, messageOf } from '../base/validate.js';
import type { DrivenJob } from '../job/driver.js';
import type { Activity } from '../run/runtime.js';
import type { Work } from '../run/work.js';
import type { StoreContext } from '../scheduler/store-port.js';
import type { Backend, Driver, StoreSettings } from './backend.js';
import { Isolation } from './crashes.js';
import type { MessageProgress } from './format.js';
import { Turns } from './turns.js';

/** Something that calls the store unasked: a poller, a lease or the watcher. */
export interface Caller {
  /** Whether it knows what is stored, and has stored what it was told. */
  readonly isReady: boolean;
  /** Whether a stop has to wait for it. */
  readonly holdsStop: boolean;
  /** The scheduler has been paused, stopped or started, or its clock has jumped. */
  review(): void;
  /**
   * Stored runs may start again. They were held back while a run that keeps crashing had its last try (`crashes.ts`).
   */
  wake?(): void;
  /** Gets ready without waiting for a timer, which a test clock would not fire by itself. */
  hurry?(): void;
}

const ENDED_RUNS_KEPT = 1000;

function isRefusal(error: unknown): boolean {
  return isObject(error) && error.code === 'STORE_REFUSED';
}

/** The error for a call that the store failed. */
export function storeError(cause: unknown): unknown {
  if (isRefusal(cause) || cause instanceof EverwhenError) return cause;
  return new EverwhenError('STORE_UNAVAILABLE', `The store cannot be used: ${messageOf(cause)}`, { cause });
}

/** Makes a scheduler's calls to its store, and keeps track of outages. */
export class StoreClient implements StoreSettings, Activity, Work {
  readonly backend: Backend;
  readonly lease: number;
  readonly poll: number;
  readonly keepFailed: number;
  readonly maxCrashes: number;
  readonly turns: Turns;
  readonly isolation: Isolation;
  readonly callers = new Set<Caller>();
  /**
   * The runs that ended in this process, and for a sent run its outcome. If the lease ran out before the end was stored
   * and this process claims the item again, the run is not repeated.
   */
  readonly ended = new BoundedCache<string, MessageProgress | 'over'>(ENDED_RUNS_KEPT);
  readonly context: StoreContext;
  /** The calls under way are outside work, which keeps a test clock still. */
  readonly subject = undefined;
  readonly isAsleep = false;
  /** The latest failure, for as long as the store is out of reach. */
  outage: unknown = undefined;
  private calls = 0;
  /** The callers whose last call failed. The outage is over when none is left. */
  private readonly failing = new Set<object>();
  private awaitingReady = 0;
  private refusal: unknown = undefined;

  constructor(context: StoreContext, driver: Driver) {
    const { isSimulated } = context.runtime.loop;
    this.context = context;
    this.lease = driver.lease;
    // At the usual rate, advancing a test clock by a week would take a million polls.
    this.poll = isSimulated ? Math.max(driver.poll, driver.lease) : driver.poll;
    this.keepFailed = driver.keepFailed;
    this.maxCrashes = driver.maxCrashes;
    const { lease, poll } = this;
    this.backend = driver.open({ now: () => context.time.clock.now(), isVirtual: isSimulated, lease, poll });
    this.turns = new Turns(context.runtime);
    this.isolation = new Isolation(lease, () => {
      for (const caller of [...this.callers]) caller.wake?.();
    });
  }

  get isReadyAwaited(): boolean {
    return this.awaitingReady > 0;
  }

  get isBusy(): boolean {
    return this.calls > 0;
  }

  get isPending(): boolean {
    return this.calls > 0;
  }

  /** How far this process's clock is ahead of the store's. */
  get lead(): number {
    return Math.round(this.context.time.clock.now() - this.backend.now());
  }

  /** Wall time. */
  now(): number {
    return this.context.time.now();
  }

  /** A call is never cut off: it ends by itself, and a stop waits for that. */
  abort(): void {}

  /** Talks to the store. That counts as work for `idle()`, and `stop()` waits for it. */
  async call<Result>(talk: () => Promise<Result>): Promise<Result> {
    const { runtime } = this.context;
    if (this.calls++ === 0) runtime.workChanged(this);
    runtime.activities.add(this);
    try {
      return await talk();
    } finally {
      if (--this.calls === 0) runtime.workChanged(this);
      runtime.changed();
    }
  }

  /** Reports a failed call, once for each outage however many jobs run into it. */
  failed(caller: object, job: DrivenJob, cause: unknown): void {
    const isNews = !this.outage;
    this.outage = storeError(cause);
    this.failing.add(caller);
    if (isRefusal(cause)) this.refusal = cause;
    if (!isNews) return;
    this.context.events.fail(job, this.outage, 'The store of');
    this.context.events.flush();
  }

  /** Notes a call that worked. */
  succeeded(caller: object): void {
    this.refusal = undefined;
    this.failing.delete(caller);
    if (!this.outage || this.failing.size > 0) return;
    this.outage = undefined;
    this.context.events.log('warn', 'The store works again.');
  }

  /** Forgets a caller that will not call again. */
  leave(caller: Caller): void {
    this.callers.delete(caller);
    this.failing.delete(caller);
    this.context.runtime.changed();
  }

  review(): void {
    for (const caller of [...this.callers]) caller.review();
  }

  /** Resolves when every job knows what is stored. It waits through an outage. */
  async ready(): Promise<void> {
    const { context } = this;
    this.awaitingReady++;
    for (const caller of [...this.callers]) caller.hurry?.();
    // One caller that is not ready shows that not all are, so they are searched again only when that one is.
    let notReady: Caller | undefined;
    const isReady = (): boolean => {
      if (!notReady || notReady.isReady || !this.callers.has(notReady))
        notReady = [...this.callers].findLast((each) => !each.isReady);
      return !notReady;
    };
    await context.runtime.until({ isMet: () => isReady() || this.refusal !== undefined || context.mode === 'stopped' });
    this.awaitingReady--;
    if (this.refusal) throw this.refusal;
    if (!isReady()) throw new AbortError('The scheduler was stopped before its store was ready.', 'STOPPED');
  }

  /** Lets go of the store once what the runs left has been handed back, or that has failed. */
  async close(): Promise<void> {
    const { context } = this;
    const isQuiet = (): boolean => this.calls === 0 && ![...this.callers].some((caller) => caller.holdsStop);
    await context.runtime.until({ isMet: () => context.mode !== 'stopped' || isQuiet() });
    if (context.mode === 'stopped') await this.backend.close();
  }
}
