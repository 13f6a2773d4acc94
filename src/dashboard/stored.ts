// What the dashboard reads from the store.

import type { Sent, SentState } from '../api/store.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import type { Backend } from '../store/backend.js';
import type { StoredRun } from '../store/format.js';
import { historyOf, statusOf } from '../store/status.js';
import { RUNS_PER_JOB } from './history.js';
import { stateOf, storeOf } from './inside.js';
import { jobWithId } from './keys.js';
import { Pace } from './pace.js';
import { choiceIn, HttpError, limitIn, pageOf } from './query.js';
import { clipped } from './texts.js';
import type { OthersPage, RunView, SentPage, SentView } from './views.js';

const STATES = ['failed', 'running', 'pending'] as const;
const MAX_PAYLOAD = 2000;
/** Searching the whole store may take this share of the time: the result of a 1 s search is used for 10 s. */
const SEARCH_SHARE = 1 / 10;
const MAX_CACHED = 20;

function runView({ status, startedAt, duration, attempts, error }: StoredRun): RunView {
  return { status, startedAt, duration, attempts, error: typeof error === 'string' ? clipped(error) : null };
}

function sentView({ key, job, description, state, nextRun, attempts, error, payload }: Sent): SentView {
  return {
    key,
    job,
    description: clipped(description),
    state,
    nextRun: nextRun?.toISOString() ?? null,
    attempts,
    error: error ? clipped(error.message) : null,
    payload: payload === undefined ? undefined : clipped(JSON.stringify(payload), MAX_PAYLOAD),
  };
}

/** Reads a scheduler's store for the dashboard. */
export class Stored {
  private readonly scheduler: Scheduler;
  private readonly searches = new Map<string, { readonly result: Promise<SentPage>; freshUntil: number }>();
  private failedCount = 0;

  constructor(scheduler: Scheduler) {
    this.scheduler = scheduler;
  }

  /** Whether to ask the store. A question after `stop()` would connect again, and keep the process alive. */
  get isUsable(): boolean {
    const store = storeOf(this.scheduler);
    return store !== undefined && !store.outage && stateOf(this.scheduler) !== 'stopped';
  }

  /** Throws unless the store can be asked. */
  check(): void {
    if (!storeOf(this.scheduler)) throw new HttpError(404, 'The scheduler has no store.');
    if (!this.isUsable) throw new HttpError(503, 'The store cannot be used just now.');
  }

  /** A job's latest runs in all processes. */
  async runsOf(id: string): Promise<RunView[]> {
    return (await this.ask((backend) => historyOf(backend, id))).map(runView);
  }

  /** The jobs that only other processes have. */
  async others(query: URLSearchParams, pace: Pace): Promise<OthersPage> {
    const ids: string[] = [];
    await pace.each(await this.ask((backend) => backend.jobs()), (id) => {
      if (!jobWithId(this.scheduler, id)) ids.push(id);
    });
    const { items, ...paging } = pageOf(ids, query);
    const statuses = await pace.map(items, (id) => this.ask((backend) => statusOf(backend, id, true)));
    const jobs = statuses.flatMap((status) => {
      if (!status) return [];
      const { id, state, description, nextRun, history = [] } = status;
      return { id, state, description, nextRun, runs: history.slice(0, RUNS_PER_JOB).map(runView) };
    });
    return { jobs, ...paging };
  }

  /** The first of what was sent, failed ones first. All open pages share one search. */
  sent(query: URLSearchParams): Promise<SentPage> {
    this.check();
    const [state, key, limit] = [choiceIn(query, 'state', STATES), query.get('key') || undefined, limitIn(query)];
    const name = JSON.stringify([state, key, limit]);
    const began = performance.now();
    const known = this.searches.get(name);
    if (known && began < known.freshUntil) return known.result;
    if (this.searches.size >= MAX_CACHED) this.searches.clear();
    const search = { result: this.search(state ? [state] : STATES, key, limit), freshUntil: Infinity };
    this.searches.set(name, search);
    search.result.then(
      () => Object.assign(search, { freshUntil: began + (performance.now() - began) / SEARCH_SHARE }),
      () => this.searches.delete(name),
    );
    return search.result;
  }

  /** How many sent runs have failed, up to a page. If the search takes longer than `timeout`, this is the last count. */
  async countFailed(timeout: number): Promise<number> {
    if (!this.isUsable) return 0;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, timeout);
      const counted = this.sent(new URLSearchParams({ state: 'failed' })).then(({ sent }) => {
        this.failedCount = sent.length;
      });
      // A failure of the store is told by `health()`.
      void counted.catch(() => {}).then(() => resolve(clearTimeout(timer)));
    });
    return this.failedCount;
  }

  /** Drops the results that are kept, so that a change made from the page shows at once. */
  forgetSearches(): void {
    this.searches.clear();
  }

  private async search(states: readonly SentState[], key: string | undefined, limit: number): Promise<SentPage> {
    const pace = new Pace();
    const found = new Map<string, SentView>();
    const jobs = key === undefined ? await this.ask((backend) => backend.jobs()) : [undefined];
    for (const state of states) {
      for (const job of jobs) {
        await pace.rest();
        this.check();
        for await (const sent of this.scheduler.sent({ job, state, key })) {
          if (found.size === limit) return { sent: [...found.values()], hasMore: true };
          found.set(sent.key, sentView(sent));
          await pace.rest();
          this.check();
        }
      }
    }
    return { sent: [...found.values()], hasMore: false };
  }

  private async ask<Result>(talk: (backend: Backend) => Promise<Result>): Promise<Result> {
    this.check();
    const store = storeOf(this.scheduler) as NonNullable<ReturnType<typeof storeOf>>;
    return store.ask(() => talk(store.backend));
  }
}
