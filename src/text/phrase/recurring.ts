// Phrases that recur. They mean what the matching builder call means.

import { countedSpec } from '../../schedule/every.js';
import { type DayChoice, type Modifiers, NO_MODIFIERS, type Spec, withModifiers } from '../../schedule/spec.js';
import { isElapsed } from '../../schedule/traits.js';
import { DAY, modulo } from '../../time/civil.js';
import { isSpan, type Moment, type Upcoming } from '../../time/instant.js';
import { INTERVAL, isWithinDay, withinDaySpec } from './clock.js';
import { pointOf } from './dates.js';
import { mergeExceptions } from './exceptions.js';
import type { Frequency, Meaning, Refuse } from './meaning.js';
import { monthsFor } from './month-days.js';
import { delayedPoint, delayOf } from './once.js';

function timeOf(point: Moment | Upcoming | undefined): number | undefined {
  if (point?.kind === 'upcoming') return point.time;
  return point?.kind === 'wall' ? modulo(point.value, DAY) : undefined;
}

/** The time of a start or an end that names no day. */
function timeOnlyOf(point: Moment | Upcoming | undefined): number | undefined {
  return point?.kind === 'upcoming' && !point.day ? point.time : undefined;
}

/** Whether a phrase may filter this interval by week numbers. "Every other week in odd weeks" might never run. */
export function suitsWeekNumbers({ count, unit }: Pick<Frequency, 'count' | 'unit'>, namesDays: boolean): boolean {
  return unit === 'week' ? count === 1 : namesDays || (unit !== 'month' && unit !== 'year');
}

/** Adds to a meaning what none of its clauses says alone, but they imply together. */
function withImplications(meaning: Meaning): Meaning {
  const { frequency, weekdays, monthDays, months, weeks, isDaily, between } = meaning;
  const [start, end] = [timeOnlyOf(meaning.from), timeOnlyOf(meaning.until)];
  // "Starting at 2pm and ending at 3pm, every day" is a window.
  if (
    start !== undefined &&
    end !== undefined &&
    start < end &&
    !between &&
    isWithinDay(meaning) &&
    (weekdays || monthDays || isDaily)
  )
    return { ...meaning, from: undefined, until: undefined, between: { start, end, restart: true } };
  // "Every day from the 25th to the last" names its days, as "every 25th" does, and so runs at midnight.
  if (meaning.isStretch && frequency?.unit === 'day' && frequency.count === 1)
    return { ...meaning, frequency: { ...frequency, style: 'each' } };
  if (frequency?.unit !== 'year' || months) return meaning;
  // A week number comes round each year by itself.
  if (weeks && weekdays && !monthDays && frequency.count === 1) return { ...meaning, frequency: undefined };
  // The first four Fridays of a year are those of January, and the last four those of December.
  const isNearEdge = ({ nth, weekday, daysBefore = 0 }: DayChoice): boolean =>
    typeof weekday === 'number' && (nth === 'last' ? daysBefore < 4 : nth !== 'each' && nth < 5);
  return monthDays?.every(isNearEdge) && !meaning.isMonthly
    ? { ...meaning, months: monthsFor(monthDays, 12) }
    : meaning;
}

