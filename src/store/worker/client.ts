import type { DrivenJob } from '../../job/driver.js';
import type { Activity } from '../../run/runtime.js';
import type { Work } from '../../run/work.js';
import type { StoreContext } from '../../scheduler/store-port.js';
import type { Backend, Driver } from '../backend.js';
import { isRefusal, storeError } from '../failure.js';

/** Makes a scheduler's calls to its store, and keeps track of outages. */
export class StoreClient implements Activity, Work {
  readonly backend: Backend;
  readonly settings: Driver;
  readonly context: StoreContext;
  /** The calls under way are outside work, which keeps a test clock still. */
  readonly subject = undefined;
  readonly isAsleep = false;
  /** The latest failure while the store is out of reach, and the one that says it was set up wrongly. */
  outage: unknown = undefined;
  refusal: unknown = undefined;
  /** The callers whose last call failed. The outage is over when none is left. */
  readonly failing = new Set<object>();
  private calls = 0;

  constructor(context: StoreContext, driver: Driver) {
    const { isSimulated } = context.runtime.loop;
    const { lease } = driver;
    // At the usual rate, advancing a test clock by a week would take a million polls.
    const poll = isSimulated ? Math.max(driver.poll, lease) : driver.poll;
    this.context = context;
    this.settings = { ...driver, poll, watchers: isSimulated ? driver.watchers : undefined };
    this.backend = driver.open({ now: () => context.time.clock.now(), isVirtual: isSimulated, lease, poll });
  }

  get isBusy(): boolean {
    return this.calls > 0;
  }

  get isPending(): boolean {
    return this.calls > 0;
  }

  /** What the wall clock shows. The timebase may be a little ahead of it, and nothing may start early. */
  now(): number {
    this.context.time.now();
    return Math.floor(this.context.time.clock.now());
  }

  /** The monotonic deadline of an instant. It has passed only if the wall clock has reached the instant. */
  deadlineOf(instant: number): number {
    const { time } = this.context;
    return instant <= this.now() ? time.lastRead : Math.max(instant - time.skew, Math.floor(time.lastRead) + 1);
  }

  /** Lets the event loop have a turn in a long piece of work. */
  readonly rest = (): Promise<void> | undefined => {
    const { loop, slice } = this.context.runtime;
    return loop.isSimulated ? undefined : new Promise((resolve) => slice.yieldTo(resolve));
  };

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
    if (isNews) job.report({ kind: 'error', error: this.outage, part: 'The store of' });
  }

  /** Notes a call that worked. */
  succeeded(caller: object): void {
    this.refusal = undefined;
    this.failing.delete(caller);
    if (!this.outage || this.failing.size > 0) return;
    this.outage = undefined;
    this.context.events.log('warn', 'The store works again.');
  }
}
