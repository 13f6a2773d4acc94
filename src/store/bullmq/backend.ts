// BullMQ delays, claims, locks and recovers the items. See `connection.ts` for the queues.

import { HOUR } from '../../time/civil.js';
import type * as port from '../backend.js';
import { HISTORY_LENGTH, PAGE_LENGTH, runsByJob } from '../backend.js';
import { itemOfKey, keyOfItem } from '../format.js';
import { Connection, type Layout } from './connection.js';
import { dataOf, type Fetched, hasLapsed, progressOf, writeTo } from './items.js';
import type { IsHeld } from './locks.js';
import { historyLogs } from './names.js';
import { parkedUntil } from './records.js';
import type { Target } from './target.js';

/** How soon to try again for a record that another process fetched at the same moment. */
const CONTESTED_RETRY_DELAY = 10;
/** For how long after a migration a process of format 1 is likely to be left. What it sends is never announced. */
const UPGRADE_LENGTH = HOUR;

const lockOf = (key: string): string => `key/${key}`;
const keyLockOf = ({ job, id }: port.Lease): string => lockOf(keyOfItem(job, id as string));

/** A store on BullMQ. */
export class BullmqBackend implements port.Backend {
  private readonly timing: port.Timing;
  private readonly connection: Connection;
  private readonly fetched = new WeakMap<port.Lease, Fetched>();
  /** When each job's queue of format 1 was last found empty. */
  private readonly emptiedAt = new Map<string, number>();

  constructor(target: Target, timing: port.Timing) {
    this.timing = timing;
    this.connection = new Connection(target, timing);
  }

  now(): number {
    return this.timing.isVirtual ? this.timing.now() : performance.now() + this.connection.clockOffset;
  }

  changes(): Promise<string[] | 'all'> {
    return this.connection.use(({ session, logs, workers }) => {
      workers.prune();
      return this.connection.feed.read(logs, session.now() < Number(session.meta.migratedAt) + UPGRADE_LENGTH);
    });
  }

  jobs(): Promise<string[]> {
    return this.connection.use(async ({ catalog, migration }) => {
      await migration?.importAll();
      return catalog.all();
    });
  }

  readJobs(jobs: readonly string[]): Promise<port.StoredJob[]> {
    return this.each(jobs, async (job, layout) => {
      const { catalog, records, migration } = layout;
      const { entry = catalog.read(job), heldRecord = records.read(job) } = (await migration?.importJob(job)) ?? {};
      const [{ notes, isSentTo }, record] = await Promise.all([entry, heldRecord]);
      return { notes, record, due: isSentTo || migration ? await this.nextDue(layout, job) : Infinity };
    });
  }

  async writeJobs(writes: readonly port.JobWrite[]): Promise<void> {
    await this.each(writes, async ({ job, notes = {}, record }, { catalog, records, announce, migration }) => {
      const imported = await migration?.importJob(job);
      const note = (): Promise<unknown> =>
        catalog.update(job, (old) => ({ ...old, notes: { ...old.notes, ...notes } }));
      if (Object.keys(notes).length > 0) await announce(job, note);
      if (record !== undefined && imported?.heldRecord === undefined) await records.add(job, record);
    });
  }

  claimRecords(jobs: readonly string[]): Promise<(port.Lease | number)[]> {
    const { timing } = this;
    return this.each(jobs, async (job, { records }) => {
      const fetched = await records.claim(job);
      if (typeof fetched !== 'string') return this.leaseOf(job, undefined, fetched);
      return timing.now() + (fetched === 'held' ? timing.poll : Math.min(CONTESTED_RETRY_DELAY, timing.poll));
    });
  }

  claim(job: string, limit: number): Promise<port.Claimed> {
    return this.connection.use(async (layout) => {
      await this.isLeftInFormat1(layout, job);
      const fetched = (await (await layout.sent.existing(job))?.claim(limit)) ?? [];
      const leases = fetched.map((each) => this.leaseOf(job, each.job.name, each));
      return { leases, due: leases.length > 0 ? this.timing.now() : await this.nextDue(layout, job) };
    });
  }

  commit(writes: readonly port.Write[]): Promise<port.WriteOutcome[]> {
    const keys = writes.flatMap(({ lease, expected }) => (expected === undefined ? [] : keyLockOf(lease)));
    return this.connection.use(async (layout) => {
      const { session, locks, logs } = layout;
      // A row of a job's log has one run or several, a line each, newest first.
      const logged = session.each(runsByJob(writes), ([job, runs]) =>
        logs.append(historyLogs(job)[0], runs.toReversed().join('\n'), HISTORY_LENGTH + 1 - runs.length),
      );
      const written = locks.tryAll(keys, (isHeld) => session.each(writes, (each) => this.write(layout, each, isHeld)));
      return (await Promise.all([written, logged]))[0];
    });
  }

  async history(job: string): Promise<string[]> {
    const rows = await this.each(historyLogs(job), (log, { logs }) => logs.read(log));
    return rows.flatMap((each) => each.flatMap((row) => row.split('\n'))).slice(0, HISTORY_LENGTH);
  }

  clear(job: string): Promise<void> {
    return this.connection.use(async ({ sent, records, logs, migration }) => {
      await migration?.moveSent(job);
      await (await sent.existing(job))?.clear();
      await records.remove(job);
      for (const log of historyLogs(job)) await logs.clear(log);
    });
  }