function checkDays(meaning: Meaning, refuse: Refuse): void {
  const { frequency, weekdays, monthDays, months, isMonthly } = meaning;
  const unit = frequency?.unit;
  if (meaning.hasShortScope && monthDays)
    refuse(
      'hasShortScope',
      'This is read only for months and years. Name the day or time, as in "every Friday at 17:00".',
    );
  if (meaning.weeks && frequency && !suitsWeekNumbers(frequency, Boolean(weekdays || monthDays)))
    refuse('weeks', 'The interval could miss these weeks. Name the day instead, as in "every Monday in odd weeks".');
  if (weekdays && monthDays && !meaning.needsBothDays) {
    refuse(
      'monthDays',
      'It is unclear whether both have to hold. Write "on the 1st or on Mondays", or "on the 1st if it is a Monday".',
    );
  }
  const [first, ...others] = monthDays ?? [];
  const isScoped = isMonthly || months || unit === 'month';
  if (
    first?.weekday !== undefined &&
    first.nth !== 1 &&
    first.nth !== 'last' &&
    !isScoped &&
    others.every(({ nth }) => nth === first.nth)
  ) {
    refuse(
      'monthDays',
      'This could count weeks, or days within the month. Write "every other" or "every 3 weeks on", or add "of the month".',
    );
  }
  if ((unit === 'month' || unit === 'year') && weekdays && !monthDays && !meaning.hasPluralWeekdays) {
    refuse('weekdays', 'Say which one of the month, as in "the first Monday", or write "Mondays" for all.');
  }
  if (unit === 'year' && (monthDays || weekdays) && !months)
    refuse('frequency', 'Name the month too, as in "on 15 March".');
  if (unit === 'week' && monthDays) refuse('monthDays', 'Weeks and days of the month do not combine. Leave one out.');
  if (weekdays && meaning.hasLooseException) {
    refuse('except', 'It is unclear what this counts. Write "the last Friday" or "the last day".');
  }
  const daily = (['from', 'until'] as const).find((key) => timeOnlyOf(meaning[key]) !== undefined);
  if (daily && isWithinDay(meaning) && (weekdays || monthDays || meaning.isDaily)) {
    refuse(
      daily,
      'It is unclear whether this holds each day. Write "from 9:00 to 17:00", or name its day, as in "today at 17:00".',
    );
  }
  if (
    unit === 'year' &&
    !months &&
    meaning.from &&
    meaning.until &&
    meaning.until.kind === 'upcoming' &&
    meaning.until.day?.date
  ) {
    refuse('until', 'This would run once only. For a stretch of each year, write "every day on March 1 to 5".');
  }
}

/** The rule of a phrase that runs by the day or coarser, with its `at`. */
function calendarSpec(meaning: Meaning, written: readonly number[], refuse: Refuse): Spec {
  const { weekdays, monthDays, months, from, fromFinish, aligned } = meaning;
  const isYearly = months && (monthDays || !weekdays);
  const implied = isYearly ? 'year' : monthDays ? 'month' : weekdays ? 'week' : 'day';
  const { count, unit, style } = meaning.frequency ?? { count: 1, unit: implied, style: 'each' };
  if (meaning.onTheClock) refuse('onTheClock', 'This is for intervals of hours or less. Give a time of day instead.');
  if (meaning.between?.restart) refuse('between', 'Say how often within these hours, as in "every 15 minutes".');
  if (meaning.hasLooseEnd && written.length === 0) {
    refuse(
      'until',
      'It is unclear whether this time is that of the runs or of the end. Put it before "until", or leave out "at".',
    );
  }
  const picksDays = unit !== 'day' && Boolean(weekdays || monthDays || (unit === 'year' && months));
  // "Weekly starting 3 March" takes its day from the start, and "every Monday starting 1 March at 9" its time.
  const takesStart = style === 'adverb' && from !== undefined && !isSpan(from) && !picksDays;
  const startTime = written.length === 0 && (picksDays || style === 'each') ? timeOf(from) : undefined;
  const times = startTime === undefined ? written : [startTime];
  const at = times.length > 0 ? { period: DAY, offsets: times } : undefined;

  const isQuarterly =
    unit === 'month' && count === 3 && (style === 'adverb' || (meaning.frequency?.isQuarter && monthDays));
  if (isQuarterly && !takesStart && !months) {
    const within =
      (meaning.isStretch ? undefined : monthsFor(monthDays ?? [{ nth: 1 }], 3)) ??
      refuse('monthDays', 'Name days near the start of the quarter or near its end, not both, or name the months.');
    return { kind: 'each', unit: 'month', modifiers: { at, months: within } };
  }
  if (style === 'every' || count > 1 || takesStart || fromFinish || aligned || unit === 'millisecond') {
    return withModifiers(countedSpec(count, unit, INTERVAL), { at });
  }
  return { kind: 'each', unit, modifiers: { at } };
}

