// From format 1, where each job had a queue for its record and one for what was sent. A job is taken over when it is
// first used. Every step can be cut off or repeated, also by several processes at once.
//
// A process of that release may still be connected. Its queues are paused, so it finishes what it holds and claims no
// more. It can still send, so they are emptied again from time to time.

import type { Job, Queue } from 'bullmq';
import { DAY } from '../../time/civil.js';
import { PAGE_LENGTH, type StoredItem } from '../backend.js';
import { parseStored } from '../format.js';
import type { Catalog, Entry } from './catalog.js';
import { dataOf, dueOf } from './items.js';
import { decoded, encoded } from './names.js';
import { queuesUnder } from './queries.js';
import type { Records } from './records.js';
import { SentQueue } from './sent-queue.js';
import type { Announce, SentQueues } from './sent-queues.js';
import type { Session } from './session.js';
import type { Workers } from './workers.js';

/** Format 1 kept notes among a queue's meta fields. */
const NOTE = 'note.';
const RECORD = 'item-baton';
const SLOTS = 'slots/';
const SENDS = 'sends/';
/** For how long after the migration a process of format 1 may still declare a job that is new to the store. */
const OLD_PROCESSES_LAST = 7 * DAY;

/** What the migration writes to. */
export interface Destination {
  readonly session: Session;
  readonly workers: Workers;
  readonly catalog: Catalog;
  readonly records: Records;
  readonly sent: SentQueues;
  readonly announce: Announce;
}

async function notesOf(queue: Queue): Promise<Record<string, string>> {
  const fields = Object.entries(await queue.getMeta()).filter(([field]) => field.startsWith(NOTE));
  return Object.fromEntries(fields.map(([field, value]) => [field.slice(NOTE.length), String(value)]));
}

/** Takes over what format 1 stored. */
export class Migration {
  private readonly to: Destination;
  /** The kind of each job, by the name of its queue. */
  private kinds: Promise<Record<string, string>> | undefined = undefined;
  private readonly moving = new Map<string, Promise<StoredItem[]>>();

  constructor(destination: Destination) {
    this.to = destination;
  }

  /** Takes over a job's notes and record. While a process of format 1 holds the record, that is given and left there. */
  async importJob(job: string): Promise<{ readonly entry: Entry; readonly heldRecord?: string }> {
    const { catalog, records, workers } = this.to;
    const known = await catalog.read(job);
    if (known.imported === 'record') return { entry: known };
    const name = encoded(SLOTS + job);
    return this.inQueue(name, async (queue) => {
      const entry = known.imported ? known : await this.importNotes(job, queue);
      // Once it is not active in a paused queue, nothing writes to it again.
      const isHeld = (await queue.getJobState(RECORD)) === 'active';
      const record = await queue.getJob(RECORD);
      if (record && isHeld) {
        await workers.recover(name);
        return { entry, heldRecord: dataOf(record) };
      }
      if (record) await records.add(job, dataOf(record));
      return { entry: await catalog.update(job, (latest) => ({ ...latest, imported: 'record' })) };
    });
  }

  /** Moves what was sent to a job, and gives what a process of format 1 is running. */
  moveSent(job: string): Promise<StoredItem[]> {
    const name = encoded(SENDS + job);
    const empty = (queue: Queue): Promise<StoredItem[]> => this.emptyQueue(job, name, queue);
    const moved = this.moving.get(job) ?? this.inQueue(name, empty).finally(() => this.moving.delete(job));
    this.moving.set(job, moved);
    return moved;
  }

  /** Puts every job into the catalog, also one that was sent something and never declared. */
  async importAll(): Promise<void> {
    const { session } = this.to;
    if (session.meta.isCatalogued) return;
    const jobs = new Set(Object.keys(await this.readKinds()).map((queue) => queue.slice(SLOTS.length)));
    for await (const names of queuesUnder(session.server, SENDS)) {
      session.noteAnswer();
      for (const name of names) jobs.add(decoded(name));
    }
    for (const job of jobs) {
      await this.importJob(job);
      session.noteAnswer();
    }
    await session.server.setMeta({ isCatalogued: 1 });
    session.meta = { ...session.meta, isCatalogued: '1' };
  }

  private readKinds(): Promise<Record<string, string>> {
    this.kinds ??= this.inQueue('catalog', notesOf);
    return this.kinds;
  }

  private async importNotes(job: string, slots: Queue): Promise<Entry> {
    const { session } = this.to;
    const kind = (await this.readKinds())[SLOTS + job];
    // A pause leaves a key on the server for good, so a job that format 1 never had gets none once the upgrade is over.
    const isUpgrading = session.now() < Number(session.meta.migratedAt) + OLD_PROCESSES_LAST;
    if (isUpgrading || kind !== undefined || (await slots.getJob(RECORD))) {
      await this.inQueue(encoded(SENDS + job), (sends) => sends.pause());
      await slots.pause();
    }
    const isDefined = kind === 'defined';
    const notes = { ...(await notesOf(slots)), ...(isDefined && { kind: 'defined' }) };
    return this.to.catalog.update(job, (entry) => (entry.imported ? entry : { ...entry, notes, imported: 'notes' }));
  }

  private async emptyQueue(job: string, name: string, old: Queue): Promise<StoredItem[]> {
    const { session, workers, sent } = this.to;
    if ((await old.getRanges(['active', 'waiting', 'delayed'], 0, 0)).length === 0) {
      await (await sent.existing(job))?.queue.clean(DAY, 10 * PAGE_LENGTH, 'completed');
      return [];
    }
    await this.importJob(job);
    // Those that are held come first, so that one which is given back meanwhile is among the rest.
    const held = await old.getJobs(['active']);
    for (const type of ['delayed', 'waiting'] as const) {
      const nextPage = (): Promise<Job[]> => old.getJobs([type], 0, PAGE_LENGTH - 1, true);
      for (let page = await nextPage(); page.length > 0; page = await nextPage()) {
        await this.movePage(job, old, page);
        session.noteAnswer();
      }
    }
    if (held.length > 0) await workers.recover(name);
    return held.map((each) => ({ job, id: each.name, state: 'claimed', data: dataOf(each), progress: undefined }));
  }

  private async movePage(job: string, old: Queue, page: readonly Job[]): Promise<void> {
    const { sent, announce } = this.to;
    const { queue } = await sent.created(job);
    const copies = page.map((stored) => {
      const data = dataOf(stored);
      const at = parseStored<{ at: number }>(data, (message) => Number.isFinite(message.at))?.at ?? 0;
      // It is kept for a day after its run, so that a second copy, after a crash between these two steps, is ignored.
      const options = SentQueue.optionsFor(stored.name, Math.min(at, dueOf(stored)));
      return { name: stored.name, data, opts: { ...options, removeOnComplete: false } };
    });
    await announce(job, () => queue.addBulk(copies));
    await Promise.all(page.map((stored) => old.remove(stored.id as string)));
  }

  private async inQueue<Result>(name: string, work: (queue: Queue) => Promise<Result>): Promise<Result> {
    const { server } = this.to.session;
    const queue = server.queue(name, true);
    return work(queue).finally(() => server.release(queue));
  }
}
