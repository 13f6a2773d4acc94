// RRULEs in words. A common rule is turned into the cron fields or the `every` that has the same slots, and told as that.

import { timesWithin } from '../../schedule/recurrence.js';
import { takesDayFromStart, withDaysOf } from '../../schedule/recurrence-days.js';
import { needsNoStart, wallsOf } from '../../schedule/recurrence-set.js';
import { steps, those } from '../../schedule/sequence.js';
import {
  type DayChoice,
  type Modifiers,
  type Recurrence,
  type RecurrenceSet,
  type Spec,
  withModifiers,
} from '../../schedule/spec.js';
import { NEVER } from '../../schedule/timeline.js';
import { isElapsed } from '../../schedule/traits.js';
import { DAY, dayOf, HOUR, MINUTE, modulo, SECOND, UNIT_LENGTH } from '../../time/civil.js';
import { type Moment, wallIn } from '../../time/instant.js';
import { WEEKDAYS } from '../../time/names.js';
import { UTC, type Zone } from '../../time/zone.js';
import { counted, listOf, sentence } from './english.js';
import { mayHaveClockChange } from './fields.js';

/** Puts a schedule, or a list of instants, into words. */
type Describe = (spec: Spec) => string;
type ChosenDays = Pick<Modifiers, 'weekdays' | 'monthDays' | 'months' | 'weeks'>;

const MAX_LISTED_TIMES = 24;
// The last slot of a rule with COUNT is found by going through them all.
const MAX_FOLLOWED_COUNT = 1000;
const SHIFTED = { gap: 'shift' } as const;
// Other modifiers would read as part of the rule, although they apply to its result.
const LEAVE_RULE_ALONE = ['zone', 'jitter', 'location', 'holidays', 'progress', 'slotsRun'];

function choiceOf(position: number, weekday?: DayChoice['weekday']): DayChoice {
  const place = position > 0 ? { nth: position } : { nth: 'last' as const, daysBefore: -1 - position };
  return { ...place, weekday, ifMissing: 'skip' };
}

/** Choices in the order in which they come in a month. */
function choicesOf(positions: readonly number[], weekday?: DayChoice['weekday']): DayChoice[] {
  return [...positions.filter((nth) => nth > 0), ...positions.filter((nth) => nth < 0)].map((nth) =>
    choiceOf(nth, weekday),
  );
}

/** The rule's days as modifiers, if they can say the same. */
function daysOf(rule: Recurrence, timesPerDay: number): ChosenDays | undefined {
  const { unit, interval, weekStart, yearDays, weeks, months, positions, weekdays = [] } = rule;
  if (yearDays || (weeks && (interval > 1 || weekStart !== 1 || weeks.some((week) => week < 0)))) return undefined;
  const plain = [...new Set(weekdays.flatMap(({ weekday, nth }) => (nth ? [] : weekday)))].sort();
  const monthDays = rule.monthDays && choicesOf(rule.monthDays);
  const isNumbered = weekdays.some(({ nth }) => nth);
  if (!isNumbered && !positions) return { weekdays: plain.length > 0 ? plain : undefined, monthDays, months, weeks };

  const countsInMonth = unit === 'month' || (unit === 'year' && (positions ? months?.length === 1 : months));
  if (!countsInMonth || monthDays || weeks || (isNumbered && (positions || plain.length > 0))) return undefined;
  const fits = (most: number): boolean =>
    (positions ?? weekdays.map(({ nth = 0 }) => nth)).every((nth) => Math.abs(nth) <= most);
  if (!positions)
    return fits(5) ? { months, monthDays: weekdays.map(({ weekday, nth = 0 }) => choiceOf(nth, weekday)) } : undefined;
  const among = plain.length === 1 ? plain[0] : plain.join() === WEEKDAYS.join() ? 'weekday' : undefined;
  if (timesPerDay > 1 || among === undefined || !fits(among === 'weekday' ? 23 : 5)) return undefined;
  return { months, monthDays: choicesOf(positions, among) };
}

/** The values of a field of the clock that the rule has in every day, if it has the same in each. */
function fieldOf(
  rule: Recurrence,
  given: readonly number[] | undefined,
  length: number,
  cycle: number,
  start: number,
): readonly number[] {
  const unitLength = isElapsed(rule.unit) ? UNIT_LENGTH[rule.unit] : DAY;
  const own = modulo(Math.floor(start / length), cycle);
  if (length < unitLength) return given ?? [own];
  const step = length === unitLength ? rule.interval : 1;
  return those(steps(own % step, cycle, step), (value) => given?.includes(value) ?? true);
}

