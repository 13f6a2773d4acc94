// The wall times of one RRULE. Each period on the rule's grid has candidates, which are its chosen days at its chosen
// times, and BYSETPOS picks among them. They are counted and indexed without being listed, so a search can begin at
// any period, and COUNT goes by whole periods.

import { DAY, dayOf, firstWeekOf, HOUR, MINUTE, modulo, SECOND, UNIT_LENGTH, weekYearOf } from '../time/civil.js';
import type { WallTimeline } from './clock-change.js';
import { CALENDAR_CYCLE, type DaySet, LAST_DAY, PERIODS, type Periods, weeksFrom } from './days.js';
import { chosenDays } from './recurrence-days.js';
import { atPositions, countThrough, itemOf, type Sequence, steps, sums, those } from './sequence.js';
import type { Recurrence } from './spec.js';
import { NEVER } from './timeline.js';

/** The wall times of one period or, where periods are shorter than a day, of one day. `end` is the day after it. */
interface Block {
  readonly walls: Sequence;
  readonly end: number;
}

/** How a rule's grid divides the days into blocks. */
interface Grid {
  /** The first day from this one on that lies in a period of the grid. */
  readonly days: DaySet;
  blockOf(day: number): Block;
  /** No day has more wall times than this. */
  readonly mostPerDay: number;
  /** The periods, on the grid or not, in 400 years. */
  readonly periodsPerCycle: number;
}

const FIELDS = [
  { key: 'hours', length: HOUR, cycle: 24 },
  { key: 'minutes', length: MINUTE, cycle: 60 },
  { key: 'seconds', length: SECOND, cycle: 60 },
] as const;
const PERIODS_PER_CYCLE = { week: CALENDAR_CYCLE / 7, month: 4800, year: 400 };
const NO_BLOCK: Block = { walls: [], end: NEVER };

function greatestDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestDivisor(b, a % b);
}

/** The chosen times within a stretch of this length. A field that the rule leaves out is that of its start. */
export function timesWithin(rule: Recurrence, length: number, start: number): Sequence {
  return FIELDS.filter((field) => field.length < length).reduce<Sequence>(
    (times, field) => {
      const values = rule[field.key] ?? [modulo(Math.floor(start / field.length), field.cycle)];
      return sums(
        times,
        values.map((value) => value * field.length),
      );
    },
    [0],
  );
}

function picked(candidates: Sequence, { positions }: Recurrence): Sequence {
  return positions ? atPositions(candidates, positions) : candidates;
}

/** The grid of a rule whose periods are a day or shorter. All of them have the same times within. */
function shortGrid(rule: Recurrence, length: number, start: number): Grid {
  const { interval } = rule;
  const perDay = DAY / length;
  const origin = Math.floor(start / length);
  const times = picked(timesWithin(rule, length, start), rule);
  const limits = FIELDS.filter((field) => field.length >= length && rule[field.key]);
  const isAllowed = (time: number): boolean =>
    limits.every((field) => rule[field.key]?.includes(Math.floor(time / field.length) % field.cycle));
  const allowedFrom = (phase: number, step: number): Sequence => {
    const periods = steps(phase * length, DAY, step * length);
    return limits.length > 0 ? those(periods, isAllowed) : periods;
  };
  const phaseOf = (day: number): number => modulo(origin - day * perDay, interval);

  // A day's periods depend on its phase alone. Together the lists hold each period of a day at most once.
  const known = new Map<number, Sequence>();
  function periodsOn(day: number): Sequence {
    const phase = phaseOf(day);
    const periods = known.get(phase) ?? allowedFrom(phase, interval);
    if (limits.length > 0 && interval * 8 < perDay) known.set(phase, periods);
    return periods;
  }

  // Every second hour from midnight is never 01:00, which a search would take until the year 9999 to find out.
  const stride = greatestDivisor(interval, perDay);
  const reachable = times.length === 0 ? [] : allowedFrom(modulo(origin, stride), stride);
  const isEmpty = reachable.length === 0;
  // With few allowed times most days have none, and are best passed over by their phase alone.
  const isLimited = limits.length > 0;
  const hasTimes = new Uint8Array(isLimited ? Math.min(interval, perDay) : 0);
  for (let index = 0; isLimited && index < reachable.length; index++)
    hasTimes[(itemOf(reachable, index) / length) % interval] = 1;
  return {
    days(from) {
      for (let day = from; !isEmpty && day <= LAST_DAY; day++) {
        day += Math.floor(phaseOf(day) / perDay);
        if (!isLimited || hasTimes[phaseOf(day)]) return day;
      }
      return NEVER;
    },
    blockOf: (day) => ({ walls: sums(sums([day * DAY], periodsOn(day)), times), end: day + 1 }),
    mostPerDay: Math.ceil(perDay / interval) * times.length,
    periodsPerCycle: CALENDAR_CYCLE * perDay,
  };
}

