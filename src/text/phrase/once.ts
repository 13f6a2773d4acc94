// Phrases that run once: "in 5 minutes", "at 14:00", "on 4 March at 9am".

import { countedSpec } from '../../schedule/every.js';
import { NO_MODIFIERS, type Spec, withModifiers } from '../../schedule/spec.js';
import type { Part } from '../../time/amounts.js';
import { DAY } from '../../time/civil.js';
import { parseDelay } from '../../time/duration.js';
import type { Moment, Upcoming } from '../../time/instant.js';
import { pointOf } from './dates.js';
import { weekdaysOf } from './lists.js';
import type { Meaning, Refuse } from './meaning.js';
import { isDaysOrWeeks, millisecondsIn } from './times.js';

/** The milliseconds of "in …". */
export function delayOf(parts: readonly Part[], refuse: Refuse): number {
  const length =
    millisecondsIn(parts) ??
    refuse('delay', 'Months and years vary in length. Give the delay in weeks or less, or name a date.');
  return parseDelay(length, 'The delay in a phrase');
}

/** "In 30 minutes at 12:00" is 12:30, and "in 3 days at 12:00" is noon on that day. */
export function delayedPoint(parts: readonly Part[], time: number, refuse: Refuse): Upcoming {
  const delay = delayOf(parts, refuse);
  const isInDays = delay % DAY === 0 && parts.every(isDaysOrWeeks);
  return isInDays ? { kind: 'upcoming', day: { ahead: delay / DAY }, time } : { kind: 'upcoming', time, delay };
}

function at(moment: Moment | Upcoming): Spec {
  return { kind: 'at', moment, ifPast: 'throw', modifiers: NO_MODIFIERS };
}

function after(delay: number): Spec {
  return { kind: 'after', delay, modifiers: NO_MODIFIERS };
}

/** One schedule for each instant that the phrase names. */
export function oneShotsOf(meaning: Meaning, times: readonly number[], refuse: Refuse): Spec[] {
  const { delay, dates = [], day, instants, weekdays, monthDays, immediately, count } = meaning;
  for (const key of ['between', 'from', 'until', 'except', 'aligned', 'fromFinish', 'onTheClock'] as const) {
    if (meaning[key]) refuse(key, 'This needs something that recurs. Say how often, as in "every 5 minutes".');
  }
  if (count && count.times > 1) refuse('count', 'Say how often too, as in "every day" or "every 5 minutes".');
  if (weekdays && !count)
    refuse('weekdays', 'It is unclear whether this recurs. Put "every" before the day, or "next" for one run.');
  if (monthDays) refuse('monthDays', 'It is unclear whether this recurs. Add "of every month", or name the month.');
  for (const key of ['months', 'weeks', 'years'] as const) {
    if (meaning[key]) refuse(key, 'Name a day too, or say how often, as in "every day".');
  }

  const days = [...dates, ...(day ? [day] : []), ...weekdaysOf(weekdays ?? []).map((weekday) => ({ weekday }))];
  const [other] = (['delay', 'instants', 'immediately', 'day', 'weekdays', 'dates'] as const)
    .filter((key) => meaning[key])
    .slice(1);
  if (other) refuse(other, 'The phrase has said when already. Leave one out, or separate two schedules with ";".');
  if ((instants || immediately) && times.length > 0)
    refuse('times', 'The phrase has given a time already. Leave one out.');

  if (instants) return instants.map(at);
  if (immediately) return [after(0)];
  if (delay && times.length > 0) return times.map((time) => at(delayedPoint(delay, time, refuse)));
  if (delay) {
    const [[amount, unit], ...rest] = delay as [Part, ...Part[]];
    const isCalendar = rest.length === 0 && (unit === 'month' || unit === 'year');
    return [
      isCalendar
        ? withModifiers(countedSpec(amount, unit, 'The delay in a phrase'), { times: 1 })
        : after(delayOf(delay, refuse)),
    ];
  }
  if (days.length > 0)
    return days.flatMap((each) => (times.length > 0 ? times : [undefined]).map((time) => at(pointOf(each, time))));
  if (times.length > 0) return times.map((time) => at(pointOf(undefined, time)));
  return refuse(
    Object.keys(meaning)[0] as keyof Meaning,
    'This does not say when to run. Add "every …", "at …" or "in …".',
  );
}
