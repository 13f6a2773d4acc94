import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import { MINUTE, SECOND } from '../../time/civil.js';
import { jobIdOf } from './names.js';
import type { Session } from './session.js';

/** How long the lock of a process that has died keeps others waiting. */
const LOCK_LENGTH = 4 * SECOND;
const RETRY_AFTER = 5;
const CLEANED_AT_ONCE = 100;

/** What work under a lock gives in order to be done again from the start. */
export const AGAIN: unique symbol = Symbol('again');

/** Work under a lock. Before each write it asks `isSure`, which is false once the lock may soon run out. */
type Locked<Result> = (isSure: () => boolean) => Promise<Result | typeof AGAIN>;

/** Locks by name, for a read and the writes that follow from it. Each is a job that BullMQ de-duplicates. */
export class Locks {
  private readonly session: Session;
  private queue: Queue | undefined = undefined;
  /** For each name, the last of this process's calls that want it. They take it in the order in which they asked. */
  private readonly lastInLine = new Map<string, Promise<unknown>>();

  constructor(session: Session) {
    this.session = session;
  }

  /** `admit` may keep the work waiting once those ahead of it are done, and before it asks the server. */
  hold<Result>(name: string, work: Locked<Result>, admit = (go: () => Promise<Result>) => go()): Promise<Result> {
    const go = (): Promise<Result> => admit(() => this.run(name, work));
    const result = this.lastInLine.get(name)?.then(go) ?? go();
    const leave = (): void => {
      if (this.lastInLine.get(name) === over) this.lastInLine.delete(name);
    };
    const over = result.then(leave, leave);
    this.lastInLine.set(name, over);
    return result;
  }

  private async run<Result>(name: string, work: Locked<Result>): Promise<Result> {
    const { session } = this;
    const queue = this.queue ?? (await this.open());
    const deduplication = { id: jobIdOf(name), ttl: LOCK_LENGTH };
    for (let wait = RETRY_AFTER; ; wait = Math.min(2 * wait, 20 * RETRY_AFTER)) {
      const [jobId, askedAt] = [randomUUID(), performance.now()];
      // On PostgreSQL the lock runs from the job's timestamp, so that has to be on a clock which all processes share.
      const { id } = await queue.add('lock', '', { jobId, deduplication, timestamp: session.now() });
      session.noteAnswer();
      if (id === jobId) {
        const isSure = (): boolean => performance.now() - askedAt < LOCK_LENGTH / 2;
        const result = await work(isSure).finally(() => queue.remove(jobId));
        if (result !== AGAIN) return result;
      } else await sleep(wait);
    }
  }

  private async open(): Promise<Queue> {
    const queue = this.session.server.queue('locks');
    this.queue = queue;
    // A process that died has left the job of its lock behind.
    await queue.clean(10 * MINUTE, CLEANED_AT_ONCE, 'wait');
    return queue;
  }
}
