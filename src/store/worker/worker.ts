import { inEmptyContext } from '../../base/async-context.js';
import { BoundedCache } from '../../base/cache.js';
import type { Claimed, Edit, JobWrite, StoredJob, Write, WriteOutcome } from '../backend.js';
import { Editor } from '../sent/editor.js';
import type { SlotEvent } from '../slot/item.js';
import { BATCH, Batcher } from './batcher.js';
import { StoreClient } from './client.js';
import { Isolation } from './isolation.js';
import { Watcher } from './watcher.js';

/** How many jobs claim their sent runs at once. More would only wait for a connection. */
const CLAIMS_AT_ONCE = 16;
const UNSAVED_KEPT = 1000;

/** What the stored jobs of one scheduler share. Each kind of call has its own batches, so none waits for another. */
export class Worker extends StoreClient {
  readonly watcher = new Watcher(this);
  readonly isolation = new Isolation(this.settings.lease, () => this.watcher.all.map((each) => each.nudge(false)));
  readonly editor = new Editor(this.backend, this);
  /** A job that is due reads ahead of the ten thousand that are starting. */
  readonly urgentReads = new Batcher<string, StoredJob>((jobs) => this.backend.readJobs(jobs), this.rest);
  readonly reads = new Batcher<string, StoredJob>((jobs) => this.backend.readJobs(jobs), this.rest);
  readonly jobWrites = new Batcher<JobWrite, never>((all) => this.backend.writeJobs(all).then(() => []), this.rest);
  readonly commits = new Batcher<Write, WriteOutcome>((writes) => this.backend.commit(writes), this.rest);
  readonly recordClaims = new Batcher((jobs: string[]) => this.paced(() => this.backend.claimRecords(jobs)), this.rest);
  readonly sendClaims = new Batcher<[job: string, limit: number], Claimed>(
    (wants) => this.paced(() => Promise.all(wants.map((want) => this.backend.claim(...want)))),
    this.rest,
    () => BATCH / CLAIMS_AT_ONCE,
  );
  /** How the attempts went that ended here and were never stored, so that this process does not repeat them. */
  readonly unsaved = new BoundedCache<string, readonly SlotEvent[]>(UNSAVED_KEPT);
  private readonly queued = new Set<() => void>();
  private working: Promise<void> | undefined = undefined;

  /** What is changed from here need not wait for the watcher. */
  edited(job: string, edit?: Edit): void {
    for (const poller of this.watcher.watched.get(job) ?? []) poller.edited(edit);
  }

  /**
   * Calls a function once, after the current work has returned, and so outside any change of a job. It resolves when
   * all that is queued has been called. Runs start this way, so it keeps to the scheduler's time slice.
   */
  soon(work?: () => void): Promise<void> {
    const { slice, time } = this.context.runtime;
    if (work) this.queued.add(work);
    this.working ??= this.call(async () => {
      await undefined;
      for (const next of this.queued) {
        if (slice.isSpent(time.monotonic())) await this.rest();
        const before = time.monotonic();
        this.queued.delete(next);
        try {
          inEmptyContext(next);
        } catch (error) {
          this.context.events.log('error', 'A stored run could not be handled.', error);
        }
        slice.spend(before, time.monotonic());
      }
      this.working = undefined;
    });
    return this.working;
  }

  /** Claims no faster than the store takes the writes that follow, which would otherwise outlast their leases. */
  private async paced<Answer>(claim: () => Promise<Answer>): Promise<Answer> {
    if (this.commits.waiting.size > BATCH) await this.commits.caughtUp;
    return claim();
  }
}
