import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import { MINUTE, SECOND } from '../../time/civil.js';
import { addAll } from './items.js';
import { jobIdOf } from './names.js';
import type { Session } from './session.js';

/** How long the lock of a process that has died keeps others waiting. */
const LOCK_LENGTH = 4 * SECOND;
const RETRY_AFTER = 5;
const CLEANED_AT_ONCE = 100;

/** Whether a lock was free, and is not about to run out. Work asks this before it writes. */
export type IsHeld = (name: string) => boolean;

/** Locks by name, for a read and the write that depends on it. Each is a job that BullMQ de-duplicates. */
export class Locks {
  private readonly session: Session;
  private queue: Queue | undefined = undefined;

  constructor(session: Session) {
    this.session = session;
  }

  /** Does some work with those of the locks that are free. It waits for no other, as a dead process may have that. */
  async tryAll<Result>(names: readonly string[], work: (isHeld: IsHeld) => Promise<Result>): Promise<Result> {
    if (names.length === 0) return work(() => false);
    const { session } = this;
    const queue = this.queue ?? (await this.open());
    const askedAt = performance.now();
    const ids = new Map(names.map((name) => [name, randomUUID()]));
    const wanted = [...ids].map(([name, jobId]) => {
      const deduplication = { id: jobIdOf(name), ttl: LOCK_LENGTH };
      // On PostgreSQL the lock runs from the job's timestamp, so that has to be on a clock which all processes share.
      return { name: 'lock', data: '', opts: { jobId, deduplication, timestamp: session.now() } };
    });
    // For a lock that is taken, BullMQ gives the id of the job that has it.
    const added = new Set((await addAll(queue, wanted)).map(({ id }) => id));
    const held = new Map([...ids].filter(([, id]) => added.has(id)));
    const isHeld: IsHeld = (name) => held.has(name) && performance.now() - askedAt < LOCK_LENGTH / 2;
    session.noteAnswer();
    const result = await work(isHeld).finally(() => session.each([...held.values()], (id) => queue.remove(id)));
    // The caller tries again at once, and must not spin.
    if (held.size < wanted.length) await sleep(RETRY_AFTER);
    return result;
  }

  private async open(): Promise<Queue> {
    const queue = this.session.server.queue('locks');
    this.queue = queue;
    // A process that died has left the job of its lock behind.
    await queue.clean(10 * MINUTE, CLEANED_AT_ONCE, 'wait');
    return queue;
  }
}
