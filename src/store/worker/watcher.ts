import { AbortError } from '../../base/errors.js';
import type { DrivenJob } from '../../job/driver.js';
import { Timer } from '../../timer/entry.js';
import type { Edit } from '../backend.js';
import type { StoreClient } from './client.js';

/** A job's poller, as the watcher sees it. */
export interface Watched {
  readonly id: string;
  readonly job: DrivenJob;
  /** Whether it knows what is stored, and has stored what it was told. */
  readonly isReady: boolean;
  /** Another process has changed something for the job, or may have. */
  nudge(isUrgent: boolean): void;
  /** The scheduler has been paused, stopped or started, or its clock has jumped. */
  review(): void;
  /** This process has changed a key of the job's or, without an edit, has forgotten the job. */
  edited(edit?: Edit): void;
  /** Gets ready without waiting for a timer, which a test clock would not fire by itself. */
  hurry(): void;
}

/**
 * The only thing that asks the store at regular times. It learns which jobs other processes have changed, and wakes
 * their pollers. It wakes those whose last poll failed too, so that an outage costs one call a poll, and not one a job.
 */
export class Watcher {
  /** A job that has been replaced shares its id with the new one for as long as it has something to write. */
  readonly watched = new Map<string, Set<Watched>>();
  readonly failed = new Set<Watched>();
  awaitingReady = 0;
  private readonly client: StoreClient;
  private readonly timer = new Timer(() => this.look());
  private readonly changed = (): void => this.client.context.runtime.wheel.putAfter(this.timer, 0);
  private looking: Promise<void> | undefined = undefined;
  private isReachable = false;

  constructor(client: StoreClient) {
    this.client = client;
  }

  get all(): Watched[] {
    return [...this.watched.values()].flatMap((pollers) => [...pollers]);
  }

  add(poller: Watched): void {
    this.watched.set(poller.id, (this.watched.get(poller.id) ?? new Set<Watched>()).add(poller));
    this.review();
  }

  remove(poller: Watched): void {
    const pollers = this.watched.get(poller.id);
    if (pollers?.delete(poller) && pollers.size === 0) this.watched.delete(poller.id);
    this.failed.delete(poller);
    this.client.failing.delete(poller);
    this.review();
  }

  /** The store has to be watched before anything is read, or a change in between would go unseen. */
  async mayPoll(): Promise<boolean> {
    if (!this.isReachable && (this.failed.size === 0 || this.looking)) await this.look();
    return this.isReachable;
  }

  /** Resolves when every job knows what is stored. It waits through an outage. */
  async ready(): Promise<void> {
    const { client } = this;
    const { context } = client;
    this.awaitingReady++;
    for (const poller of this.all) poller.hurry();
    if (this.failed.size > 0) void this.look();
    // One poller that is not ready shows that not all are, so they are searched again only when that one is.
    let notReady: Watched | undefined;
    const isReady = (): boolean => {
      if (!notReady || notReady.isReady || !this.watched.get(notReady.id)?.has(notReady))
        notReady = this.all.findLast((each) => !each.isReady);
      return !notReady;
    };
    await context.runtime.until({ isMet: () => isReady() || Boolean(client.refusal) || context.mode === 'stopped' });
    this.awaitingReady--;
    if (client.refusal) throw client.refusal;
    if (!isReady()) throw new AbortError('The scheduler was stopped before its store was ready.', 'STOPPED');
  }

  review(): void {
    const { runtime, mode } = this.client.context;
    const { poll, watchers } = this.client.settings;
    const isWanted = mode === 'running' ? this.watched.size > 0 : mode === 'paused' && this.failed.size > 0;
    const isPolling = !watchers || this.failed.size > 0;
    watchers?.[isWanted ? 'add' : 'delete'](this.changed);
    if (!isWanted) runtime.wheel.remove(this.timer);
    else if (isPolling && this.timer.deadline === undefined && !this.looking) runtime.wheel.putAfter(this.timer, poll);
    if (mode === 'stopped' && !this.looking) this.failed.clear();
    runtime.changed();
  }

  private look(): Promise<void> {
    const { client, watched, failed } = this;
    this.looking ??= client.call(async () => {
      try {
        const changes = await client.backend.changes();
        // The answer that was lost may have told of changes.
        const woken = changes === 'all' || client.failing.has(this) ? this.all : [...failed];
        this.isReachable = true;
        client.succeeded(this);
        failed.clear();
        for (const poller of woken) poller.nudge(false);
        for (const job of changes === 'all' ? [] : changes) for (const each of watched.get(job) ?? []) each.nudge(true);
      } catch (error) {
        const [[poller] = []] = watched.values();
        this.isReachable = false;
        if (poller) client.failed(this, poller.job, error);
      }
      this.looking = undefined;
      this.review();
    });
    return this.looking;
  }
}
