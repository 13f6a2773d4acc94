import { type Edit, type EditOutcome, isAsExpected, type StoredItem } from '../backend.js';
import { hasChosenKey, idOfKey, itemOfKey, UNSENT } from '../format.js';
import type { Catalog } from './catalog.js';
import type { Logs } from './logs.js';
import { type Found, SentQueue } from './sent-queue.js';
import type { Session } from './session.js';
import type { Workers } from './workers.js';

/** The log of the jobs that have been sent something under a key of the sender's choice. A key is looked for in each. */
const KEYED = 'keyed';

/** Makes a write to a job known to other processes. */
export type Announce = <Result>(job: string, write: () => Promise<Result>) => Promise<Result>;

/** The queues of the jobs that have been sent something, and the keys that reach across them. */
export class SentQueues {
  private readonly session: Session;
  private readonly workers: Workers;
  private readonly catalog: Catalog;
  private readonly logs: Logs;
  private readonly queues = new Map<string, SentQueue>();
  private readonly catalogued = new Map<string, Promise<unknown>>();
  private reconnectsSeen = 0;

  constructor(session: Session, workers: Workers, catalog: Catalog, logs: Logs) {
    this.session = session;
    this.workers = workers;
    this.catalog = catalog;
    this.logs = logs;
  }

  /** The queue of a job that is known to have one. */
  of(job: string): SentQueue {
    const queue = this.queues.get(job) ?? new SentQueue(this.session, this.workers, job);
    this.queues.set(job, queue);
    return queue;
  }

  /** A job's queue, if it has one. */
  async existing(job: string): Promise<SentQueue | undefined> {
    return this.queues.has(job) || (await this.catalog.read(job)).isSentTo ? this.of(job) : undefined;
  }

  /** A job's queue, which is put into the catalog first. */
  async created(job: string): Promise<SentQueue> {
    const { catalog, catalogued, session } = this;
    if (this.reconnectsSeen < session.reconnects) catalogued.clear();
    this.reconnectsSeen = session.reconnects;
    const enter = async (): Promise<unknown> =>
      (await catalog.read(job)).isSentTo || catalog.update(job, (entry) => ({ ...entry, isSentTo: true }));
    if (!catalogued.has(job)) catalogued.set(job, enter());
    await catalogued.get(job);
    return this.of(job);
  }

  async find(keys: readonly string[]): Promise<StoredItem[][]> {
    const keyed = await this.keyedJobs();
    return this.session.each(keys, async (key) => (await this.lookUp(key, keyed)).flatMap(({ item }) => item ?? []));
  }

  /** Makes the edits whose keys are locked, or need no lock. Instants are on `Date.now()`. */
  async edit(edits: readonly Edit[], isLocked: (edit: Edit) => boolean, announce: Announce): Promise<EditOutcome[]> {
    const { session } = this;
    const keyed = edits.some(({ expected }) => expected) ? await this.keyedJobs() : new Set<string>();
    const added = new Map<string, NonNullable<Edit['put']>[]>();
    const outcomes = await session.each(edits, async (edit): Promise<EditOutcome> => {
      const { key, expected, put } = edit;
      const found = expected && isLocked(edit) ? await this.lookUp(key, keyed) : [];
      const items = found.flatMap(({ item }) => item ?? []);
      if (expected && !isLocked(edit)) return 'again';
      if (!isAsExpected(edit, items)) return items;
      const old = found.find(({ queue, stored }) => queue.job === put?.job && stored.name === put.id);
      if (put && !old) added.set(put.job, [...(added.get(put.job) ?? []), put]);
      const isGone = put && old && !(await announce(put.job, () => old.queue.update(old.stored, put.due, put.data)));
      return isGone ? 'again' : 'done';
    });
    await session.each([...added], async ([job, puts]) => {
      const queue = await this.created(job);
      if (!keyed.has(job) && puts.some(({ id }) => hasChosenKey(id)))
        await this.logs.append(KEYED, JSON.stringify(job));
      await announce(job, () => queue.add(puts));
    });
    return session.each(outcomes, async (each, index) => (each === 'done' ? this.remove(edits[index] as Edit) : each));
  }

  /** A claim takes no lock on the key, so an item may have been claimed since it was read. */
  private async remove({ put, remove = [] }: Edit): Promise<EditOutcome> {
    for (const { job, id, state } of remove) {
      const queue = this.of(job);
      if (state !== 'claimed' && (await queue.remove(id))) continue;
      // The edit can be decided again, unless part of it has been made.
      if (state !== 'claimed' && !put) return 'again';
      const { stored } = (await queue.find(id)) ?? {};
      if (stored) await queue.update(stored, 0, UNSENT);
    }
    return 'done';
  }

  private async keyedJobs(): Promise<Set<string>> {
    return new Set((await this.logs.read(KEYED)).map((row) => String(JSON.parse(row))));
  }

  private async lookUp(key: string, keyed: ReadonlySet<string>): Promise<Found[]> {
    const [job, id] = itemOfKey(key) ?? [];
    const unchosen = job === undefined ? job : await this.existing(job);
    const chosen = [...keyed].map((each) => this.of(each).find(idOfKey(key)));
    return (await Promise.all([...chosen, id && unchosen?.find(id)])).flatMap((found) => found || []);
  }
}
