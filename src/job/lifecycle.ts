// Pausing, stopping and waiting for a whole scheduler.

import { AbortError } from '../base/errors.js';
import { checkOptions } from '../base/validate.js';
import { reach } from '../run/wait.js';
import { SECOND } from '../time/civil.js';
import { parseDelay } from '../time/duration.js';
import { createEntry } from '../timer/wheel.js';
import { changeHold } from './controls.js';
import type { Engine } from './engine.js';
import { ScheduledJob } from './job.js';
import { JobExecution } from './job-run.js';
import { hasSlotLeft } from './planning.js';

const DEFAULT_GRACE = 5 * SECOND;

function culpritOf({ runtime, wheel, jobs, queues }: Engine): string {
  const [oldest] = runtime.pending;
  if (oldest instanceof JobExecution) return oldest.job.title;
  const queue = queues.all().find(({ dispatcher }) => !dispatcher.isIdle);
  if (queue) return queue.title;
  const due = wheel.first instanceof ScheduledJob ? wheel.first : jobs.find((job) => job.runner?.isBusy === true);
  return due?.title ?? 'work that keeps starting more';
}

function hasWorkLeft(job: ScheduledJob): boolean {
  return hasSlotLeft(job) || job.runner?.isBusy === true || job.setup.stored !== undefined;
}

/** Cancels every job, and aborts what is left of the runs of replaced ones. */
export function cancelAll({ jobs, runtime }: Engine): void {
  const going = [...runtime.pending].filter((work) => work instanceof JobExecution);
  for (const job of [...jobs.all(), ...going.map((execution) => execution.job)]) job.cancel();
}

/** Pauses, stops or starts all jobs at once. */
export function setMode(engine: Engine, mode: Engine['mode']): void {
  if (engine.mode === mode) return;
  const now = engine.wheel.now();
  changeHold(engine.jobs.all(), now, () => {
    engine.mode = mode;
    engine.isGraceOver = false;
  });
  for (const queue of engine.queues.all()) queue.followMode();
  engine.link?.review();
  engine.runtime.changed();
}

/** Resolves when nothing is due or running. */
export function whenIdle(engine: Engine, isReached: () => boolean = () => engine.runtime.isIdle): Promise<void> {
  const { runtime } = engine;
  return reach({ isReached, waitsForTime: () => runtime.waitsForTime, culprit: () => culpritOf(engine) }, runtime);
}

/** Resolves when the scheduler is idle and nothing more will start. */
export function whenFinished(engine: Engine): Promise<void> {
  // One job with a slot settles the question, so the list is searched only when that one runs out.
  let witness: ScheduledJob | undefined;
  return engine.runtime.until(() => {
    if (!engine.runtime.isIdle) return false;
    if (!witness || !hasWorkLeft(witness)) witness = engine.jobs.find(hasWorkLeft);
    return !witness || engine.mode === 'stopped';
  });
}

/** Reads the options of a call that stops a scheduler. */
export function parseGrace(options: unknown, call: string): number {
  const { grace = DEFAULT_GRACE } = checkOptions(options, `the options of ${call}`, ['grace']);
  return grace === Infinity ? grace : parseDelay(grace, `${call}: grace`);
}

/** Starts nothing more, aborts the runs that outlast `grace`, and waits for the shielded ones. */
export async function stop(engine: Engine, grace: number): Promise<void> {
  const { runtime, wheel } = engine;
  setMode(engine, 'stopped');
  const deadline = createEntry(() => {
    if (engine.mode !== 'stopped') return;
    for (const work of [...runtime.pending]) work.abort(new AbortError('The scheduler was stopped.', 'STOPPED'));
    engine.isGraceOver = true;
    for (const queue of engine.queues.all()) queue.followMode();
  });
  const wait = runtime.virtual ? 0 : grace;
  if (runtime.isRunning && wait !== Infinity) wheel.put(deadline, wheel.monotonic() + wait);
  try {
    await whenIdle(engine, () => !runtime.isRunning || engine.mode !== 'stopped');
  } finally {
    wheel.remove(deadline);
    runtime.changed();
  }
  await Promise.all(runtime.cleanups);
  await engine.link?.close();
}
