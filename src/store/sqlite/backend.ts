// Each write is one transaction. Its WHERE repeats what it relies on, such as who holds the item, so that it changes
// nothing if another process was first.

import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  type Backend,
  type Claim,
  type Decision,
  type Edit,
  HISTORY_LENGTH,
  type Item,
  type ItemState,
  type Notes,
  PAGE_LENGTH,
  type Page,
  type Settlement,
  type StoredJob,
  type Timing,
} from '../backend.js';
import { idOfKey, itemOfKey } from '../format.js';
import type { SqliteConnection } from './connection.js';
import { CLOCK, HAS_CHOSEN_KEY, jobOf, RECORD_ID, sendsChannel, slotsChannel } from './tables.js';

/** A row of `everwhen_items`. */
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

const NOW = `SELECT ${CLOCK} AS now`;
const SELECT = 'SELECT channel, id, due_at, holder, lease_end, data, progress, has_failed FROM everwhen_items';
const ITEM = 'channel = ? AND id = ?';
const HELD = `${ITEM} AND holder = ?`;
const INSERT = 'INSERT INTO everwhen_items (channel, id, due_at, data) VALUES (?, ?, ?, ?)';
const PUT = `${INSERT} ON CONFLICT (channel, id) DO UPDATE SET data = excluded.data, due_at = excluded.due_at, has_failed = 0`;
const FILTERS = {
  claimed: 'INDEXED BY everwhen_claimed WHERE holder IS NOT NULL AND',
  failed: 'WHERE has_failed AND',
  all: 'WHERE',
};
/** How many rows one statement deletes, so that a million do not block the event loop or lock the file for long. */
const DELETED_AT_ONCE = 1000;

/** A store in SQLite. */
export class SqliteBackend implements Backend {
  private readonly sql: SqliteConnection;
  private readonly timing: Timing;
  /** SQLite's clock less the scheduler's, as last seen. */
  private offset = 0;
  private seenVersion: number | undefined = undefined;

  constructor(sql: SqliteConnection, timing: Timing) {
    this.sql = sql;
    this.timing = timing;
  }

  now(): number {
    return this.timing.now() + this.offset;
  }

  changes(): Promise<string[]> {
    const { sql } = this;
    return sql.use(() => {
      this.seenVersion ??= Number(
        sql.rows<{ last: number }>('SELECT max(version) AS last FROM everwhen_changes')[0]?.last,
      );
      const select = 'SELECT job, version FROM everwhen_changes WHERE version > ? ORDER BY version';
      const rows = sql.rows<{ job: string; version: number }>(select, this.seenVersion);
      this.seenVersion = Number(rows.at(-1)?.version ?? this.seenVersion);
      return rows.map(({ job }) => job);
    });
  }

  jobs(): Promise<string[]> {
    return this.sql.use(() => this.sql.rows<{ job: string }>('SELECT job FROM everwhen_changes').map(({ job }) => job));
  }

  readJob(job: string): Promise<StoredJob> {
    const channel = slotsChannel(job);
    return this.sql.use(() => {
      const select = 'SELECT name, value FROM everwhen_notes WHERE channel = ?';
      const notes = this.sql.rows<{ name: string; value: string }>(select, channel);
      const row = this.row(channel, RECORD_ID);
      this.readClock();
      return {
        notes: Object.fromEntries(notes.map(({ name, value }) => [name, value])),
        record: row?.progress ?? row?.data,
      };
    });
  }

  note(job: string, notes: Notes): Promise<void> {
    return this.write(() => {
      for (const [name, value] of Object.entries(notes)) {
        this.sql.change('INSERT OR REPLACE INTO everwhen_notes VALUES (?, ?, ?)', slotsChannel(job), name, value);
      }
    });
  }

  async addRecord(job: string, data: string): Promise<void> {
    await this.write(() => this.sql.change(`${INSERT} ON CONFLICT DO NOTHING`, slotsChannel(job), RECORD_ID, 0, data));
  }

  claimRecord(job: string): Promise<Claim | number> {
    return this.claimFrom(() => {
      const row = this.row(slotsChannel(job), RECORD_ID);
      if (!row) return this.timing.now() + this.timing.poll;
      return row.holder === null ? row : this.ifLapsed(row);
    });
  }