/** The schedule that has the rule's slots, apart from its start and end. */
function equivalentOf(rule: Recurrence, start: number, zone: Zone): Spec | undefined {
  const { unit, interval, weekStart } = rule;
  const times = timesWithin(rule, DAY, start);
  const days = daysOf(rule, times.length);
  const hours = fieldOf(rule, rule.hours, HOUR, 24, start);
  const minutes = fieldOf(rule, rule.minutes, MINUTE, 60, start);
  const seconds = fieldOf(rule, rule.seconds, SECOND, 60, start);
  if (!days || hours.length * minutes.length * seconds.length === 0) return undefined;
  const { weekdays, monthDays, months, weeks } = days;
  // When the clocks skip an hour, iCalendar runs 02:30 at 03:30 and the default runs it at 03:00. For times on the hour
  // the two agree, so the description need not mention it.
  const isInsideHour = minutes.join() !== '0' || seconds.join() !== '0';
  const dst = zone !== UTC && isInsideHour && hours.length < 24 && hours.some(mayHaveClockChange) ? SHIFTED : undefined;

  const fitsField = isElapsed(unit) && (unit === 'hour' ? 24 : 60) % interval === 0;
  if (fitsField || (interval === 1 && !takesDayFromStart(rule))) {
    const weekly = weekdays?.map((weekday): DayChoice => ({ nth: 'each', weekday }));
    const fields = { hours, minutes, seconds, days: [monthDays, weekly].filter((list) => list !== undefined), months };
    return { kind: 'fields', fields, isIntervalLike: false, modifiers: { weeks, dst } };
  }
  // `every` has its weeks start on Monday, which matters only if the days lie on both sides of another start.
  const sides = new Set(weekdays?.map((weekday) => modulo(Number(weekday) - 1, 7) < modulo(weekStart - 1, 7)));
  const needsMonths = unit === 'year' && !months && !takesDayFromStart(rule);
  if (isElapsed(unit) || times.length > MAX_LISTED_TIMES || (unit === 'week' && sides.size > 1) || needsMonths)
    return undefined;
  const at = { period: DAY, offsets: those(times, () => true) };
  return { kind: 'every', count: interval, unit, modifiers: { ...days, at, dst } };
}

/** Where a rule with a DTSTART begins and ends, and the dates that its EXDATEs take away whole. */
function limitsOf(rule: Recurrence, start: number, removed: readonly Moment[], zone: Zone): Modifiers | undefined {
  const { count = 0 } = rule;
  const walls = wallsOf(rule, start);
  const first = walls(start - 1);
  if (first === NEVER || count > MAX_FOLLOWED_COUNT) return undefined;
  let last = first;
  let times = 1;
  for (; times < count && walls(last) !== NEVER; times++) last = walls(last);
  const isDaily = !isElapsed(rule.unit) && timesWithin(rule, DAY, start).length === 1;
  const takesDay = (moment: Moment): boolean =>
    moment.kind === 'date' || (isDaily && modulo(wallIn(moment, zone) - first, DAY) === 0);
  if (!removed.every(takesDay)) return undefined;
  const pointAt = (wall: number): Moment =>
    isDaily ? { kind: 'date', value: dayOf(wall) * DAY } : { kind: 'wall', value: wall };
  return {
    from: pointAt(first),
    // `times` alone would count from the start of a job, and not from DTSTART.
    until: count ? pointAt(last) : rule.until,
    times: count && removed.length === 0 ? times : undefined,
    except: removed.length > 0 ? { dates: removed, weekdays: [], predicates: [] } : undefined,
  };
}

function instantsText(moments: readonly Moment[], describe: Describe): string {
  return listOf(describe({ kind: 'instants', moments, modifiers: {} }).split('; '));
}

/** One rule, in words that no phrase has. */
function looseText(rule: Recurrence, equivalent: Spec | undefined, start: string, describe: Describe): string {
  const { unit, interval, count, until, text } = rule;
  if (!equivalent && /BY|WKST/.test(text)) return `by the rule ${text}, counted from ${start}`;
  const how = equivalent
    ? describe(withModifiers(equivalent, { until }))
    : describe({ kind: 'every', count: interval, unit, modifiers: { until } }).replace(/,|$/, ' of wall time$&');
  return sentence([how, count && counted(count, 'time'), `counted from ${start}`], ', ');
}

/** A recurrence set. It is a phrase that reads back to the same slots, or else one that is refused. */
export function recurrenceText(spec: Spec<RecurrenceSet>, zone: Zone, describe: Describe): string {
  const { start, rules, added, removed, modifiers } = spec;
  const startWall = start ? wallIn(start, zone) : 0;
  const startText = start ? instantsText([start], describe).replace(/^on /, '') : 'the day it starts';
  const equivalents = rules.map((rule) =>
    equivalentOf(start ? withDaysOf(rule, dayOf(startWall)) : rule, startWall, zone),
  );
  const [rule, another] = rules;
  const [equivalent] = equivalents;
  if (rule && equivalent && !another && added.length === 0) {
    const isBare = needsNoStart(rule) && removed.length === 0;
    const limits = start ? limitsOf(rule, startWall, removed, zone) : isBare && { until: rule.until };
    const isAlone = Object.entries(modifiers).every(
      ([key, value]) => value === undefined || LEAVE_RULE_ALONE.includes(key),
    );
    const text = limits && describe(withModifiers(equivalent, limits));
    if (text) return isAlone ? text : `(${text})`;
  }
  const dates = rules.length === 0 && start ? [start, ...added] : added;
  const parts = rules.map((each, index) => looseText(each, equivalents[index], startText, describe));
  if (dates.length > 0) parts.push(instantsText(dates, describe));
  return sentence(
    [parts.join(', as well as '), removed.length > 0 && `but not ${instantsText(removed, describe)}`],
    ', ',
  );
}
