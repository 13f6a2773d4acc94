// Recurring rules in words, together with the days that they run on.

import { pickedDays, selectionOf } from '../../schedule/calendar.js';
import { ROUGH_LENGTH } from '../../schedule/every.js';
import type { EachRule, EveryRule, Fields, Modifiers, Spec, Times } from '../../schedule/spec.js';
import { isElapsed } from '../../schedule/traits.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../time/civil.js';
import { FOLD_WORDS } from '../phrase/adjustments.js';
import { type Days, daysText, everyDayText, intersect, isEveryDay } from './days.js';
import { counted, durationText, listOf, offsetText, type Piece, sentence, timeText } from './english.js';
import { hourRangeText, listedTimes, mayHaveClockChange, rhythmText, withinHourText, yearsText } from './fields.js';

/** Begins a condition that no phrase can express. The phrase reader refuses the word, so it is never misread. */
export const PROVIDED = 'provided it falls';

/** The modifiers that filter days, as opposed to selecting them. */
export function dayFiltersOf(spec: Spec): Days {
  const { weekdays, monthDays, months } = spec.modifiers;
  const selected = selectionOf(spec);
  return {
    weekdays: selected.weekdays ? undefined : weekdays,
    monthDays: selected.monthDays ? undefined : monthDays,
    months: selected.months ? undefined : months,
  };
}

/** Puts the days that two sets share into a sentence. */
function withDays(picked: Days, filters: Days, write: (days: Days) => Piece[]): string {
  // A day that rolls over is filtered by the month it lands in, and not by the one it is named for.
  const rollsOver = filters.months && picked.monthDays?.some(({ ifMissing }) => ifMissing === 'next');
  const both = rollsOver ? undefined : intersect(picked, filters);
  if (!both) return `${sentence(write(picked))}, ${PROVIDED} ${daysText(filters)}`;
  return sentence([sentence(write(both.days)), both.rest && `${PROVIDED} ${daysText({ monthDays: both.rest })}`], ', ');
}

function timesText(times: readonly number[]): string {
  return `at ${listOf(times.map(timeText))}`;
}

/** Days and their time. The time goes first where the days end in a clause of their own. */
function daysAt(days: Days, time: Piece): Piece[] {
  const text = everyDayText(days);
  return / (or|if|when) /.test(text) ? [time, text.replace(/^every year /, '')] : [text, time];
}

function atText({ period, offsets }: Times): string {
  const [offset = 0] = offsets;
  if (period === DAY) return timesText(offsets);
  const second = (offset % MINUTE) / SECOND;
  return period === HOUR ? withinHourText([Math.floor(offset / MINUTE)], [second]) : `at second ${second}`;
}

/** `each`. */
export function eachText(spec: Spec<EachRule>): string {
  const { unit, modifiers } = spec;
  const { at } = modifiers;
  return withDays(pickedDays(spec), dayFiltersOf(spec), (days) => {
    if (!isElapsed(unit)) return daysAt(days, timesText(at?.offsets ?? [0]));
    if (unit === 'hour') return ['hourly', atText(at ?? { period: HOUR, offsets: [0] }), daysText(days)];
    return [`every ${unit} on the clock`, at?.offsets[0] && atText(at), daysText(days)];
  });
}

function intervalText({ count, unit, modifiers: { at } }: Spec<EveryRule>): string {
  // The numbers of `at` need the unit that they are below.
  const keepsUnit = unit !== 'millisecond' && (Number.isInteger(count) || (at !== undefined && at.period < DAY));
  if (!keepsUnit) return `every ${durationText(count * ROUGH_LENGTH[unit], false).replace(/^1 (\w+)$/, '$1')}`;
  return `every ${count === 1 ? unit : counted(count, unit)}`;
}

/** `every`. */
export function everyText(spec: Spec<EveryRule>): string {
  const { at, aligned, fromFinish } = spec.modifiers;
  const selection = selectionOf(spec);
  const picksDays = spec.weekdays !== undefined || Object.values(selection).some(Boolean);
  const filters = dayFiltersOf(spec);
  const time = at ? atText(at) : picksDays && timesText([0]);
  if (!picksDays && spec.unit === 'week' && filters.monthDays) {
    return `${sentence([intervalText(spec), time])}, ${PROVIDED} ${daysText(filters)}`;
  }
  if (!picksDays) return withDays({}, filters, (days) => [intervalText(spec), time, daysText(days)]);

  const picked = pickedDays(spec);
  if (spec.count === 1 && !aligned && !fromFinish) return withDays(picked, filters, (days) => daysAt(days, time));
  // An interval counts from the week or month of its first picked day. A filter has no say in that, so it is written
  // apart from the picked days.
  const { days } = intersect(picked, {}) ?? { days: picked };
  const written = { ...days, weekdays: days.weekdays ?? picked.weekdays, months: picked.months };
  const rest = daysText(filters);
  return sentence([sentence([intervalText(spec), daysText(written, ''), time]), rest && `${PROVIDED} ${rest}`], ', ');
}

/**
 * Whether cron's years can be written "in 2027 to 2030". A phrase reads that as its start and end, and not as a filter.
 */
function readsAsLifetime(years: readonly number[], { offset, roll, from, until, immediately }: Modifiers): boolean {
  const hasGaps = (years.at(-1) as number) - (years[0] as number) >= years.length;
  return !hasGaps && !offset && !roll && !from && !until && !immediately;
}

/** Cron's fields. The rule for repeated hours is spelled out if the wording would read back with another. */
export function fieldsText(fields: Fields, isIntervalLike: boolean, spec: Spec): string {
  const { modifiers } = spec;
  const [monthDays, alsoOn] = fields.days.filter((choices) => !isEveryDay(choices));
  const own = intersect({ monthDays, months: fields.months }, { monthDays: alsoOn });
  const times = listedTimes(fields);
  const rhythm = rhythmText(fields);
  // A window reads back as elapsed time, to which an offset in days is 24 hours each.
  const window =
    modifiers.between || modifiers.immediately || modifiers.isOffsetInDays ? undefined : hourRangeText(fields);
  const text = withDays(own?.days ?? {}, dayFiltersOf(spec), (days) =>
    times ? daysAt(days, timesText(times)) : [window ?? rhythm.text, daysText(days)],
  );
  const readsAsRhythm = !times && rhythm.isRhythm;
  const spellsFold = readsAsRhythm !== isIntervalLike && fields.hours.some(mayHaveClockChange) && !modifiers.dst?.fold;
  return sentence(
    [
      text,
      own?.rest && `${PROVIDED} ${daysText({ monthDays: own.rest })}`,
      fields.years && sentence([!readsAsLifetime(fields.years, modifiers) && PROVIDED, yearsText(fields.years)]),
      spellsFold && FOLD_WORDS[isIntervalLike ? 'both' : 'first'],
    ],
    ', ',
  );
}

/** A sun event, with its offset. */
export function sunText(event: string, spec: Spec): string {
  const { offset, isOffsetInDays } = spec.modifiers;
  const name = event === 'solarNoon' ? 'solar noon' : event;
  const time = offset
    ? `${offsetText(offset, isOffsetInDays)} ${offset < 0 ? 'before' : 'after'} ${name}`
    : `at ${name}`;
  return withDays({}, dayFiltersOf(spec), (days) => [`${everyDayText(days)}${offset ? ',' : ''}`, time]);
}
