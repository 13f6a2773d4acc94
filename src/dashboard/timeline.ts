// The slots ahead of a job.

import type { Job } from '../api/job.js';
import { nameOf } from '../job/name.js';
import { DAY, HOUR, MINUTE } from '../time/civil.js';
import { nowOf } from './inside.js';
import { type ApiRequest, type Sources, select } from './jobs.js';
import type { Pace } from './pace.js';
import { choiceIn } from './query.js';
import { clipped } from './texts.js';
import type { Timeline } from './views.js';

const SPANS = { day: { length: DAY, step: 10 * MINUTE }, week: { length: 7 * DAY, step: HOUR } };
/**
 * A job that runs each second has too many slots to go through. After this many, only the first of each step is asked
 * for, and a limit set with `times()` is then no longer seen.
 */
const MAX_WALKED = 200;

/** A job's next slots. One that cannot be previewed, such as an iterator, still has its next run. */
export function upcomingOf(job: Job, count: number): Date[] {
  const { nextRun } = job;
  try {
    const slots = nextRun ? job.schedule.upcoming(count) : [];
    return nextRun && slots.length === 0 ? [nextRun] : slots;
  } catch {
    return nextRun ? [nextRun] : [];
  }
}

async function slotsOf(job: Job, from: number, until: number, step: number, pace: Pace): Promise<number[]> {
  const { nextRun } = job;
  if (!nextRun || nextRun.getTime() >= until) return [];
  const byStep = new Map<number, number>();
  const stepOf = (slot: number): number => Math.max(0, Math.floor((slot - from) / step));
  try {
    const { schedule } = job;
    const walk = schedule[Symbol.iterator]();
    for (let [walked, slot] = [0, from]; ; walked++) {
      const next: Date | undefined =
        walked < MAX_WALKED ? walk.next().value : schedule.next(from + (stepOf(slot) + 1) * step - 1);
      if (!next || next.getTime() >= until) break;
      slot = next.getTime();
      if (!byStep.has(stepOf(slot))) byStep.set(stepOf(slot), slot);
      if (pace.isDue) await pace.rest();
    }
  } catch {
    // What was found before the preview failed still holds.
  }
  return byStep.size > 0 ? [...byStep.values()] : [Math.max(from, nextRun.getTime())];
}

/** The slots of a page of jobs in the coming day or week. */
export async function timelineOf(sources: Sources, request: ApiRequest): Promise<Timeline> {
  const { scheduler, keys } = sources;
  const { query, pace } = request;
  const { length, step } = SPANS[choiceIn(query, 'span', ['day', 'week']) ?? 'day'];
  const { items, ...selection } = await select(sources, request);
  const from = nowOf(scheduler);
  const rows = await pace.map(items, async (job) => ({
    key: keys.keyOf(job),
    name: nameOf(job),
    description: clipped(job.toJSON().description),
    slots: await slotsOf(job, from, from + length, step, pace),
  }));
  return { ...selection, from, until: from + length, step, rows };
}
