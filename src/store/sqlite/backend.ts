// Each batch of writes is one transaction. A write's WHERE repeats what it relies on, such as who holds the item, so that
// it changes nothing if another process was first.

import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type * as port from '../backend.js';
import { isAsExpected, PAGE_LENGTH, runsByJob } from '../backend.js';
import { idOfKey, itemOfKey, UNSENT } from '../format.js';
import type { SqliteConnection } from './connection.js';
import { SQL } from './statements.js';
import { jobOf, RECORD_ID, sendsChannel, slotsChannel } from './tables.js';

/** A row of `everwhen_items`. Its numbers are bigints if the application has set its database up that way. */
interface Row {
  readonly channel: string;
  readonly id: string;
  readonly due_at: number;
  readonly holder: string | null;
  readonly lease_end: number | null;
  readonly data: string;
  readonly progress: string | null;
  readonly has_failed: number;
}

/** A store in SQLite. */
export class SqliteBackend implements port.Backend {
  readonly isShared: boolean;
  private readonly sql: SqliteConnection;
  private readonly timing: port.Timing;
  private readonly watchers: port.Driver['watchers'];
  /** SQLite's clock less the scheduler's, as last seen. */
  private offset = 0;
  private seenVersion: number | undefined = undefined;

  constructor(sql: SqliteConnection, timing: port.Timing, watchers: port.Driver['watchers']) {
    this.sql = sql;
    this.isShared = sql.isShared;
    this.timing = timing;
    this.watchers = watchers;
  }

  get transaction(): port.Keys | undefined {
    if (!this.sql.isInTransaction) return undefined;
    return { find: (keys) => this.find(keys), edit: (edits) => this.edit(edits, true) };
  }

  now(): number {
    return this.timing.now() + this.offset;
  }

  async changes(): Promise<string[]> {
    return this.sql.use(() => {
      this.seenVersion ??= this.sql.number(SQL.LAST_CHANGE);
      const rows = this.sql.rows<{ job: string; version: number }>(SQL.CHANGES, this.seenVersion);
      this.seenVersion = Number(rows.at(-1)?.version ?? this.seenVersion);
      return rows.map(({ job }) => job);
    });
  }

  async jobs(): Promise<string[]> {
    return this.sql.use(() => this.sql.rows<{ job: string }>(SQL.JOBS).map(({ job }) => job));
  }

  async readJobs(jobs: readonly string[]): Promise<port.StoredJob[]> {
    type JobRow = { sends: string | null; notes: string; record: string | null };
    return this.sql.use(() => {
      const clock = this.readClock();
      return this.sql.rows<JobRow>(SQL.READ_JOBS, JSON.stringify(jobs)).map(({ sends, notes, record }) => {
        const due = sends ? this.due(sends, clock) : Infinity;
        return { notes: JSON.parse(notes), record: record ?? undefined, due };
      });
    });
  }

  async writeJobs(writes: readonly port.JobWrite[]): Promise<void> {
    await this.write(() => {
      for (const { job, notes = {}, record } of writes) {
        this.sql.change(SQL.NOTE, slotsChannel(job), JSON.stringify(notes));
        if (record !== undefined) this.sql.change(SQL.ADD, slotsChannel(job), RECORD_ID, 0, record);
      }
    });
    for (const watcher of this.watchers ?? []) watcher();
  }

  async claimRecords(jobs: readonly string[]): Promise<(port.Lease | number)[]> {
    const { sql, timing } = this;
    const read = (job: string, clock: number): Row | number => {
      const [row] = sql.rows<Row>(SQL.ITEM, slotsChannel(job), RECORD_ID);
      const wait = !row ? Infinity : row.holder === null ? 0 : Number(row.lease_end) - clock;
      return row && wait <= 0 ? row : timing.now() + Math.min(wait, timing.poll);
    };
    // It looks before it takes the lock, so that a poll which finds nothing holds up no other process.
    return sql.use(() => {
      const clock = this.readClock();
      const seen = jobs.map((job) => read(job, clock));
      if (seen.every((row) => typeof row === 'number')) return seen;
      const take = (row: Row | number): port.Lease[] | number =>
        typeof row === 'number' ? row : this.take([row], clock);
      return sql.atomically(() => jobs.flatMap<port.Lease | number>((job) => take(read(job, clock))));
    });
  }

  async claim(job: string, limit: number): Promise<port.Claimed> {
    const { sql, timing } = this;
    const channel = sendsChannel(job);
    return sql.use(() => {
      const clock = this.readClock();
      const [due, now] = [this.due(channel, clock), timing.now()];
      if (due > now) return { leases: [], due };
      return sql.atomically(() => {
        const lapsed = sql.rows<Row>(SQL.LAPSED, channel, clock, limit);
        const rows = lapsed.concat(sql.rows<Row>(SQL.DUE, channel, now, limit - lapsed.length));
        const live = rows.filter((row) => !row.has_failed);
        if (live.length < rows.length) sql.change(SQL.REMOVE_EXPIRED, channel, now);
        return { leases: this.take(live, clock), due: rows.length === limit ? now : this.due(channel, clock) };
      });
    });
  }

  commit(writes: readonly port.Write[]): Promise<port.WriteOutcome[]> {
    const { sql } = this;
    return this.write(() => {
      const leaseEnd = this.readClock() + this.timing.lease;
      for (const [job, runs] of runsByJob(writes)) {
        const channel = slotsChannel(job);
        sql.change(SQL.LOG, channel, channel, JSON.stringify(runs));
        sql.change(SQL.PRUNE_LOG, channel, channel);
      }
      return writes.map(({ lease: { job, id, token }, change, expected = null }) => {
        const item = id === undefined ? [slotsChannel(job), RECORD_ID] : [sendsChannel(job), id];
        const [statement, ...values]: [string, ...(string | number | null)[]] =
          change.kind === 'finish'
            ? [SQL.FINISH]
            : change.kind === 'keep'
              ? [SQL.KEEP, leaseEnd, change.progress ?? null]
              : [SQL.RELEASE, change.due, change.progress, Number(change.kind === 'fail')];
        if (sql.change(statement, ...values, ...item, token, expected)) return 'done';
        const [row] = sql.rows<Row>(SQL.ITEM, ...item);
        return row?.holder === token ? { data: row.data } : 'lost';
      });
    });
  }

