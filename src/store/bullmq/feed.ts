// How a process learns which jobs others have changed, with one read however many jobs there are.
//
// A change is announced before it is written, so that a crash cannot hide it. A reader therefore looks at an announced
// job again and again for a while, and one announcement serves for all writes to the job within that while.

import { randomUUID } from 'node:crypto';
import { SECOND } from '../../time/civil.js';
import { parseStored } from '../format.js';
import { Batcher } from '../worker/batcher.js';
import type { Logs } from './logs.js';

interface Announcement {
  readonly id: string;
  readonly by: string;
  readonly jobs: readonly string[];
}

const LOG = 'changes';
const KEPT = 500;
const WINDOW = SECOND;
/**
 * How many jobs each read gives although nothing was announced for them, usually and during an upgrade. That finds what
 * a process wrote if it died before it could renew its announcement, and what one of format 1 sends.
 */
const [UNANNOUNCED, UNANNOUNCED_IN_UPGRADE] = [1 / 20, 10];

/** The log of changes. It outlasts connections, so that a reconnection does not wake every job. */
export class Feed {
  /** The jobs to give unannounced, in turn. One that still has a poller is added again by its next poll. */
  readonly rounds = new Set<string>();
  private credit = 0;
  private readonly self = randomUUID();
  /** When each job was announced, if that was lately. */
  private readonly announced = new Map<string, number>();
  private readonly batchers = new WeakMap<Logs, Batcher<string, never>>();
  /** The last row that was read, or `null` if the log was empty. */
  private cursor: string | null | undefined = undefined;
  /** Until when each announced job is to be looked at. */
  private readonly watched = new Map<string, number>();

  /** Makes a write to a job, and sees to it that the other processes learn of it. */
  async around<Result>(logs: Logs, job: string, write: () => Promise<Result>): Promise<Result> {
    await this.announce(logs, job, WINDOW / 2);
    const result = await write();
    await this.announce(logs, job, WINDOW);
    return result;
  }

  /** The jobs to look at. It is `'all'` if the log has moved on too far, or has been lost. */
  async read(logs: Logs, isUpgrading: boolean): Promise<string[] | 'all'> {
    const rows = await this.newRows(logs);
    const now = performance.now();
    for (const row of rows ?? []) {
      const { by, jobs = [] } = parseStored<Announcement>(row, (read) => Array.isArray(read.jobs)) ?? {};
      if (by !== this.self) for (const job of jobs) this.watched.set(job, now + WINDOW);
    }
    const jobs = [...this.watched.keys()];
    for (const [job, until] of this.watched) if (until <= now) this.watched.delete(job);
    this.credit = Math.min(this.credit + (isUpgrading ? UNANNOUNCED_IN_UPGRADE : UNANNOUNCED), this.rounds.size);
    for (const job of this.rounds) {
      if (this.credit < 1) break;
      this.credit -= Number(this.rounds.delete(job));
      jobs.push(job);
    }
    return rows ? jobs : 'all';
  }

  private async newRows(logs: Logs): Promise<string[] | undefined> {
    const { cursor } = this;
    for (const count of [1, 25, KEPT]) {
      const rows = await logs.read(LOG, count);
      const isWhole = rows.length < count;
      const end = cursor === undefined ? 0 : cursor === null ? (isWhole ? rows.length : -1) : rows.indexOf(cursor);
      if (end < 0 && !isWhole && count < KEPT) continue;
      this.cursor = rows[0] ?? null;
      return end < 0 ? undefined : rows.slice(0, end);
    }
    return undefined;
  }

  /** Announces a job, unless that has been done lately. Those that come during a write go into the next together. */
  private announce(logs: Logs, job: string, maxAge: number): Promise<void> | undefined {
    if (performance.now() - (this.announced.get(job) ?? -Infinity) < maxAge) return undefined;
    const batcher = this.batchers.get(logs) ?? new Batcher<string, never>((jobs) => this.write(logs, jobs));
    this.batchers.set(logs, batcher);
    return batcher.add(job);
  }

  private async write(logs: Logs, jobs: readonly string[]): Promise<never[]> {
    const [{ announced }, now] = [this, performance.now()];
    const announcement: Announcement = { id: randomUUID(), by: this.self, jobs: [...new Set(jobs)] };
    await logs.append(LOG, JSON.stringify(announcement), KEPT);
    for (const [job, at] of announced) if (now - at >= WINDOW) announced.delete(job);
    for (const job of jobs) announced.set(job, now);
    return [];
  }
}
