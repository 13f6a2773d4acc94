import { randomUUID } from 'node:crypto';
import type { Worker } from 'bullmq';
import { MINUTE } from '../../time/civil.js';
import type { Fetched } from './items.js';
import type { Server } from './server.js';

/** On BullMQ 5 each worker has a connection, although it is never used. */
const MAX_OPEN = 16;
/** Each worker looks for stalled jobs at regular times, which an idle store should not pay for. */
const IDLE_AFTER = MINUTE;

interface OpenWorker {
  readonly worker: Promise<Worker>;
  users: number;
  usedAt: number;
}

/**
 * The workers of the queues that have had work lately. They fetch when the scheduler's own timer says so, as a
 * worker's blocking wait on Redis is up to 100 ms late.
 */
export class Workers {
  private readonly server: Server;
  /** By queue, the one that was used longest ago first. */
  private readonly open = new Map<string, OpenWorker>();

  constructor(server: Server) {
    this.server = server;
  }

  /** Locks a job that is due, if there is one. */
  fetch(queue: string): Promise<Fetched | undefined> {
    const token = randomUUID();
    return this.use(queue, async (worker) => {
      const job = await worker.getNextJob(token, { block: false });
      return job && { job, token };
    });
  }

  /** Opens a worker on the queue, which takes back its stalled jobs until it is pruned. */
  recover(queue: string): Promise<void> {
    return this.use(queue, async () => {});
  }

  /** Closes the workers that are idle, or too many. */
  prune(): void {
    for (const [queue, { worker, users, usedAt }] of this.open) {
      if (this.open.size <= MAX_OPEN && performance.now() - usedAt < IDLE_AFTER) return;
      if (users > 0) continue;
      this.open.delete(queue);
      worker.then((opened) => this.server.release(opened)).catch(() => {});
    }
  }

  private async use<Result>(queue: string, work: (worker: Worker) => Promise<Result>): Promise<Result> {
    const entry = this.open.get(queue) ?? { worker: this.server.worker(queue), users: 0, usedAt: 0 };
    this.open.delete(queue);
    this.open.set(queue, entry);
    entry.users++;
    entry.usedAt = performance.now();
    this.prune();
    try {
      return await work(await entry.worker);
    } finally {
      entry.users--;
    }
  }
}
