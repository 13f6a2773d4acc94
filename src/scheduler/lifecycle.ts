// Pausing, stopping and waiting for a whole scheduler.

import { AbortError } from '../base/errors.js';
import type { Mode } from '../job/context.js';
import type { Events } from '../job/events.js';
import { ScheduledJob } from '../job/job.js';
import type { Queues } from '../queue/queues.js';
import type { Runtime } from '../run/runtime.js';
import { ALL_WORK, type Condition, type Goal } from '../run/work.js';
import { Timer } from '../timer/entry.js';
import type { Registry } from './registry.js';
import type { StoreConnection } from './store-port.js';

/** What a pause or stop reaches. */
interface Parts {
  readonly runtime: Runtime;
  readonly events: Events;
  readonly jobs: Registry;
  readonly queues: Queues;
  readonly store: StoreConnection | undefined;
}

function hasWorkLeft(job: ScheduledJob): boolean {
  return (
    !job.hasEnded && (job.trigger.hasSlotLeft || job.openRuns?.isEmpty === false || job.config.driver !== undefined)
  );
}

/** The owner of a scheduler's mode. */
export class Lifecycle {
  mode: Mode;
  /** Whether it is stopped and has aborted what it may. */
  isGraceOver = false;
  private readonly parts: Parts;
  /** Whether a stop has completed, with no `start()` since. */
  private hasStopped = false;
  /** There is one, however often `stop()` is called, so that none is left over from a stop that `start()` has undone. */
  private readonly graceTimer = new Timer(() => this.endGrace());
  private readonly isIdle = this.goal(() => this.parts.runtime.isIdle);
  private readonly isStopped = this.goal(() => !this.parts.runtime.isRunning || this.mode !== 'stopped');
  private readonly isFinished: Condition = { isMet: () => this.parts.runtime.isIdle && !this.hasJobLeft() };
  /** One job with a slot shows that the scheduler has not finished, so the list is searched only when these have run out. */
  private readonly seenWithWork: ScheduledJob[] = [];

  constructor(parts: Parts, mode: Mode) {
    this.parts = parts;
    this.mode = mode;
  }

  /** Pauses, stops or starts all jobs at once. */
  setMode(mode: Mode): void {
    const { runtime, events, jobs, queues, store } = this.parts;
    if (events.depth > 0) for (const job of jobs.all()) job.openRuns?.startDelayed(true);
    const before = this.mode;
    if (before === mode) return;
    const now = runtime.time.now();
    this.mode = mode;
    this.isGraceOver = false;
    this.hasStopped = false;
    runtime.wheel.remove(this.graceTimer);
    for (const job of jobs.all()) job.followMode(before, now);
    events.flush();
    for (const queue of queues.all()) queue.followMode();
    store?.review();
    runtime.changed('all');
  }

  /** Cancels every job, and aborts what is left of the runs of replaced ones. */
  cancelAll(): void {
    const { jobs, runtime } = this.parts;
    const working = [...runtime.pending].map(({ subject }) => subject).filter((each) => each instanceof ScheduledJob);
    for (const job of [...jobs.all(), ...new Set(working)]) job.cancel();
  }

  /** Resolves when nothing is due or running. */
  idle(): Promise<void> {
    return this.parts.runtime.loop.reach(this.isIdle);
  }

  /** Resolves when the scheduler is idle and nothing more will start. */
  finished(): Promise<void> {
    return this.parts.runtime.until(this.isFinished);
  }

  /** Starts nothing more, aborts the runs that outlast `grace`, and waits for the shielded ones. */
  async stop(grace: number): Promise<void> {
    const { runtime, store } = this.parts;
    const { wheel, time, loop } = runtime;
    this.setMode('stopped');
    // Of two stops, the one whose grace ends first has its way.
    const deadline = time.monotonic() + loop.graceOf(grace);
    const isSooner = deadline < (this.graceTimer.deadline ?? Infinity);
    if (runtime.isRunning && this.mode === 'stopped' && isSooner) wheel.put(this.graceTimer, deadline);
    await loop.reach(this.isStopped);
    if (!runtime.isRunning) wheel.remove(this.graceTimer);
    runtime.changed();
    await Promise.all(runtime.cleanups);
    await store?.close();
    // It may have been started and stopped again meanwhile, and that stop may still be waiting.
    this.hasStopped = this.mode === 'stopped' && !runtime.isRunning;
    runtime.changed();
  }

  /** Resolves when a stop has completed. */
  stopped(): Promise<void> {
    return this.parts.runtime.until({ isMet: () => this.hasStopped });
  }

  private endGrace(): void {
    const { runtime, queues } = this.parts;
    for (const work of [...runtime.pending]) work.abort(new AbortError('The scheduler was stopped.', 'STOPPED'));
    // A listener on one of the signals may have started the scheduler again.
    this.isGraceOver = this.mode === 'stopped';
    for (const queue of queues.all()) queue.followMode();
  }

  private hasJobLeft(): boolean {
    if (this.mode === 'stopped') return false;
    const { seenWithWork } = this;
    while (seenWithWork.length > 0 && !hasWorkLeft(seenWithWork.at(-1) as ScheduledJob)) seenWithWork.pop();
    if (seenWithWork.length > 0) return true;
    // For each idle job that the search passes, it keeps one more that has work. Otherwise a scheduler with many idle
    // jobs would go through them all after every run.
    let passed = 0;
    this.parts.jobs.find((job) => {
      if (hasWorkLeft(job)) return seenWithWork.push(job) > passed;
      passed++;
      return false;
    });
    return seenWithWork.length > 0;
  }

  private goal(isMet: () => boolean): Goal {
    return { isMet, obstacles: () => [ALL_WORK], culprit: () => this.culprit() };
  }

  private culprit(): string {
    const { runtime, jobs, queues } = this.parts;
    const [oldest] = runtime.pending;
    if (oldest?.subject instanceof ScheduledJob) return oldest.subject.title;
    const queue = queues.all().find(({ dispatcher }) => !dispatcher.isIdle);
    if (queue) return queue.title;
    const { first } = runtime.wheel;
    const due = first instanceof ScheduledJob ? first : jobs.find((job) => job.openRuns?.isEmpty === false);
    return due?.title ?? 'work that keeps starting more';
  }
}