function periodsOf({ weeks, weekStart }: Recurrence, unit: 'week' | 'month' | 'year'): Periods {
  if (weeks) return { of: (day) => weekYearOf(day, weekStart), start: (year) => firstWeekOf(year, weekStart) };
  return unit === 'week' ? weeksFrom(weekStart) : PERIODS[unit];
}

/** The grid of a rule in weeks, months or years. */
function longGrid(rule: Recurrence, unit: 'week' | 'month' | 'year', start: number, days: DaySet): Grid {
  const periods = periodsOf(rule, unit);
  const times = timesWithin(rule, DAY, start);
  const firstDay = dayOf(start);
  // Around New Year a week may belong to another year than its days. A start that is a slot has to be on the grid.
  const origin = rule.weeks && days(firstDay) !== firstDay ? PERIODS.year.of(firstDay) : periods.of(firstDay);
  return {
    days(from) {
      const period = periods.of(from);
      const ahead = modulo(origin - period, rule.interval);
      return ahead === 0 ? from : periods.start(period + ahead);
    },
    blockOf(within) {
      const period = periods.of(within);
      const end = periods.start(period + 1);
      const midnights: number[] = [];
      for (let day = days(periods.start(period), end); day < end; day = days(day + 1, end)) midnights.push(day * DAY);
      return { walls: picked(sums(midnights, times), rule), end };
    },
    mostPerDay: times.length,
    periodsPerCycle: PERIODS_PER_CYCLE[unit],
  };
}

/** The wall times of one rule from one start. It leaves UNTIL to the caller, as that may be an instant. */
export class RecurrenceWalls {
  private readonly start: number;
  private readonly count: number;
  private readonly days: DaySet;
  private readonly grid: Grid;
  /** The days after which the grid and the calendar repeat together. A rule with no slot in them has none at all. */
  private readonly cycle: number;
  /** The latest search: from this day on, `found` is the first block that has wall times. */
  private searchedFrom = NEVER;
  private found = NO_BLOCK;
  /** How far COUNT has been followed: the wall times before a day, and the last one of all once it is reached. */
  private counted = 0;
  private countedTo: number;
  private last = NEVER;

  constructor(rule: Recurrence, start: number) {
    const { unit, interval, count = Infinity } = rule;
    this.start = start;
    this.count = count;
    this.countedTo = dayOf(start);
    this.days = chosenDays(rule, dayOf(start));
    const isLong = unit === 'week' || unit === 'month' || unit === 'year';
    this.grid = isLong ? longGrid(rule, unit, start, this.days) : shortGrid(rule, UNIT_LENGTH[unit], start);
    this.cycle = (CALENDAR_CYCLE * interval) / greatestDivisor(interval, this.grid.periodsPerCycle);
  }

  /** The first wall time later than the given one. */
  readonly next: WallTimeline = (afterWall) => {
    const after = Math.max(afterWall, this.start - 1);
    for (let day = dayOf(after); day <= LAST_DAY && after < this.last; ) {
      const { walls, end } = this.blockFrom(day);
      const index = countThrough(walls, after);
      if (index < walls.length) return this.ifCounted(itemOf(walls, index));
      day = end;
    }
    return NEVER;
  };

  /** The first block with wall times that does not end before this day. */
  private blockFrom(from: number): Block {
    if (from >= this.searchedFrom && from < this.found.end) return this.found;
    const limit = Math.min(from + this.cycle, LAST_DAY);
    let found = NO_BLOCK;
    for (let day = from; found === NO_BLOCK && day <= limit; ) {
      // A look back searches from earlier and earlier days, and need not go over the same ones again.
      if (day >= this.searchedFrom && day < this.found.end) {
        found = this.found;
        break;
      }
      const onGrid = this.grid.days(day);
      day = onGrid <= limit ? this.days(onGrid) : NEVER;
      if (day > limit || (day > onGrid && this.grid.days(day) > day)) continue;
      const block = this.grid.blockOf(day);
      if (block.walls.length > 0) found = block;
      day = block.end;
    }
    this.searchedFrom = from;
    this.found = found;
    return found;
  }

  /** The wall time, if COUNT reaches that far. */
  private ifCounted(wall: number): number {
    const day = dayOf(wall);
    const mayBeOver = (day - dayOf(this.start) + 1) * this.grid.mostPerDay > this.count;
    while (mayBeOver && this.last === NEVER && this.countedTo <= day) {
      const { walls, end } = this.blockFrom(this.countedTo);
      const early = this.counted === 0 ? countThrough(walls, this.start - 1) : 0;
      const lastIndex = early + this.count - this.counted - 1;
      if (lastIndex < walls.length) this.last = itemOf(walls, lastIndex);
      this.counted += walls.length - early;
      this.countedTo = end;
    }
    return wall <= this.last ? wall : NEVER;
  }
}
