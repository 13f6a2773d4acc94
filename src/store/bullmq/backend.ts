// BullMQ delays, claims, locks and recovers the items. See `layout.ts` for the queues.

import { HOUR } from '../../time/civil.js';
import {
  type Backend,
  type Claim,
  type Decision,
  type Item,
  type Notes,
  PAGE_LENGTH,
  type Page,
  type Settlement,
  type StoredJob,
  type Timing,
} from '../backend.js';
import { itemOfKey, keyOfItem } from '../format.js';
import { HistoryWriter, readHistory } from './history.js';
import { dataOf, HeldItem, hasLapsed, progressOf } from './items.js';
import type { Layout } from './layout.js';
import { AGAIN } from './locks.js';
import { historyLogs } from './names.js';
import { Reconnecting } from './reconnecting.js';
import { parkedUntil } from './records.js';
import { Rounds } from './rounds.js';
import type { Target } from './target.js';
import type { Fetched } from './workers.js';

/** How much longer than the poll interval an unused connection stays open, so that it lasts from poll to poll. */
const LINGER = 250;
/** How soon to try again for a record that another process fetched at the same moment. */
const CONTESTED_RETRY_DELAY = 10;
/**
 * How many jobs each poll looks at although no change was announced for them. That finds what a process wrote if it
 * died before it could renew its announcement (see `feed.ts`).
 */
const UNANNOUNCED_PER_POLL = 1 / 20;
/** The same, while a process of format 1 is likely to be left. What it sends is never announced. */
const UNANNOUNCED_PER_POLL_IN_UPGRADE = 10;
const UPGRADE_LENGTH = HOUR;

/** A store on BullMQ. */
export class BullmqBackend implements Backend {
  private readonly timing: Timing;
  private readonly connection: Reconnecting;
  private readonly historyWriter = new HistoryWriter((work) =>
    this.connection.use(({ session, logs }) => session.inTurn(() => work(logs))),
  );
  private readonly rounds = new Rounds();
  /** When each job's queue of format 1 was last found empty. */
  private readonly emptiedAt = new Map<string, number>();

  constructor(target: Target, timing: Timing) {
    this.timing = timing;
    this.connection = new Reconnecting(target, timing.lease, (timing.isVirtual ? LINGER : timing.poll) + LINGER);
  }

  now(): number {
    return this.timing.isVirtual ? this.timing.now() : performance.now() + this.connection.clockOffset;
  }

  changes(): Promise<string[] | 'all'> {
    return this.connection.use(async ({ session, logs, workers }) => {
      const changed = await this.connection.feed.read(logs);
      const isUpgrading = session.now() < Number(session.meta.migratedAt) + UPGRADE_LENGTH;
      workers.prune();
      return changed === 'all'
        ? changed
        : [...changed, ...this.rounds.next(isUpgrading ? UNANNOUNCED_PER_POLL_IN_UPGRADE : UNANNOUNCED_PER_POLL)];
    });
  }

  jobs(): Promise<string[]> {
    return this.connection.use(async ({ catalog, migration }) => {
      await migration?.importAll();
      return (await catalog.all()).map(({ job }) => job);
    });
  }

  readJob(job: string): Promise<StoredJob> {
    return this.connection.use(async ({ catalog, records, migration }) => {
      const imported = await migration?.importJob(job);
      const [{ notes }, record] = await Promise.all([
        imported?.entry ?? catalog.read(job),
        imported?.heldRecord ?? records.read(job),
      ]);
      return { notes, record };
    });
  }

  note(job: string, notes: Notes): Promise<void> {
    return this.connection.use(async ({ catalog, announce, migration }) => {
      await migration?.importJob(job);
      await announce(job, () => catalog.update(job, (entry) => ({ ...entry, notes: { ...entry.notes, ...notes } })));
    });
  }

  addRecord(job: string, data: string): Promise<void> {
    return this.connection.use(async ({ records, migration }) => {
      if ((await migration?.importJob(job))?.heldRecord === undefined) await records.add(job, data);
    });
  }

  async claimRecord(job: string): Promise<Claim | number> {
    const { timing, connection } = this;
    const fetched = await connection.use(({ records }) => records.claim(job));
    if (typeof fetched === 'string')
      return timing.now() + (fetched === 'held' ? timing.poll : Math.min(CONTESTED_RETRY_DELAY, timing.poll));
    const held = ({ records }: Layout): HeldItem => new HeldItem(records.queue, fetched, timing.lease);
    return this.claimOf(fetched, held, (how) =>
      connection.use((layout) => {
        const settlement = typeof how === 'function' ? how(dataOf(fetched.job)) : how;
        return held(layout).settle(settlement.kind === 'finish' ? settlement : { ...settlement, due: parkedUntil() });
      }),
    );
  }

  async history(job: string): Promise<string[]> {
    await this.historyWriter.flush();
    return this.connection.use(({ logs }) => readHistory(logs, job));
  }

  async log(job: string, run: string): Promise<void> {
    this.historyWriter.add(job, run);
  }

  async clear(job: string): Promise<void> {
    await this.historyWriter.flush();
    await this.connection.use(async ({ sent, records, logs, migration }) => {
      await migration?.moveSent(job);
      await (await sent.existing(job))?.clear();
      await records.remove(job);
      for (const log of historyLogs(job)) await logs.clear(log);
    });
  }

  add(job: string, id: string, due: number, data: string): Promise<void> {
    return this.connection.use(({ session, sent, announce }) =>
      session.inTurn(async () => {
        const queue = await sent.created(job);
        await announce(job, () => queue.add(id, this.toBullmq(due), data));
      }),
    );
  }

