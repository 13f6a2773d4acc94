import type { Job, JobsOptions, JobType, Queue } from 'bullmq';
import { PAGE_LENGTH, type StoredItem } from '../backend.js';
import { unlessRefused } from './errors.js';
import { addAll, dataOf, dueOf, expiryOf, type Fetched, progressOf } from './items.js';
import { jobIdOf, sentQueue } from './names.js';
import { lineUpByDue, locksOf } from './queries.js';
import type { Session } from './session.js';
import type { Workers } from './workers.js';

const REMOVED_AT_ONCE = 1000;
const STRIDE_GROWTH = 4;
const IDS_AT_ONCE = 50_000;
/** Ids are read by their places, which shift as items come and go. So each read overlaps the one before. */
const OVERLAP = 5000;

const hasFailed = (stored: Job): boolean => Boolean(stored.finishedOn && stored.failedReason);

/** The BullMQ job of an item, and the item unless it is over. */
export type Found = { readonly queue: SentQueue; readonly stored: Job; readonly item: StoredItem | undefined };

/** The queue of what was sent to one job. Its instants are on `Date.now()`, by which BullMQ goes. */
export class SentQueue {
  readonly job: string;
  readonly queue: Queue;
  /** How many to fetch at once. It grows while all fetches find something, so that a lone run costs one. */
  private stride = 1;
  private readonly session: Session;
  private readonly workers: Workers;

  constructor(session: Session, workers: Workers, job: string) {
    this.job = job;
    this.queue = session.server.queue(sentQueue(job));
    this.session = session;
    this.workers = workers;
  }

  /** The options with which to add an item. Even one that is due is delayed, or it would overtake those due before it. */
  static optionsFor(id: string, due: number): JobsOptions {
    const timestamp = Math.max(1, Math.min(Date.now(), due - 1));
    return { jobId: jobIdOf(id), timestamp, delay: Math.max(1, due - timestamp), removeOnComplete: true };
  }

  async add(items: readonly { id: string; due: number; data: string }[]): Promise<void> {
    const jobs = items.map(({ id, due, data }) => ({ name: id, data, opts: SentQueue.optionsFor(id, due) }));
    await addAll(this.queue, jobs);
  }

  /** What is stored under each of BullMQ's ids. */
  async find(ids: string[]): Promise<(Found | undefined)[]> {
    const locks = await locksOf(this.session.server, this.queue, ids);
    return this.session.each(ids, async (id) => {
      const stored = locks.has(id) ? await this.queue.getJob(id) : undefined;
      return stored && { queue: this, stored, item: this.itemOf(stored, locks.get(id) === true) };
    });
  }

  /**
   * Gives an item new data, and makes it due by an instant. Its holder puts off one that comes too early, so it is made
   * due first, and a crash in between does no harm. False if it has gone meanwhile.
   */
  async update(stored: Job, due: number, data: string): Promise<boolean> {
    if (hasFailed(stored)) {
      if (!(await unlessRefused(stored.retry()))) return false;
    } else if (due < dueOf(stored)) await unlessRefused(stored.changeDelay(0));
    return unlessRefused(stored.updateData(data));
  }

  /** Claims some of the items that are due. */
  async claim(limit: number): Promise<Fetched[]> {
    const count = Math.min(limit, this.stride);
    await lineUpByDue(this.session.server, this.queue);
    const fetched = await this.session.each(Array.from({ length: count }), () =>
      this.workers.fetch(sentQueue(this.job)),
    );
    this.stride = fetched.includes(undefined) ? 1 : Math.max(this.stride, STRIDE_GROWTH * count);
    return fetched.filter((each) => each !== undefined);
  }

  /** When the next item is due. While any is claimed, that is `poll` from now at the latest. */
  async nextDue(poll: number): Promise<number> {
    const due = await this.nextLive(poll);
    return due > Date.now() ? Math.min(due, await this.dropExpired()) : due;
  }

