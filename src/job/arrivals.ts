import type { SourceListener } from '../schedule/iterator-source.js';
import { noSlotFound } from '../schedule/search.js';
import type { ScheduledJob } from './job.js';

import { update } from './upkeep.js';

const MAX_FRUITLESS_ARRIVALS = 100_000;

/** Follows the job's iterables. */
export function listenToFeeds(job: ScheduledJob): SourceListener {
  const { events, wheel } = job.engine;
  let fruitless = 0;
  return {
    arrived() {
      const now = wheel.now();
      const { course } = job;
      if (job.end || !course) return;
      course.plan(now);
      fruitless = course.feeds?.isWaiting ? fruitless + 1 : 0;
      if (fruitless >= MAX_FRUITLESS_ARRIVALS) {
        course.fail(noSlotFound(job.description, fruitless));
        course.feeds?.close();
      }
      update(job);
    },
    failed: (error) => events.fail(job, error, 'The schedule of'),
    outOfOrder(instant) {
      events.log(
        'warn',
        `The iterable of ${job.title} gave ${new Date(instant).toISOString()} out of order; it is dropped.`,
      );
    },
  };
}
