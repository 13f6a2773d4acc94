// From what the clauses of one schedule say to the schedule.

import { type Modifiers, NO_MODIFIERS, type Spec, withModifiers } from '../../schedule/spec.js';
import { HOUR } from '../../time/civil.js';
import { isWithinDay } from './clock.js';
import { pointOf } from './dates.js';
import { weekdaysOf } from './lists.js';
import type { Meaning, Refuse, WrittenDate } from './meaning.js';
import { oneShotsOf } from './once.js';
import { recurringOf } from './recurring.js';
import { inPartOfDay } from './times.js';

/** One schedule, or the union of several. */
export function unionOf(members: readonly Spec[]): Spec {
  return members.length === 1 ? (members[0] as Spec) : { kind: 'union', members, modifiers: NO_MODIFIERS };
}

/**
 * Adds `changes` where the schedule has no such modifier itself. Unset ones are dropped, so that a schedule without any
 * gets `NO_MODIFIERS`.
 */
export function tidied(spec: Spec, changes: Modifiers = {}): Spec {
  const set = [...Object.entries(changes), ...Object.entries(spec.modifiers)].filter(
    ([, value]) => value !== undefined,
  );
  return { ...spec, modifiers: set.length === 0 ? NO_MODIFIERS : Object.fromEntries(set) };
}

/** The modifiers that any schedule can take. */
export function adjustmentsOf(meaning: Meaning): Modifiers {
  const { offset, isOffsetInDays, roll, holidays, earliest, latest, jitter, gap, fold, zone, location } = meaning;
  const dst = gap || fold ? { gap, fold } : undefined;
  return { offset, isOffsetInDays, roll, holidays, earliest, latest, jitter, dst, zone, location };
}

function timesOf({ times = [], partOfDay, sun, weekdays, monthDays, dates, day }: Meaning, refuse: Refuse): number[] {
  if (partOfDay && times.length === 0 && !sun)
    refuse('partOfDay', 'Give the time too, as in "at 8:00" or "from 6:00 to 12:00".');
  const read = times.map(({ time, isBare }) => {
    if (time === 0 && !isBare && day && partOfDay)
      refuse('times', 'This midnight begins the next day. Write "tomorrow at midnight".');
    const placed = partOfDay ? inPartOfDay(time, partOfDay) : time;
    if (placed === undefined || (!isBare && placed !== time && time !== 0))
      refuse('times', `This time is not in the ${partOfDay}. Leave one out.`);
    if (partOfDay === 'night' && placed < 6 * HOUR && (weekdays || monthDays || dates || day)) {
      refuse(
        'times',
        'It is unclear on which day this falls. Name the day that begins at midnight, and leave out "night".',
      );
    }
    return placed;
  });
  return [...new Set(read)].sort((a, b) => a - b);
}

/** The limit on runs, as in "5 times". "Twice a day" sets no limit, but has to agree with the times that are named. */
function totalOf(
  { count, frequency, weekdays, monthDays, dates, months, sun = [], minutes }: Meaning,
  times: readonly number[],
  refuse: Refuse,
): number | undefined {
  if (!count || count.kind === 'total') return count?.times;
  const { unit = 'day', count: periods = 1 } = frequency ?? {};
  const lists = {
    hour: minutes?.values,
    day: [...times, ...sun],
    week: weekdays && weekdaysOf(weekdays),
    month: monthDays,
    year: dates ?? months,
  };
  if (count.kind === 'beforeList') {
    const sizes = [lists.day.length, lists.week?.length, monthDays?.length];
    if (!sizes.includes(count.times)) return count.times;
    return refuse('count', 'It is unclear whether this counts runs in all. Leave it out, or put it at the end.');
  }
  const named = lists[unit as keyof typeof lists]?.length ?? 0;
  if (count.times === Math.max(named, 1)) return undefined;
  if (count.kind === 'mayBePer' && (named > 0 || periods > 1)) return count.times;
  return refuse(
    'count',
    `Name ${count.times === 1 ? 'one time or day' : `the ${count.times} times or days`}, as in "twice a day at 9:00 and 21:00", or give an interval.`,
  );
}

