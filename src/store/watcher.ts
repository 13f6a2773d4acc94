import { inEmptyContext } from '../base/async-context.js';
import type { DrivenJob } from '../job/driver.js';
import { Timer } from '../timer/entry.js';
import type { Caller, StoreClient } from './client.js';

/** A job's poller, as the watcher sees it. */
export interface Watched {
  readonly job: DrivenJob;
  /** Another process has changed something for the job, or may have. */
  nudge(isUrgent: boolean): void;
}

/**
 * The only thing that asks the store at regular times. It learns which jobs other processes have changed, and wakes
 * their pollers. It wakes those whose last poll failed too, so that an outage costs one call a poll, and not one a job.
 */
export class Watcher implements Caller {
  readonly isReady = true;
  readonly holdsStop = false;
  private readonly client: StoreClient;
  /** A job that has been replaced shares its id with the new one for as long as it has something to write. */
  private readonly watched = new Map<string, Set<Watched>>();
  private readonly failed = new Set<Watched>();
  private readonly timer = new Timer(() => this.look());
  private looking: Promise<void> | undefined = undefined;
  private isReachable = false;

  constructor(client: StoreClient) {
    this.client = client;
  }

  add(poller: Watched): void {
    const id = String(poller.job.id);
    this.watched.set(id, (this.watched.get(id) ?? new Set<Watched>()).add(poller));
    this.client.callers.add(this);
    this.review();
  }

  remove(poller: Watched): void {
    const id = String(poller.job.id);
    const pollers = this.watched.get(id);
    if (pollers?.delete(poller) && pollers.size === 0) this.watched.delete(id);
    this.failed.delete(poller);
    this.review();
  }

  /** Wakes the poller when the store next answers. */
  retry(poller: Watched): void {
    this.failed.add(poller);
    this.review();
  }

  /** Wakes the pollers of a job. */
  nudge(job: string): void {
    for (const poller of this.watched.get(job) ?? []) poller.nudge(true);
  }

  /**
   * Whether a poll may go ahead. The store has to be watched before anything is read, or a change in between would go
   * unseen. In an outage only the watcher tries.
   */
  async mayPoll(): Promise<boolean> {
    if (!this.isReachable && (this.failed.size === 0 || this.looking)) await this.look();
    return this.isReachable;
  }

  review(): void {
    const { runtime, mode } = this.client.context;
    const isWanted = mode === 'running' ? this.watched.size > 0 : mode === 'paused' && this.failed.size > 0;
    if (!isWanted) runtime.wheel.remove(this.timer);
    else if (this.timer.deadline === undefined && !this.looking) runtime.wheel.putAfter(this.timer, this.client.poll);
    if (this.watched.size === 0) this.client.leave(this);
    if (mode === 'stopped' && !this.looking) this.failed.clear();
  }

  /** Tries again at once if anything has failed. */
  hurry(): void {
    if (this.failed.size > 0) inEmptyContext(() => void this.look());
  }

  private look(): Promise<void> {
    this.client.context.runtime.wheel.remove(this.timer);
    this.looking ??= this.client.call(async () => {
      await this.readChanges();
      this.looking = undefined;
      this.review();
    });
    return this.looking;
  }

  private async readChanges(): Promise<void> {
    const { client, watched } = this;
    try {
      const changes = await client.backend.changes();
      this.isReachable = true;
      client.succeeded(this);
      const all = changes === 'all' ? [...watched.values()].flatMap((pollers) => [...pollers]) : [];
      const woken = [...all, ...this.failed];
      this.failed.clear();
      for (const poller of woken) poller.nudge(false);
      if (changes !== 'all') for (const job of changes) this.nudge(job);
    } catch (error) {
      const [[poller] = []] = watched.values();
      this.isReachable = false;
      if (poller) client.failed(this, poller.job, error);
    }
  }
}