  find(key: string): Promise<Item[]> {
    return this.connection.use(async (layout) => {
      const held = await this.moveSentOfKey(layout, key);
      const found = await layout.sent.find(key);
      return found.length > 0 ? found : held;
    });
  }

  edit<Result>(key: string, decide: (found: Item[]) => Decision<Result>): Promise<Result> {
    const decideOnBullmqClock = (found: Item[]): Decision<Result> => {
      const { edits, result } = decide(found);
      return {
        edits: edits.map((edit) => (edit.kind === 'put' ? { ...edit, due: this.toBullmq(edit.due) } : edit)),
        result,
      };
    };
    return this.connection.use(async (layout) => {
      const { session, locks, sent, announce } = layout;
      if (layout.migration && itemOfKey(key)) await this.moveSentOfKey(layout, key);
      return locks.hold<Result>(
        `key/${key}`,
        (isSure) => sent.edit(key, decideOnBullmqClock, isSure, announce),
        (go) => session.inTurn(go),
      );
    });
  }

  async claim(job: string): Promise<Claim | number> {
    const { timing, connection } = this;
    const fetched = await connection.use(async (layout) => {
      const soonest = (await this.isLeftInFormat1(layout, job)) ? Date.now() + timing.poll : Infinity;
      const queue = await layout.sent.existing(job);
      if (queue || layout.migration) this.rounds.add(job);
      const found = (await queue?.claim(timing.poll)) ?? Infinity;
      return typeof found === 'number' ? Math.min(found, soonest) : found;
    });
    if (typeof fetched === 'number') return fetched - Date.now() + timing.now();
    const held = ({ sent }: Layout): HeldItem => new HeldItem(sent.of(job).queue, fetched, timing.lease);
    const settle = (item: HeldItem, how: Settlement): Promise<boolean> =>
      item.settle(how.kind === 'finish' ? how : { ...how, due: this.toBullmq(how.due) });
    return this.claimOf(fetched, held, (how) =>
      connection.use((layout) => {
        const item = held(layout);
        if (typeof how !== 'function') return settle(item, how);
        return layout.locks.hold<boolean>(`key/${keyOfItem(job, fetched.job.name)}`, async (isSure) => {
          const data = await item.latestData();
          return data !== undefined && (isSure() ? settle(item, how(data)) : AGAIN);
        });
      }),
    );
  }

  list(job: string, state?: 'claimed' | 'failed'): Promise<Page> {
    return this.connection.use(async (layout) => {
      const held = (await layout.migration?.moveSent(job)) ?? [];
      const queue = await layout.sent.existing(job);
      const first = (await queue?.firstIds(state)) ?? [];
      const items = [...(state === 'failed' ? [] : held), ...((await queue?.read(first)) ?? [])];
      return { items, next: queue && (() => this.listRest(job, state, new Set(first))) };
    });
  }

  count(job: string): Promise<{ live: number; failed: number }> {
    return this.connection.use(async ({ sent, migration }) => {
      const held = (await migration?.moveSent(job)) ?? [];
      const { live = 0, failed = 0 } = (await (await sent.existing(job))?.count()) ?? {};
      return { live: live + held.length, failed };
    });
  }

  async close(): Promise<void> {
    await this.historyWriter.flush();
    await this.connection.close();
  }

  /** BullMQ goes by `Date.now()`, which the scheduler's clock need not agree with. */
  private toBullmq(instant: number): number {
    return Date.now() + Math.ceil(instant - this.timing.now());
  }

  /** BullMQ pages by index, so an edit between two pages would skip items. All the ids are therefore read at once. */
  private async listRest(
    job: string,
    state: 'claimed' | 'failed' | undefined,
    listed: ReadonlySet<string>,
  ): Promise<Page> {
    const ids = (await this.connection.use(({ sent }) => sent.of(job).ids(state))).filter((id) => !listed.has(id));
    const pageAt = async (start: number): Promise<Page> => ({
      items: await this.connection.use(({ sent }) => sent.of(job).read(ids.slice(start, start + PAGE_LENGTH))),
      next: start + PAGE_LENGTH < ids.length ? () => pageAt(start + PAGE_LENGTH) : undefined,
    });
    return pageAt(0);
  }

  private claimOf({ job }: Fetched, held: (layout: Layout) => HeldItem, settle: Claim['settle']): Claim {
    const keep: Claim['keep'] = (progress) => this.connection.use((layout) => held(layout).keep(progress));
    return { id: job.name, data: dataOf(job), progress: progressOf(job), hasLapsed: hasLapsed(job), keep, settle };
  }

  /** Moves what was sent in format 1, at most once a poll, and gives whether a process of that release is running any. */
  private async isLeftInFormat1({ migration }: Layout, job: string): Promise<boolean> {
    const askedAt = performance.now();
    if (!migration || askedAt - (this.emptiedAt.get(job) ?? -Infinity) < this.timing.poll / 2) return false;
    const isLeft = (await migration.moveSent(job)).length > 0;
    if (!isLeft) this.emptiedAt.set(job, askedAt);
    return isLeft;
  }

  private async moveSentOfKey({ migration }: Layout, key: string): Promise<Item[]> {
    const [job, id] = itemOfKey(key) ?? [];
    return job === undefined ? [] : ((await migration?.moveSent(job)) ?? []).filter((item) => item.id === id);
  }
}