/** Dates that come round each year, as days and months. Months with different days need a schedule each. */
export function asYearlyDays(meaning: Meaning, dates: readonly WrittenDate[], refuse: Refuse): Meaning[] {
  if (meaning.monthDays || meaning.months || dates.some(({ year }) => year !== undefined)) {
    refuse(
      'dates',
      'A date like this does not recur. Write "from … to …" for a stretch of days, or separate two schedules with ";".',
    );
  }
  const monthsByDays = new Map<string, number[]>();
  for (const month of new Set(dates.map((date) => date.month))) {
    const days = dates
      .filter((date) => date.month === month)
      .map(({ date }) => date)
      .join();
    monthsByDays.set(days, [...(monthsByDays.get(days) ?? []), month]);
  }
  if (monthsByDays.size > 1 && (meaning.frequency?.count ?? 1) > 1 && !isWithinDay(meaning))
    refuse('dates', 'Give each of these dates a schedule of its own, separated by ";".');
  return [...monthsByDays].map(([days, months]) => ({
    ...meaning,
    months,
    monthDays: days.split(',').map((nth) => ({ nth: Number(nth) })),
  }));
}

/** Whether it is like "every hour from 9:00 to 17:00 tomorrow", with a day that does not come round. */
function isWindowOnOneDay(meaning: Meaning, refuse: Refuse): boolean {
  const { between, day, dates, isDaily, weekdays, monthDays, months, instants } = meaning;
  const namesOthers = isDaily || weekdays || monthDays || months || instants;
  const namesOneDay = day ? !dates : dates?.[0]?.year !== undefined;
  if (!between || !namesOneDay || !isWithinDay(meaning) || namesOthers) return false;
  if (between.start <= between.end) return true;
  return refuse(
    'between',
    'It is unclear whether this begins or ends on that day. Name both, as in "from today 22:00 to tomorrow 6:00".',
  );
}

/** The meanings to make recurring schedules of, or `undefined` for a phrase that runs once. */
function recurrencesOf(meaning: Meaning, refuse: Refuse): Meaning[] | undefined {
  const { frequency, recurs, dates, day, sun, times, except, until, count, delay, instants, weekdays } = meaning;
  const isSaid = Boolean(frequency || recurs) || isWithinDay(meaning);
  const [only = day, ...more] = dates ?? [];
  const isOnOneDay = sun ? !isSaid : isWindowOnOneDay(meaning, refuse);
  if (isOnOneDay && only && more.length === 0 && !meaning.from && !until) {
    return [{ ...meaning, from: pointOf(only, undefined), until: pointOf(only, undefined) }];
  }
  // A list of days recurs, and so does a time with exceptions, an end or a count.
  const isImplied = dates
    ? more.length > 0 && dates.every(({ year }) => year === undefined)
    : !day && !delay && !weekdays && (sun || (times && (except || until || (count?.times ?? 1) > 1)));
  // A time and nothing but months, weeks or years is that time on each of their days.
  const isOnEachDay = times && (meaning.months || meaning.weeks || meaning.years) && !count && !meaning.monthDays;
  if (isOnEachDay && !isSaid && !isImplied && !dates && !day && !delay && !weekdays && !instants)
    return [{ ...meaning, frequency: { count: 1, unit: 'day', style: 'each' } }];
  if ((meaning.weeks || meaning.isNarrowing) && weekdays && !day && !dates && !instants && !delay && !count)
    return [meaning];
  if (!isSaid && !isImplied && !(sun && (dates || delay)))
    return sun
      ? refuse('sun', 'It is unclear whether this recurs. Put "every" before the day, or "next" for one run.')
      : undefined;
  if (day || instants) refuse(day ? 'day' : 'instants', 'This does not recur. Put "starting" or "until" before it.');
  return dates ? asYearlyDays(meaning, dates, refuse) : [meaning];
}

/** The schedule that a meaning stands for. */
export function compose(meaning: Meaning, refuse: Refuse): Spec {
  const times = timesOf(meaning, refuse);
  if (meaning.isSum && !(meaning.times || meaning.sun || meaning.weekdays || meaning.monthDays || meaning.dates))
    refuse('offset', 'This could change the interval or move the runs. Write one duration, or "moved 2 days later".');
  const recurrences = recurrencesOf(meaning, refuse);
  const total = recurrences && totalOf(meaning, times, refuse);
  const members =
    recurrences?.flatMap((each) => recurringOf(each, times, refuse)) ?? oneShotsOf(meaning, times, refuse);
  const spec = unionOf(members.map((member) => tidied(member, adjustmentsOf(meaning))));
  return total ? withModifiers(spec, { times: total }) : spec;
}