  /** The ids of a page of the items in a state. Without one, they are those that are due next. */
  firstIds(state: 'claimed' | 'failed' | undefined): Promise<string[]> {
    return this.queue.getRanges([state === 'claimed' ? 'active' : (state ?? 'delayed')], 0, PAGE_LENGTH - 1, true);
  }

  /** The ids of the other items. The states are read in the order in which items move, so that none slips through. */
  async ids(state: 'claimed' | 'failed' | undefined, except: readonly string[]): Promise<string[]> {
    const live: JobType[] = ['delayed', 'waiting', 'active', 'delayed', 'failed', 'waiting'];
    const ids = new Set<string>();
    for (const type of state === undefined ? live : state === 'failed' ? [state] : (['active'] as const)) {
      for (let start = 0; ; start += IDS_AT_ONCE - OVERLAP) {
        const found = await this.queue.getRanges([type], start, start + IDS_AT_ONCE - 1, true);
        this.session.noteAnswer();
        for (const id of found) ids.add(id);
        if (found.length < IDS_AT_ONCE) break;
      }
    }
    for (const id of except) ids.delete(id);
    return [...ids];
  }

  /** The items that are still there. */
  async read(ids: string[]): Promise<StoredItem[]> {
    return (await this.find(ids)).flatMap((found) => found?.item ?? []);
  }

  async count(): Promise<{ live: number; failed: number }> {
    await this.dropExpired();
    const live = await this.queue.getJobCountByTypes('delayed', 'waiting', 'active');
    return { live, failed: await this.queue.getFailedCount() };
  }

  /** Removes the items that are not claimed. */
  async clear(): Promise<void> {
    for (const state of ['delayed', 'wait', 'failed'] as const)
      while ((await this.queue.clean(0, REMOVED_AT_ONCE, state)).length === REMOVED_AT_ONCE) this.session.noteAnswer();
  }

  private itemOf(stored: Job, isLocked: boolean): StoredItem | undefined {
    // A failed item that has had its time is gone, even if nobody has removed it yet.
    if (stored.finishedOn && !(hasFailed(stored) && expiryOf(stored) > Date.now())) return undefined;
    const state = stored.finishedOn ? 'failed' : isLocked ? 'claimed' : 'waiting';
    return { job: this.job, id: stored.name, state, data: dataOf(stored), progress: progressOf(stored) };
  }

  /** The states are read in the order in which items move, so that none slips through. */
  private async nextLive(poll: number): Promise<number> {
    const has = async (type: JobType): Promise<boolean> => (await this.queue.getRanges([type], 0, 0)).length > 0;
    const before = await this.firstDelayed();
    if (before <= Date.now() || (await has('waiting'))) return 0;
    if (!(await has('active'))) return Math.min(before, await this.firstDelayed());
    await this.workers.recover(sentQueue(this.job));
    return Math.min(before, Date.now() + poll);
  }

  private async firstDelayed(): Promise<number> {
    const [id] = await this.queue.getRanges(['delayed'], 0, 0, true);
    if (id === undefined) return Infinity;
    const stored = await this.queue.getJob(id);
    return stored ? dueOf(stored) : 0;
  }

  /** Removes the oldest failed items that have had their time, and gives when the next one has. */
  private async dropExpired(): Promise<number> {
    const [oldest] = await this.queue.getJobs(['failed'], 0, 0, true);
    if (!oldest || expiryOf(oldest) > Date.now()) return oldest ? expiryOf(oldest) : Infinity;
    const page = await this.queue.getJobs(['failed'], 0, PAGE_LENGTH - 1, true);
    const kept = page.findIndex((stored) => expiryOf(stored) > Date.now());
    const expired = kept < 0 ? page : page.slice(0, kept);
    // `clean` takes only jobs that are still failed. `remove` could take one that has just been sent again.
    const age = Date.now() - (expired.at(-1)?.finishedOn ?? 0) - 1;
    if (expired.length > 0) await this.queue.clean(age, expired.length, 'failed');
    return 0;
  }
}
