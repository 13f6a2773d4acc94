// Each write is one statement or one transaction, and says in its WHERE what it takes to be true.

import { randomUUID } from 'node:crypto';
import { type Backend, type Claim, LOG_LENGTH, type Notes, type Timing } from '../backend.js';
import type { Connection } from './connection.js';

const NOW = `SELECT CAST((julianday('now') - 2440587.5) * 86400000 + 0.5 AS INTEGER) AS now`;
const FIRST_WAITING =
  'SELECT id, due FROM everwhen_items WHERE channel = ? AND holder IS NULL ORDER BY due, rowid LIMIT 1';
const FIRST_CLAIMED =
  'SELECT id, lease FROM everwhen_items WHERE channel = ? AND holder IS NOT NULL ORDER BY lease LIMIT 1';
const ITEM = 'channel = ? AND id = ?';
const TAKE = `UPDATE everwhen_items SET holder = ?, lease = ? WHERE ${ITEM}`;
const TAKE_OVER = `${TAKE} AND lease <= ?`;
const TAKE_DUE = `${TAKE} AND holder IS NULL AND due <= ?`;
const READ = `SELECT data FROM everwhen_items WHERE ${ITEM}`;

/** A store in SQLite. */
export class SqliteBackend implements Backend {
  private readonly sql: Connection;
  private readonly timing: Timing;
  private readonly lease: number;
  /** SQLite's clock less the scheduler's, as last seen. */
  private offset = 0;

  constructor(sql: Connection, timing: Timing, lease: number) {
    this.sql = sql;
    this.timing = timing;
    this.lease = lease;
  }

  now(): number {
    return this.timing.now() + this.offset;
  }

  async add(channel: string, id: string, due: number, data: string): Promise<void> {
    const insert = 'INSERT INTO everwhen_items (channel, id, due, data) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING';
    await this.sql.useNow(() => this.sql.change(insert, channel, id, due, data));
  }

  read(channel: string, id: string): Promise<string | undefined> {
    return this.sql.use(() => {
      this.readClock();
      return this.dataOf(channel, id);
    });
  }

  remove(channel: string, id: string): Promise<boolean> {
    const remove = `DELETE FROM everwhen_items WHERE ${ITEM} AND holder IS NULL`;
    return this.sql.useNow(() => this.sql.change(remove, channel, id));
  }

  async hasten(channel: string, id: string): Promise<void> {
    const update = `UPDATE everwhen_items SET due = min(due, ?) WHERE ${ITEM} AND holder IS NULL`;
    await this.change(update, Math.floor(this.timing.now()), channel, id);
  }

  claim(channel: string): Promise<Claim | number> {
    const { sql, timing } = this;
    const holder = randomUUID();
    return sql.use(() => {
      // It reads before it writes, so that a poll which finds nothing takes no lock.
      for (;;) {
        const now = this.readClock();
        const [claimed] = sql.rows<{ id: string; lease: number }>(FIRST_CLAIMED, channel);
        const expiry = claimed ? Number(claimed.lease) - this.offset : Infinity;
        if (claimed && Number(claimed.lease) <= now) {
          if (sql.change(TAKE_OVER, holder, now + this.lease, channel, claimed.id, now))
            return this.claimOf(channel, claimed.id, holder);
          continue;
        }
        const [first] = sql.rows<{ id: string; due: number }>(FIRST_WAITING, channel);
        if (!first || first.due > timing.now()) return Math.min(Number(first?.due ?? Infinity), expiry);
        if (sql.change(TAKE_DUE, holder, now + this.lease, channel, first.id, timing.now()))
          return this.claimOf(channel, first.id, holder);
      }
    });
  }

  async count(channel: string): Promise<number> {
    const [row] = await this.rows<{ count: number }>(
      'SELECT count(*) AS count FROM everwhen_items WHERE channel = ?',
      channel,
    );
    return Number(row?.count);
  }

  async notes(channel: string): Promise<Notes> {
    const rows = await this.rows<{ name: string; value: string }>(
      'SELECT name, value FROM everwhen_notes WHERE channel = ?',
      channel,
    );
    return Object.fromEntries(rows.map(({ name, value }) => [name, value]));
  }

  note(channel: string, notes: Notes): Promise<void> {
    return this.transaction(() => {
      for (const [name, value] of Object.entries(notes)) {
        this.sql.change('INSERT OR REPLACE INTO everwhen_notes VALUES (?, ?, ?)', channel, name, value);
      }
    });
  }

  async logs(channel: string): Promise<string[]> {
    const select = 'SELECT entry FROM everwhen_history WHERE channel = ? ORDER BY number DESC';
    return (await this.rows<{ entry: string }>(select, channel)).map(({ entry }) => entry);
  }

  log(channel: string, entry: string): Promise<void> {
    const latest = '(SELECT coalesce(max(number), 0) FROM everwhen_history WHERE channel = ?)';
    return this.transaction(() => {
      this.sql.change(`INSERT INTO everwhen_history VALUES (?, ${latest} + 1, ?)`, channel, channel, entry);
      this.sql.change(
        `DELETE FROM everwhen_history WHERE channel = ? AND number <= ${latest} - ${LOG_LENGTH}`,
        channel,
        channel,
      );
    });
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

  private dataOf(channel: string, id: string): string | undefined {
    return this.sql.rows<{ data: string }>(READ, channel, id)[0]?.data;
  }

  private claimOf(channel: string, id: string, holder: string): Claim {
    const { sql } = this;
    const held = `WHERE ${ITEM} AND holder = ?`;
    const update = (changes: string, instant: () => number, data: string | undefined): Promise<boolean> =>
      sql.use(() =>
        data === undefined
          ? sql.change(`UPDATE everwhen_items SET ${changes} ${held}`, instant(), channel, id, holder)
          : sql.change(`UPDATE everwhen_items SET ${changes}, data = ? ${held}`, instant(), data, channel, id, holder),
      );
    return {
      id,
      data: this.dataOf(channel, id) as string,
      keep: (data) => update('lease = ?', () => this.readClock() + this.lease, data),
      release: (due, data) => update('holder = NULL, lease = NULL, due = ?', () => due, data),
      finish: () => this.change(`DELETE FROM everwhen_items ${held}`, channel, id, holder),
    };
  }

  private rows<Row>(sql: string, channel: string): Promise<Row[]> {
    return this.sql.use(() => this.sql.rows<Row>(sql, channel));
  }

  private change(sql: string, ...values: (string | number)[]): Promise<boolean> {
    return this.sql.use(() => this.sql.change(sql, ...values));
  }

  private transaction(write: () => void): Promise<void> {
    return this.sql.use(() => this.sql.atomically(write));
  }
}