  find(keys: readonly string[]): Promise<port.StoredItem[][]> {
    return this.connection.use(async ({ session, sent, migration }) => {
      const held = await session.each(keys, async (key) => {
        const [job, id] = itemOfKey(key) ?? [];
        return job && migration ? (await migration.moveSent(job)).filter((item) => item.id === id) : [];
      });
      return (await sent.find(keys)).map((found, index) => (found.length > 0 ? found : (held[index] ?? [])));
    });
  }

  edit(edits: readonly port.Edit[]): Promise<port.EditOutcome[]> {
    const keys = edits.flatMap(({ key, expected }) => (expected ? lockOf(key) : []));
    const timed = edits.map(({ put, ...edit }) => ({ ...edit, put: put && { ...put, due: this.toBullmq(put.due) } }));
    // An edit that has met a holder's write keeps its lock for the next try, or a key that runs often would starve it.
    const isOutrun = (outcome: unknown): boolean => Array.isArray(outcome) && outcome.some((item) => item.progress);
    const outrun = (outcomes: port.EditOutcome[]): string[] =>
      edits.flatMap(({ key, expected }, index) => (expected?.length && isOutrun(outcomes[index]) ? lockOf(key) : []));
    return this.connection.use(({ locks, sent, announce }) =>
      locks.tryAll(keys, (isHeld) => sent.edit(timed, ({ key }) => isHeld(lockOf(key)), announce), outrun),
    );
  }

  list(job: string, state?: 'claimed' | 'failed'): Promise<port.Page> {
    const pageAt = async (ids: string[], start: number): Promise<port.Page> => ({
      items: await this.connection.use(({ sent }) => sent.of(job).read(ids.slice(start, start + PAGE_LENGTH))),
      next: start + PAGE_LENGTH < ids.length ? () => pageAt(ids, start + PAGE_LENGTH) : undefined,
    });
    return this.connection.use(async (layout) => {
      const held = (await layout.migration?.moveSent(job)) ?? [];
      const queue = await layout.sent.existing(job);
      const first = (await queue?.firstIds(state)) ?? [];
      const items = [...(state === 'failed' ? [] : held), ...((await queue?.read(first)) ?? [])];
      // BullMQ pages by index, so an edit between two pages would skip items. The other ids are therefore read at once.
      const rest = (): Promise<string[]> => this.connection.use(({ sent }) => sent.of(job).ids(state, first));
      return { items, next: queue && (async () => pageAt(await rest(), 0)) };
    });
  }

  count(job: string): Promise<{ live: number; failed: number }> {
    return this.connection.use(async ({ sent, migration }) => {
      const held = (await migration?.moveSent(job)) ?? [];
      const { live = 0, failed = 0 } = (await (await sent.existing(job))?.count()) ?? {};
      return { live: live + held.length, failed };
    });
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private each<In, Out>(inputs: readonly In[], work: (input: In, layout: Layout) => Promise<Out>): Promise<Out[]> {
    return this.connection.use((layout) => layout.session.each(inputs, (input) => work(input, layout)));
  }

  /** BullMQ goes by `Date.now()`, which the scheduler's clock need not agree with. */
  private toBullmq(instant: number): number {
    return Date.now() + Math.ceil(instant - this.timing.now());
  }

  private leaseOf(job: string, id: string | undefined, fetched: Fetched): port.Lease {
    const { job: stored, token } = fetched;
    const lease = { job, id, token, data: dataOf(stored), progress: progressOf(stored), hasLapsed: hasLapsed(stored) };
    this.fetched.set(lease, fetched);
    return lease;
  }

  private async write({ records, sent }: Layout, write: port.Write, isHeld: IsHeld): Promise<port.WriteOutcome> {
    const { lease, change, expected } = write;
    const [fetched, { queue }] = [this.fetched.get(lease) as Fetched, lease.id ? sent.of(lease.job) : records];
    const stored = expected === undefined ? expected : await queue.getJob(fetched.job.id as string);
    const [data, isLocked] = [stored && dataOf(stored), expected === undefined || isHeld(keyLockOf(lease))];
    const due = 'due' in change && { due: lease.id ? this.toBullmq(change.due) : parkedUntil() };
    const mayWrite = isLocked && data === expected;
    const made = mayWrite ? { ...change, ...due } : ({ kind: 'keep', progress: undefined } as const);
    if (!(await writeTo(queue, fetched, made, this.timing.lease))) return 'lost';
    return mayWrite ? 'done' : isLocked && data !== undefined ? { data } : 'again';
  }

  private async nextDue(layout: Layout, job: string): Promise<number> {
    const { timing } = this;
    const soonest = (await this.isLeftInFormat1(layout, job)) ? Date.now() + timing.poll : Infinity;
    const queue = await layout.sent.existing(job);
    if (queue || layout.migration) this.connection.feed.rounds.add(job);
    return Math.min(soonest, (await queue?.nextDue(timing.poll)) ?? Infinity) - Date.now() + timing.now();
  }

  /** Moves what was sent in format 1, at most once a poll, and gives whether a process of that release is running any. */
  private async isLeftInFormat1({ migration }: Layout, job: string): Promise<boolean> {
    const askedAt = performance.now();
    if (!migration || askedAt - (this.emptiedAt.get(job) ?? -Infinity) < this.timing.poll / 2) return false;
    const isLeft = (await migration.moveSent(job)).length > 0;
    if (!isLeft) this.emptiedAt.set(job, askedAt);
    return isLeft;
  }
}
