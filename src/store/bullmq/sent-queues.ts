import { type Edit, type EditOutcome, isAsExpected, type StoredItem } from '../backend.js';
import { hasChosenKey, idOfKey, itemOfKey, UNSENT } from '../format.js';
import type { Catalog } from './catalog.js';
import type { Logs } from './logs.js';
import { jobIdOf } from './names.js';
import { removeUnlocked } from './queries.js';
import { type Found, SentQueue } from './sent-queue.js';
import type { Session } from './session.js';
import type { Workers } from './workers.js';

/** The log of the jobs that have been sent something under a key of the sender's choice. A key is looked for in each. */
const KEYED = 'keyed';

const itemsIn = (found: readonly Found[]): StoredItem[] => found.flatMap(({ item }) => item ?? []);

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
    return (await this.lookUp(keys, await this.keyedJobs())).map(itemsIn);
  }

  /** Makes the edits whose keys are locked, or need no lock. Instants are on `Date.now()`. */
  async edit(edits: readonly Edit[], isLocked: (edit: Edit) => boolean, announce: Announce): Promise<EditOutcome[]> {
    const { session } = this;
    const keys = edits.flatMap((edit) => (edit.expected && isLocked(edit) ? edit.key : []));
    const keyed = keys.length > 0 ? await this.keyedJobs() : new Set<string>();
    const byKey = new Map((await this.lookUp(keys, keyed)).map((found, index) => [keys[index], found]));
    // A lock may run out during a slow batch, so it is checked again before each step.
    const mayWrite = (edit: Edit): boolean => !edit.expected || isLocked(edit);
    const added = new Map<string, Edit[]>();
    const outcomes = new Map<Edit, EditOutcome>();
    await session.each(edits, async (edit) => {
      const [{ put }, found] = [edit, byKey.get(edit.key) ?? []];
      const old = found.find(({ queue, stored }) => queue.job === put?.job && stored.name === put.id);
      const update = async (): Promise<unknown> =>
        put && mayWrite(edit) && old?.queue.update(old.stored, put.due, put.data);
      if (!mayWrite(edit)) return;
      if (!isAsExpected(edit, itemsIn(found))) outcomes.set(edit, itemsIn(found));
      else if (put && !old) added.set(put.job, [...(added.get(put.job) ?? []), edit]);
      else if (!put || (await announce(put.job, update))) outcomes.set(edit, await this.remove(edit));
    });
    await session.each([...added], async ([job, all]) => {
      const queue = await this.created(job);
      if (!keyed.has(job) && all.some(({ put }) => put && hasChosenKey(put.id)))
        await this.logs.append(KEYED, JSON.stringify(job));
      const adding = await announce(job, async () => {
        const locked = all.filter(mayWrite);
        return queue.add(locked.flatMap(({ put }) => put ?? [])).then(() => locked);
      });
      await session.each(adding, async (edit) => outcomes.set(edit, await this.remove(edit)));
    });
    return edits.map((edit) => outcomes.get(edit) ?? 'again');
  }

  /** A claim takes no lock on the key, so an item may have been claimed since it was read. */
  private async remove({ put, remove = [] }: Edit): Promise<EditOutcome> {
    for (const { job, id, state } of remove) {
      const queue = this.of(job);
      if (state !== 'claimed' && (await removeUnlocked(this.session.server, queue.queue, jobIdOf(id)))) continue;
      // The edit can be decided again, unless part of it has been made.
      if (state !== 'claimed' && !put) return 'again';
      const [found] = await queue.find([jobIdOf(id)]);
      if (found) await queue.update(found.stored, 0, UNSENT);
    }
    return 'done';
  }

  private async keyedJobs(): Promise<Set<string>> {
    return new Set((await this.logs.read(KEYED)).map((row) => String(JSON.parse(row))));
  }

  /** It asks once for each job, however many keys there are. */
  private async lookUp(keys: readonly string[], keyed: ReadonlySet<string>): Promise<Found[][]> {
    const ids = keys.map((key) => jobIdOf(idOfKey(key)));
    const chosen = await this.session.each([...keyed], (job) => this.of(job).find(ids));
    return this.session.each(keys, async (key, index) => {
      const [job, id] = itemOfKey(key) ?? [];
      const unchosen = job !== undefined && id ? await (await this.existing(job))?.find([jobIdOf(id)]) : [];
      return [...chosen.map((found) => found[index]), unchosen?.[0]].flatMap((found) => found ?? []);
    });
  }
}
