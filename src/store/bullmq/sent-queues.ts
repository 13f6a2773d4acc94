import type { Job } from 'bullmq';
import type { Decision, Edit, Item } from '../backend.js';
import { idOfKey, itemOfKey } from '../format.js';
import type { Catalog } from './catalog.js';
import { AGAIN } from './locks.js';
import type { Logs } from './logs.js';
import { SentQueue } from './sent-queue.js';
import type { Session } from './session.js';
import type { Workers } from './workers.js';

/** The log of the jobs that have been sent something under a key of the sender's choice. A key is looked for in each. */
const KEYED = 'keyed';

/** What a key stands for. */
interface Found {
  readonly queue: SentQueue;
  readonly stored: Job;
  readonly item: Item | undefined;
}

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

  async find(key: string): Promise<Item[]> {
    return (await this.lookUp(key, await this.keyedJobs())).flatMap(({ item }) => item ?? []);
  }

  /** Makes an edit while the key is locked. Instants are on `Date.now()`. */
  async edit<Result>(
    key: string,
    decide: (found: Item[]) => Decision<Result>,
    isSure: () => boolean,
    announce: Announce,
  ): Promise<Result | typeof AGAIN> {
    // BullMQ does not show whether an active job's lock has run out, but it removes the job only if so. So the first
    // try takes every claim to have lapsed, and a refusal shows that one has not.
    const asIfLapsed = (found: Item[]): Decision<Result> =>
      decide(found.map((item) => (item.state === 'claimed' ? { ...item, state: 'lapsed' } : item)));
    const result = await this.tryEdit(key, asIfLapsed, isSure, announce);
    return result === AGAIN ? this.tryEdit(key, decide, isSure, announce) : result;
  }

  private async tryEdit<Result>(
    key: string,
    decide: (found: Item[]) => Decision<Result>,
    isSure: () => boolean,
    announce: Announce,
  ): Promise<Result | typeof AGAIN> {
    const keyed = await this.keyedJobs();
    const found = await this.lookUp(key, keyed);
    const { edits, result } = decide(found.flatMap(({ item }) => item ?? []));
    for (const edit of edits) {
      const { job, id } = edit;
      const target = found.find(({ queue, stored }) => queue.job === job && stored.name === id);
      const queue = target?.queue ?? (await this.created(job));
      if (!target && !keyed.has(job)) await this.logs.append(KEYED, JSON.stringify(job));
      const apply = async (): Promise<boolean> => isSure() && this.apply(queue, edit, target?.stored);
      if (!(await (edit.kind === 'put' ? announce(job, apply) : apply()))) return AGAIN;
    }
    return result;
  }

  private async apply(queue: SentQueue, edit: Edit, stored: Job | undefined): Promise<boolean> {
    if (edit.kind === 'remove') return queue.remove(edit.id);
    if (stored) return queue.update(stored, edit.due, edit.data);
    await queue.add(edit.id, edit.due, edit.data);
    return true;
  }

  private async keyedJobs(): Promise<Set<string>> {
    return new Set((await this.logs.read(KEYED)).map((row) => String(JSON.parse(row))));
  }

  private async lookUp(key: string, keyed: ReadonlySet<string>): Promise<Found[]> {
    const places = [...keyed].map((job): [SentQueue, string] => [this.of(job), idOfKey(key)]);
    const [job, id] = itemOfKey(key) ?? [];
    const unchosen = job === undefined ? job : await this.existing(job);
    if (unchosen && id) places.push([unchosen, id]);
    const found = await Promise.all(
      places.map(([queue, itemId]) => queue.find(itemId).then((each) => (each ? [{ queue, ...each }] : []))),
    );
    return found.flat();
  }
}
