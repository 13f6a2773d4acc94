// Calls in the shape of other libraries. Advice is put together only after a call has failed, so correct calls stay cheap.

import { EverwhenError } from '../base/errors.js';
import { adviceFor, JOB_HABITS } from '../base/habits.js';
import { invalid, isObject, show } from '../base/validate.js';
import { ROUGH_LENGTH } from '../schedule/every.js';
import { looksLikeCron } from '../text/cron/cron.js';

/** Refuses a function after a call's own arguments, as in `at(date, {}, fn)`, since nothing would ever run it. */
export function checkNoFunction(extra: unknown, call: string): void {
  if (typeof extra === 'function') throw invalid(`${call}()`, 'given no function to run', extra);
}

/** The start of the line to write, if the argument belongs to another call than the one that was made. */
function otherCall(call: string, when: unknown): string | undefined {
  const takesAny = call === 'schedule';
  if (when instanceof Date) return takesAny || call === 'at' ? undefined : 'at(date)';
  // Text that only has a star in it, such as '5 * 60', is more likely a sum.
  if (typeof when === 'string' && /^@|( \S+){4}/.test(when) && looksLikeCron(when)) {
    return takesAny || call === 'cron' ? undefined : `cron(${show(when)})`;
  }
  // These are the objects of cron and node-schedule. In a duration, `hour` is more likely a slip for `hours`.
  if (!isObject(when) || !(takesAny || call === 'cron' || call === 'at')) return undefined;
  if (Object.hasOwn(when, 'hour')) return 'each.day.at(hour, minute)';
  return /cronTime|rule|minute\b|dayOfWeek/.test(Object.keys(when).join()) ? 'cron(text)' : undefined;
}

/**
 * The error of a call that begins a schedule. If the arguments hold a function, options that are steps, or another
 * kind of schedule, it shows the whole line to write, as talk of durations or arrays would mislead. Its code stays.
 */
export function explained(error: unknown, call: string, ...args: unknown[]): unknown {
  const fn = args.findLastIndex((arg) => typeof arg === 'function');
  // By itself, a function given to schedule() is one that gives the slots.
  const hasFunction = fn >= (call === 'schedule' && !args[1] ? 1 : 0);
  const rest = args.filter((_, index) => index !== fn);
  const [when, second] = rest;
  const other = otherCall(call, when);
  const steps = rest
    .slice(other ? 0 : 1)
    .filter(isObject)
    .flatMap(Object.keys)
    .map((key) => adviceFor(key, JOB_HABITS) ?? '')
    .filter((step) => /^\.(?!do)/.test(step))
    .join('');
  if (!(error instanceof EverwhenError && (hasFunction || other || steps))) return error;
  // An unknown key is explained well enough, unless a function is misplaced as well.
  if (error.code === 'UNKNOWN_OPTION' && !hasFunction) return error;
  let start = other ?? `${call}(${typeof when === 'string' || typeof when === 'number' ? show(when) : 'when'})`;
  // A number this small is no instant, so it is a wait or an interval, as for setTimeout() and setInterval().
  if (typeof when === 'number' && when < 1e11) {
    const word = call === 'cron' || call === 'schedule' ? 'every' : call === 'at' ? 'after' : call;
    start = `${word}(${when}).${typeof second === 'string' && second.slice(0, -1) in ROUGH_LENGTH ? second : 'milliseconds'}`;
  }
  return new EverwhenError(
    error.code,
    `${call}() does not take ${hasFunction ? 'the function to run' : 'these arguments'}. Write ${start}${steps}.do(fn).`,
  );
}