function sunSpecs(meaning: Meaning, refuse: Refuse): Spec[] {
  const { sun = [], frequency, weekdays, monthDays, offset: moved = 0 } = meaning;
  const keepsDays = !moved || meaning.isOffsetInDays === true;
  const { count = 1, unit = 'day' } = frequency ?? {};
  const namesDays = unit === 'day' || (unit === 'week' ? weekdays : monthDays) !== undefined;
  if (sun.length > 0 && (count > 1 || !namesDays))
    refuse('frequency', 'A sun event runs every day, or on days that you name, such as "every Monday".');
  return sun.map(({ event, offset, isOffsetInDays }) => ({
    kind: 'sun',
    event,
    modifiers: offset ? { offset: offset + moved, isOffsetInDays: isOffsetInDays && keepsDays } : NO_MODIFIERS,
  }));
}

/** Where the schedule starts and ends. */
function lifetimeOf(meaning: Meaning, refuse: Refuse): Modifiers {
  const { from, until, delay, years } = meaning;
  if (delay && from) refuse('delay', 'The phrase has said when to start already. Leave one out.');
  if (years && (from || until || delay)) refuse('years', 'Give either years, or a start and an end.');
  if (years && (meaning.offset || meaning.roll)) {
    refuse(
      'years',
      'It is unclear whether the years hold before or after the move. Write "from 1 January 2030 to 31 December 2030".',
    );
  }
  if (!years) return { from: delay ? { kind: 'upcoming', delay: delayOf(delay, refuse) } : from, until };
  return {
    from: pointOf({ year: years[0], month: 0, date: 1 }, undefined),
    until: pointOf({ year: years[1], month: 11, date: 31 }, undefined),
  };
}

/** The filters and the lifetime, which any recurring rule can take. */
export function limitsOf(meaning: Meaning, refuse: Refuse): Modifiers {
  const { weekdays, monthDays, months, between, except, immediately, aligned, fromFinish } = meaning;
  return {
    weekdays,
    monthDays,
    months,
    weeks: meaning.weeks,
    between: between && { ...between, restart: false },
    except: except && mergeExceptions(except),
    immediately,
    aligned,
    fromFinish,
    ...lifetimeOf(meaning, refuse),
  };
}

/** One schedule for each rule that the phrase needs; "at 9:00 and at sunset" takes two. */
export function recurringOf(said: Meaning, times: readonly number[], refuse: Refuse): Spec[] {
  const meaning = withImplications(said);
  const { delay, between, frequency, aligned, fromFinish } = meaning;
  checkDays(meaning, refuse);
  const limits = limitsOf(meaning, refuse);
  const [time] = times;
  const isInterval = frequency?.style === 'every' && !meaning.weekdays && !meaning.monthDays && !aligned;
  if (delay && isInterval && time !== undefined && times.length === 1) {
    const interval = countedSpec(frequency.count, frequency.unit, INTERVAL);
    return [withModifiers(interval, { ...limits, from: delayedPoint(delay, time, refuse) })];
  }

  const rules = isWithinDay(meaning)
    ? [withinDaySpec(meaning, times, refuse)]
    : [
        ...(meaning.sun && times.length === 0 ? [] : [calendarSpec(meaning, times, refuse)]),
        ...sunSpecs(meaning, refuse),
      ];
  return rules.map((rule) => {
    const canRestart = rule.kind === 'every' && isElapsed(rule.unit) && !rule.modifiers.at && !aligned && !fromFinish;
    return { ...rule, modifiers: { ...limits, ...(canRestart && { between }), ...rule.modifiers } };
  });
}
