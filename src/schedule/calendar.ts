import { DAY, dayOf, firstDayOf, modulo, monthOf, UNIT_LENGTH } from '../time/civil.js';
import { HOURLY_RULE } from './clock-change.js';
import {
  type CalendarContext,
  firstWallAfter,
  instantsOf,
  lookupStart,
  type PartContext,
  type Start,
} from './context.js';
import {
  ALL_DAYS,
  atTimes,
  type CalendarUnit,
  type DaySet,
  type DayTest,
  daysIn,
  everyNth,
  isWeekday,
  maskOf,
  onWeekdays,
  PERIODS,
} from './days.js';
import type { DayChoice, EachRule, EveryRule, Modifiers, Spec } from './spec.js';
import { EMPTY, grid, laterThan, NEVER, type Timeline } from './timeline.js';
import { isElapsed } from './traits.js';

type CalendarSpec = Spec<EachRule> | Spec<EveryRule>;

/** The values of `on`, `onDays` and `inMonths` that pick days within a coarser unit, instead of filtering. */
export type Selection = Pick<Modifiers, 'weekdays' | 'monthDays' | 'months'>;

const MONDAY = [1];
const MIDNIGHT = [0];
const FIRST_OF_MONTH: DayChoice = { nth: 1, ifMissing: 'last' };

/** What the schedule's modifiers select. Where the rule has already chosen, they stay filters. */
export function selectionOf(spec: Spec): Selection {
  if (spec.kind !== 'each' && spec.kind !== 'every') return {};
  const { weekdays, monthDays, months } = spec.modifiers;
  if (spec.unit === 'week') return spec.weekdays ? {} : { weekdays };
  if (spec.unit !== 'month' && spec.unit !== 'year') return {};
  const rule: Partial<EachRule> = spec.kind === 'each' ? spec : {};
  return {
    weekdays: rule.day || monthDays ? undefined : weekdays,
    monthDays: rule.day ? undefined : monthDays,
    months: spec.unit === 'year' && rule.month === undefined ? months : undefined,
  };
}

function choicesOf({ weekdays, monthDays }: Selection): DayChoice[] {
  if (monthDays) return monthDays.map((day) => ({ ifMissing: day.weekday === undefined ? 'last' : 'skip', ...day }));
  return weekdays ? weekdays.map((weekday) => ({ nth: 'each', weekday })) : [FIRST_OF_MONTH];
}

/** The days that a rule and its selection pick in each period, with what was left out filled in. */
export function pickedDays(spec: CalendarSpec): Selection {
  const selection = selectionOf(spec);
  if (spec.unit === 'week') return { weekdays: spec.weekdays ?? selection.weekdays ?? MONDAY };
  if (spec.unit !== 'month' && spec.unit !== 'year') return {};
  const rule: Partial<EachRule> = spec.kind === 'each' ? spec : {};
  return {
    monthDays: rule.day ? [rule.day] : choicesOf(selection),
    months: spec.unit === 'year' ? (selection.months ?? [rule.month ?? 0]) : undefined,
  };
}

/** The days on which the schedule would run if it ran in every period. */
function daysOf(spec: CalendarSpec, isWorkday: DayTest): DaySet {
  const { weekdays, monthDays, months } = pickedDays(spec);
  if (monthDays) return daysIn(maskOf(monthDays, months, isWorkday));
  return weekdays ? onWeekdays(weekdays, isWorkday) : ALL_DAYS;
}

/** The same day as `first` in each period of the unit. */
function daysLike(first: number, unit: CalendarUnit): DaySet {
  if (unit === 'day') return ALL_DAYS;
  if (unit === 'week') return (from) => from + modulo(first - from, 7);
  const month = monthOf(first);
  const choice: DayChoice = { nth: first - firstDayOf(month) + 1, ifMissing: 'last' };
  return daysIn(maskOf([choice], unit === 'year' ? [month % 12] : undefined));
}

/** The slots of `each`. */
export function eachSlots(spec: Spec<EachRule>, context: CalendarContext, isWorkday: DayTest = isWeekday): Timeline {
  const offsets = spec.modifiers.at?.offsets ?? MIDNIGHT;
  if (!isElapsed(spec.unit)) return instantsOf(atTimes(daysOf(spec, isWorkday), offsets), context);
  return instantsOf(grid(offsets[0] as number, UNIT_LENGTH[spec.unit], -Infinity), context, HOURLY_RULE);
}

/** Whether `every` is told its days, as opposed to taking them from its start. */
export function namesDays(spec: Spec<EveryRule>): boolean {
  return spec.weekdays !== undefined || Object.values(selectionOf(spec)).some(Boolean);
}

/** Whether `every` in days or coarser has the same slots whenever it starts. */
export function needsNoAnchor(spec: Spec<EveryRule>): boolean {
  const { at, aligned = false } = spec.modifiers;
  return aligned || (spec.count === 1 && (namesDays(spec) || (at !== undefined && spec.unit === 'day')));
}

/** The slots of `every` in days, weeks, months or years, which keep their wall time. */
export function calendarSlots(
  spec: Spec<EveryRule>,
  unit: CalendarUnit,
  context: PartContext,
  isWorkday: DayTest,
  start?: Start,
): Timeline {
  const { at } = spec.modifiers;
  const { reset } = context.anchor;
  const chosenTimes = at?.offsets ?? MIDNIGHT;
  const picksDays = namesDays(spec);
  const picked = daysOf(spec, isWorkday);
  if (!reset && needsNoAnchor(spec)) {
    return instantsOf(atTimes(everyNth(picked, unit, spec.count, 0), chosenTimes), context);
  }

  let first: number;
  if (reset) {
    first = context.zone.wallAt(reset.at - context.lead);
  } else if (picksDays || at) {
    const candidates = atTimes(picksDays ? picked : ALL_DAYS, chosenTimes);
    first = start ? candidates(start.wall - 1) : firstWallAfter(candidates, context, lookupStart(context));
    if (first === NEVER) return EMPTY;
  } else {
    first = start ? start.wall : context.zone.wallAt(context.anchor.at);
  }

  const firstDay = dayOf(first);
  const days = picksDays ? picked : daysLike(firstDay, unit);
  const times = picksDays || at ? chosenTimes : [first - firstDay * DAY];
  const walls = atTimes(everyNth(days, unit, spec.count, PERIODS[unit].of(firstDay)), times);
  // With several slots in a period, the rest of them still come after a run.
  if (reset)
    return instantsOf(laterThan(walls, picksDays || times.length > 1 ? first : (firstDay + 1) * DAY - 1), context);
  const all = instantsOf(laterThan(walls, first - 1), context);
  if (picksDays || at) return all;
  const later = instantsOf(laterThan(walls, first), context);
  if (!start) return later;
  // The start is an instant, so it stands even in the second pass of a repeated hour.
  const next: Timeline = (after) => (after < start.instant ? start.instant : later(after));
  return Object.assign(next, { source: all.source });
}