  async history(job: string): Promise<string[]> {
    const select = 'SELECT entry FROM everwhen_history WHERE channel = ? ORDER BY number DESC';
    return this.sql.use(() => this.sql.rows<{ entry: string }>(select, slotsChannel(job)).map(({ entry }) => entry));
  }

  log(job: string, run: string): Promise<void> {
    const channel = slotsChannel(job);
    const latest = '(SELECT coalesce(max(number), 0) FROM everwhen_history WHERE channel = ?)';
    const prune = `DELETE FROM everwhen_history WHERE channel = ? AND number <= ${latest} - ${HISTORY_LENGTH}`;
    return this.write(() => {
      this.sql.change(`INSERT INTO everwhen_history VALUES (?, ${latest} + 1, ?)`, channel, channel, run);
      this.sql.change(prune, channel, channel);
    });
  }

  async clear(job: string): Promise<void> {
    const some = `SELECT rowid FROM everwhen_items WHERE channel = ? AND holder IS NULL LIMIT ${DELETED_AT_ONCE}`;
    for (const channel of [sendsChannel(job), slotsChannel(job)]) {
      const remove = (): boolean => this.sql.change(`DELETE FROM everwhen_items WHERE rowid IN (${some})`, channel);
      while ((await this.write(remove)) && channel === sendsChannel(job)) await this.yieldToEventLoop();
    }
    await this.write(() => this.sql.change('DELETE FROM everwhen_history WHERE channel = ?', slotsChannel(job)));
  }

  async add(job: string, id: string, due: number, data: string): Promise<void> {
    const { sql } = this;
    await sql.useNow(() => sql.atomically(() => sql.change(INSERT, sendsChannel(job), id, due, data)));
  }

  find(key: string): Promise<Item[]> {
    return this.sql.useNow(() => this.itemsOf(key));
  }

  edit<Result>(key: string, decide: (found: Item[]) => Decision<Result>): Promise<Result> {
    return this.sql.useNow(() =>
      this.sql.atomically(() => {
        const { edits, result } = decide(this.itemsOf(key));
        for (const edit of edits) this.apply(edit);
        return result;
      }),
    );
  }

  claim(job: string): Promise<Claim | number> {
    const channel = sendsChannel(job);
    const first = (where: string): Row | undefined =>
      this.sql.rows<Row>(`${SELECT} WHERE channel = ? AND ${where} LIMIT 1`, channel)[0];
    return this.claimFrom(() => {
      const claimed = first('holder IS NOT NULL ORDER BY lease_end');
      const lapsed = claimed ? this.ifLapsed(claimed) : Infinity;
      if (typeof lapsed !== 'number') return lapsed;
      const waiting = first('holder IS NULL ORDER BY due_at, rowid');
      return waiting && waiting.due_at <= this.timing.now()
        ? waiting
        : Math.min(Number(waiting?.due_at ?? Infinity), lapsed);
    });
  }

  list(job: string, state?: 'claimed' | 'failed', after = ''): Promise<Page> {
    const select = `${SELECT} ${FILTERS[state ?? 'all']} channel = ? AND id > ? ORDER BY id LIMIT ${PAGE_LENGTH}`;
    return this.sql.useNow(() => {
      const rows = this.sql.rows<Row>(select, sendsChannel(job), after);
      const last = rows[PAGE_LENGTH - 1];
      const next = last && (() => this.yieldToEventLoop().then(() => this.list(job, state, last.id)));
      return { items: this.itemsFrom(rows), next };
    });
  }

  count(job: string): Promise<{ live: number; failed: number }> {
    const count = (where: string, ...values: number[]): number => {
      const select = `SELECT count(*) AS count FROM everwhen_items WHERE channel = ? ${where}`;
      return Number(this.sql.rows<{ count: number }>(select, sendsChannel(job), ...values)[0]?.count);
    };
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
    const now = Number(this.sql.rows<{ now: number }>(NOW)[0]?.now);
    this.offset = now - this.timing.now();
    return now;
  }

  /** Lets the event loop have a turn in a long piece of work. Under a test clock, timers may be faked. */
  private async yieldToEventLoop(): Promise<void> {
    if (!this.timing.isVirtual) await nextTurn();
  }

