import type { Each, Every } from '../api/schedule.js';
import { Scheduler } from './scheduler.js';

/** The default scheduler, in the host's zone. It starts nothing until it has a job. */
export const scheduler: Scheduler = new Scheduler();

/** `scheduler.every`: intervals, counted from `.do()`. */
export const every: Every = scheduler.every;

/** `scheduler.each`: the calendar. */
export const each: Each = scheduler.each;

/** `scheduler.at`: once, at an instant or at the next such time of day. */
export const at: Scheduler['at'] = scheduler.at.bind(scheduler);

/** `scheduler.after`: once, after a wait. */
export const after: Scheduler['after'] = scheduler.after.bind(scheduler);

/** `scheduler.countdown`: a wait that starts again at each `job.reset()`. */
export const countdown: Scheduler['countdown'] = scheduler.countdown.bind(scheduler);

/** `scheduler.cron`: a schedule from a cron expression. */
export const cron: Scheduler['cron'] = scheduler.cron.bind(scheduler);

/** `scheduler.schedule`: a schedule from cron, a phrase, a list, an iterable of instants or a function. */
export const schedule: Scheduler['schedule'] = scheduler.schedule.bind(scheduler);
