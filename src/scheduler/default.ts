import type { Each, Every } from '../api/schedule.js';
import { Scheduler } from './scheduler.js';

/**
 * The default scheduler, in the host's zone. It starts nothing until it has a job.
 * @example
 * scheduler.every(5).seconds.do(poll);
 * await scheduler.stop();
 */
export const scheduler: Scheduler = new Scheduler();

/**
 * `scheduler.every`: intervals, counted from `.do()`.
 * @example
 * every(5).seconds.do(poll);
 */
export const every: Every = scheduler.every;

/**
 * `scheduler.each`: the calendar.
 * @example
 * each.weekday.at('9:00').do(sendReport);
 */
export const each: Each = scheduler.each;

/**
 * `scheduler.at`: once, at an instant or at the next such time of day.
 * @example
 * at('2030-01-31T09:00').do(sendReport);
 */
export const at: Scheduler['at'] = scheduler.at.bind(scheduler);

/**
 * `scheduler.after`: once, after a wait.
 * @example
 * after(5).minutes.do(lightOff);
 */
export const after: Scheduler['after'] = scheduler.after.bind(scheduler);

/**
 * `scheduler.countdown`: a wait that starts again at each `job.reset()`.
 * @example
 * const light = countdown(5).minutes.do(lightOff);
 * light.reset(); // at each movement
 */
export const countdown: Scheduler['countdown'] = scheduler.countdown.bind(scheduler);

/**
 * `scheduler.cron`: a schedule from a cron expression.
 * @example
 * cron('0 9 * * MON-FRI').do(sendReport);
 */
export const cron: Scheduler['cron'] = scheduler.cron.bind(scheduler);

/**
 * `scheduler.schedule`: a schedule from cron, a phrase, a list, an iterable of instants or a function.
 * @example
 * schedule('every weekday at 9am').do(sendReport);
 */
export const schedule: Scheduler['schedule'] = scheduler.schedule.bind(scheduler);