  private row(channel: string, id: string): Row | undefined {
    return this.sql.rows<Row>(`${SELECT} WHERE ${ITEM}`, channel, id)[0];
  }

  private itemsOf(key: string): Item[] {
    const [job, id] = itemOfKey(key) ?? [];
    const unchosen = job && id ? this.row(sendsChannel(job), id) : undefined;
    const chosen = this.sql.rows<Row>(`${SELECT} WHERE ${HAS_CHOSEN_KEY} AND id = ?`, idOfKey(key));
    return this.itemsFrom(unchosen ? [...chosen, unchosen] : chosen);
  }

  /** A failed item that has had its time is gone, even if nobody has removed it yet. */
  private itemsFrom(rows: readonly Row[]): Item[] {
    const now = this.timing.now();
    return rows
      .filter((row) => !row.has_failed || row.due_at > now)
      .map(({ channel, id, holder, lease_end, data, progress, has_failed }) => {
        const held = (): ItemState => (Number(lease_end) > this.readClock() ? 'claimed' : 'lapsed');
        const state = has_failed ? 'failed' : holder === null ? 'waiting' : held();
        return { job: jobOf(channel), id, state, data, progress: progress ?? undefined };
      });
  }

  private apply(edit: Edit): void {
    const channel = sendsChannel(edit.job);
    if (edit.kind === 'put') this.sql.change(PUT, channel, edit.id, edit.due, edit.data);
    else this.sql.change(`DELETE FROM everwhen_items WHERE ${ITEM}`, channel, edit.id);
  }

  /** Gives a claimed row if its lease has run out, and otherwise when to look whether its holder has let go. */
  private ifLapsed(row: Row): Row | number {
    const left = Number(row.lease_end) - this.readClock();
    return left <= 0 ? row : this.timing.now() + Math.min(left, this.timing.poll);
  }

  private claimFrom(choose: () => Row | number): Promise<Claim | number> {
    const { sql } = this;
    const take = (): Claim | number => {
      const row = choose();
      if (typeof row === 'number') return row;
      if (row.has_failed) {
        const expired = `SELECT rowid FROM everwhen_items WHERE channel = ? AND has_failed AND holder IS NULL AND due_at <= ?`;
        sql.change(
          `DELETE FROM everwhen_items WHERE rowid IN (${expired} LIMIT ${DELETED_AT_ONCE})`,
          row.channel,
          this.timing.now(),
        );
        return this.timing.now();
      }
      const holder = randomUUID();
      const update = `UPDATE everwhen_items SET holder = ?, lease_end = ? WHERE ${ITEM}`;
      sql.change(update, holder, this.readClock() + this.timing.lease, row.channel, row.id);
      return this.claimOf(row, holder);
    };
    // It looks before it takes the lock, so that a poll which finds nothing holds up no other process.
    return sql.use(() => {
      const found = choose();
      return typeof found === 'number' ? found : sql.atomically(take);
    });
  }

  private claimOf({ channel, id, data, progress, holder: before }: Row, holder: string): Claim {
    const { sql } = this;
    const renew = `UPDATE everwhen_items SET lease_end = ?, progress = coalesce(?, progress) WHERE ${HELD}`;
    const release = `UPDATE everwhen_items SET holder = NULL, lease_end = NULL, due_at = ?, progress = ?, has_failed = ? WHERE ${HELD}`;
    const settle = (how: Settlement): boolean =>
      how.kind === 'finish'
        ? sql.change(`DELETE FROM everwhen_items WHERE ${HELD}`, channel, id, holder)
        : sql.change(release, how.due, how.progress, Number(how.kind === 'fail'), channel, id, holder);
    return {
      id,
      data,
      progress: progress ?? undefined,
      hasLapsed: before !== null,
      keep: (text) =>
        this.write(() => sql.change(renew, this.readClock() + this.timing.lease, text ?? null, channel, id, holder)),
      settle: (how) =>
        this.write(() => settle(typeof how === 'function' ? how(this.row(channel, id)?.data ?? data) : how)),
    };
  }

  private write<Result>(work: () => Result): Promise<Result> {
    return this.sql.use(() => this.sql.atomically(work));
  }
}
