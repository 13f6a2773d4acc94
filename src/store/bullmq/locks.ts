import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import { MINUTE, SECOND } from '../../time/civil.js';
import { addAll } from './items.js';
import { jobIdOf } from './names.js';
import type { Session } from './session.js';

/** How long the lock of a process that has died keeps others waiting. */
const LOCK_LENGTH = 4 * SECOND;
const KEPT_FOR = 250;
const RETRY_AFTER = 5;
const CLEANED_AT_ONCE = 100;

type Lock = { readonly jobId: string; readonly askedAt: number };

/** Whether a lock was free, and is not about to run out. Work asks this before it writes. */
export type IsHeld = (name: string) => boolean;

/** Locks by name, for a read and the write that depends on it. Each is a job that BullMQ de-duplicates. */
export class Locks {
  private readonly session: Session;
  private readonly kept = new Map<string, Lock>();
  private queue: Queue | undefined = undefined;

  constructor(session: Session) {
    this.session = session;
  }

  /**
   * Does some work with those of the locks that are free. It waits for no other, as a dead process may have that. The
   * locks that `toKeep` names stay for a moment, so that the next call with a `toKeep` can take them up.
   */
  async tryAll<T>(names: string[], work: (isHeld: IsHeld) => Promise<T>, toKeep?: (result: T) => string[]): Promise<T> {
    if (names.length === 0) return work(() => false);
    const { session, kept } = this;
    const queue = this.queue ?? (await this.open());
    const fresh = (): Lock => ({ jobId: randomUUID(), askedAt: performance.now() });
    const locks = names.map((name): [string, Lock] => [name, (toKeep && kept.get(name)) || fresh()]);
    const wanted = locks.map(([name, { jobId }]) => {
      const deduplication = { id: jobIdOf(name), ttl: LOCK_LENGTH };
      // On PostgreSQL the lock runs from the job's timestamp, so that has to be on a clock which all processes share.
      return { name: 'lock', data: '', opts: { jobId, deduplication, timestamp: session.now() } };
    });
    if (toKeep) for (const name of names) kept.delete(name);
    // For a lock that is taken, BullMQ gives the id of the job that has it.
    const added = new Set((await addAll(queue, wanted)).map(({ id }) => id));
    const held = new Map(locks.filter(([, { jobId }]) => added.has(jobId)));
    const isHeld: IsHeld = (name) => performance.now() - Number(held.get(name)?.askedAt) < LOCK_LENGTH / 2;
    session.noteAnswer();
    let keeping: string[] = [];
    try {
      const result = await work(isHeld);
      keeping = toKeep?.(result).filter(isHeld) ?? keeping;
      return result;
    } finally {
      await session.each([...held], async ([name, { jobId }]) => keeping.includes(name) || queue.remove(jobId));
      for (const name of keeping) this.keep(queue, name, { ...(held.get(name) as Lock) });
      // The caller tries again at once, and must not spin.
      if (held.size < names.length) await sleep(RETRY_AFTER);
    }
  }

  private keep(queue: Queue, name: string, lock: Lock): void {
    const release = (): unknown => this.kept.get(name) === lock && this.kept.delete(name) && queue.remove(lock.jobId);
    this.kept.set(name, lock);
    void Promise.allSettled([sleep(KEPT_FOR, undefined, { ref: false }).then(release)]);
  }

  private async open(): Promise<Queue> {
    const queue = this.session.server.queue('locks');
    this.queue = queue;
    // A process that died has left the job of its lock behind.
    await queue.clean(10 * MINUTE, CLEANED_AT_ONCE, 'wait');
    return queue;
  }
}