  async history(job: string): Promise<string[]> {
    return this.sql.use(() => this.sql.rows<{ entry: string }>(SQL.HISTORY, slotsChannel(job)).map((row) => row.entry));
  }

  async clear(job: string): Promise<void> {
    while (await this.write(() => this.sql.change(SQL.REMOVE_SOME, sendsChannel(job)))) await this.yieldToEventLoop();
    await this.write(() => [SQL.REMOVE_SOME, SQL.CLEAR_LOG].map((each) => this.sql.change(each, slotsChannel(job))));
  }

  find(keys: readonly string[]): port.Awaitable<port.StoredItem[][]> {
    return this.sql.use(() => keys.map((key) => this.itemsOf(key)), true);
  }

  edit(edits: readonly port.Edit[], mayJoin = false): port.Awaitable<port.EditOutcome[]> {
    const { sql } = this;
    const make = (edit: port.Edit): port.EditOutcome => {
      const { key, expected, put, remove = [] } = edit;
      const found = expected ? this.itemsOf(key) : [];
      if (!isAsExpected(edit, found)) return found;
      if (put) sql.change(SQL.PUT, sendsChannel(put.job), put.id, put.due, put.data);
      for (const { job, id, state } of remove) {
        if (state === 'claimed') sql.change(SQL.PUT, sendsChannel(job), id, 0, UNSENT);
        else sql.change(SQL.REMOVE, sendsChannel(job), id);
      }
      for (const watcher of this.watchers ?? []) watcher();
      return 'done';
    };
    return sql.use(() => sql.atomically(() => edits.map(make)), mayJoin);
  }

  async list(job: string, state?: 'claimed' | 'failed', after = ''): Promise<port.Page> {
    return this.sql.use(() => {
      const rows = this.sql.rows<Row>(SQL.PAGE[state ?? 'all'], sendsChannel(job), after);
      const last = rows[PAGE_LENGTH - 1];
      const next = last && (() => this.yieldToEventLoop().then(() => this.list(job, state, last.id)));
      return { items: this.itemsFrom(rows), next };
    }, true);
  }

  async count(job: string): Promise<{ live: number; failed: number }> {
    const count = (where: string, ...values: number[]): number =>
      this.sql.number(SQL.COUNT + where, sendsChannel(job), ...values);
    return this.sql.use(() => ({
      live: count('') - count('AND has_failed'),
      failed: count('AND has_failed AND +due_at > ?', this.timing.now()),
    }));
  }

  async close(): Promise<void> {
    this.sql.close();
  }

  /** Leases run on SQLite's clock, which is the same for all processes whatever they have been told the time is. */
  private readClock(): number {
    if (this.timing.isVirtual) return this.timing.now();
    const now = this.sql.number(SQL.NOW);
    this.offset = now - this.timing.now();
    return now;
  }

  /** Lets the event loop have a turn in a long piece of work. Under a test clock, timers may be faked. */
  private async yieldToEventLoop(): Promise<void> {
    if (!this.timing.isVirtual) await nextTurn();
  }

  private itemsOf(key: string): port.StoredItem[] {
    const [job, id] = itemOfKey(key) ?? [];
    const unchosen = job && id ? this.sql.rows<Row>(SQL.ITEM, sendsChannel(job), id) : [];
    return this.itemsFrom(this.sql.rows<Row>(SQL.CHOSEN, idOfKey(key)).concat(unchosen));
  }

  /** A failed item that has had its time is gone, even if nobody has removed it yet. */
  private itemsFrom(rows: readonly Row[]): port.StoredItem[] {
    return rows.flatMap(({ channel, id, due_at, lease_end, data, progress, has_failed }) => {
      if (has_failed && due_at <= this.timing.now()) return [];
      const state = has_failed ? 'failed' : lease_end !== null && lease_end > this.readClock() ? 'claimed' : 'waiting';
      return { job: jobOf(channel), id, state, data, progress: progress ?? undefined };
    });
  }

  /** When the next item is due. While any is claimed, its holder may give it back, so that is within a poll. */
  private due(channel: string, clock: number): number {
    const { due, lease } = this.sql.rows<Record<string, number | null>>(SQL.NEXT_DUE, channel, channel)[0] ?? {};
    const wait = lease === null ? Infinity : Math.min(Number(lease) - clock, this.timing.poll);
    return Math.min(Number(due ?? Infinity), this.timing.now() + wait);
  }

  /** Claims rows of one channel. */
  private take(rows: readonly Row[], clock: number): port.Lease[] {
    const [token, ids] = [randomUUID(), JSON.stringify(rows.map(({ id }) => id))];
    this.sql.change(SQL.TAKE, token, clock + this.timing.lease, rows[0]?.channel ?? '', ids);
    return rows.map(({ channel, id: rowId, data, progress, holder }) => {
      const job = jobOf(channel);
      const id = channel === slotsChannel(job) ? undefined : rowId;
      return { job, id, token, data, progress: progress ?? undefined, hasLapsed: holder !== null };
    });
  }

  private async write<Result>(work: () => Result): Promise<Result> {
    return this.sql.use(() => this.sql.atomically(work));
  }
}
