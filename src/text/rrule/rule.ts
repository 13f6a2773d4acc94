// The parts of one RRULE, held to section 3.3.10 of RFC 5545.

import { nearest } from '../../base/spelling.js';
import { show } from '../../base/validate.js';
import type { Recurrence } from '../../schedule/spec.js';
import { DATE_FORMS, readDate } from './dates.js';
import type { Line } from './lines.js';

const UNITS = new Map<string, Recurrence['unit']>([
  ['SECONDLY', 'second'],
  ['MINUTELY', 'minute'],
  ['HOURLY', 'hour'],
  ['DAILY', 'day'],
  ['WEEKLY', 'week'],
  ['MONTHLY', 'month'],
  ['YEARLY', 'year'],
]);
const WEEKDAYS = ['SU', 'MO', 'TU', 'WE', 'TH', 'FR', 'SA'];
const PARTS = [
  'FREQ',
  'INTERVAL',
  'COUNT',
  'UNTIL',
  'BYMONTH',
  'BYWEEKNO',
  'BYYEARDAY',
  'BYMONTHDAY',
  'BYDAY',
  'BYHOUR',
  'BYMINUTE',
  'BYSECOND',
  'BYSETPOS',
  'WKST',
];
// There are fewer seconds than this until the year 9999, so a larger count or interval means the same.
const LARGEST = 1e12;

/** The parts of a rule by name, and their values, checked as they are read. */
class Parts {
  private readonly line: Line;
  private readonly parts = new Map<string, { readonly written: string; readonly value: string }>();

  constructor(line: Line) {
    this.line = line;
    for (const written of line.value.split(';').map((part) => part.trim())) {
      if (written === '') continue;
      const [given = '', ...value] = written.toUpperCase().split('=');
      const name = given.trim();
      if (!PARTS.includes(name)) throw line.refuse(unknownPart(name), written);
      if (this.has(name)) throw line.refuse(`${name} is given twice`, written);
      this.parts.set(name, { written, value: value.join('=').trim() });
    }
  }

  /** The rule with its parts in a fixed order. */
  get text(): string {
    return PARTS.filter((name) => this.has(name))
      .map((name) => `${name}=${this.parts.get(name)?.value.replaceAll(' ', '')}`)
      .join(';');
  }

  has(name: string): boolean {
    return this.parts.has(name);
  }

  /** Refuses a part that is there although it may not be. */
  forbid(name: string, why: string): void {
    if (this.has(name)) throw this.line.refuse(`${name} ${why}`, this.parts.get(name)?.written);
  }

  /** A part's value, which `read` gives or else finds wrong. */
  one<Value>(name: string, expected: string, read: (text: string) => Value | undefined): Value | undefined {
    const part = this.parts.get(name);
    const value = part && read(part.value);
    if (!part || value !== undefined) return value;
    throw this.line.refuse(`${name} takes ${expected}, but has ${show(part.value)}`, part.written);
  }

  /** A part's list of values, each once. */
  list<Value>(name: string, expected: string, read: (text: string) => Value | undefined): Value[] | undefined {
    return this.one(name, expected, (text) => {
      const values = [...new Set(text.split(','))].map((item) => read(item.trim()));
      return values.includes(undefined) ? undefined : [...new Set(values as Value[])];
    });
  }

  /** A part's numbers, ascending. A negative `min` means that they may count from the end, and cannot be 0. */
  numbers(name: string, min: number, max: number): number[] | undefined {
    const expected = min < 0 ? `1 to ${max} or -1 to ${min}` : `${min} to ${max}`;
    return this.list(name, expected, (text) => readNumber(text, min, max))?.sort((a, b) => a - b);
  }

  /** A part's number of at least 1. */
  amount(name: string): number | undefined {
    const value = this.one(name, 'a whole number from 1 on', (text) => readNumber(text, 1, Infinity));
    return value && Math.min(value, LARGEST);
  }
}

function unknownPart(name: string): string {
  if (name === 'RSCALE' || name === 'SKIP') return `${name} is not supported, as only the Gregorian calendar is`;
  if (name === 'DTSTART' || name === 'TZID')
    return `${name} is no part of a rule; put a line such as DTSTART;TZID=Europe/Berlin:20300131T090000 before it`;
  const meant = name === 'BYWEEKDAY' ? 'BYDAY' : nearest(name, PARTS);
  return `${show(name)} is no part of a rule; ${meant ? `the nearest is ${meant}` : `those are ${PARTS.join(', ')}`}`;
}

function readNumber(text: string, min: number, max: number): number | undefined {
  const value = (min < 0 ? /^[+-]?\d+$/ : /^\d+$/).test(text) ? Number(text) : Number.NaN;
  return value >= min && value <= max && (value !== 0 || min === 0) ? value : undefined;
}

function readWeekday(text: string): number | undefined {
  return WEEKDAYS.includes(text) ? WEEKDAYS.indexOf(text) : undefined;
}

function readNumberedWeekday(text: string): { weekday: number; nth?: number } | undefined {
  const weekday = readWeekday(text.slice(-2));
  if (weekday === undefined) return undefined;
  if (text.length === 2) return { weekday };
  const nth = readNumber(text.slice(0, -2), -53, 53);
  return nth === undefined ? nth : { weekday, nth };
}

/** Refuses the parts that do not go with the rule's frequency, its start or each other. */
function checkTogether(parts: Parts, { unit, weekdays, weeks }: Recurrence, isAllDay: boolean): void {
  if (parts.has('COUNT')) parts.forbid('UNTIL', 'cannot be used together with COUNT');
  if (unit !== 'year') parts.forbid('BYWEEKNO', 'needs FREQ=YEARLY');
  if (unit === 'week') parts.forbid('BYMONTHDAY', 'cannot be used with FREQ=WEEKLY');
  if (unit === 'day' || unit === 'week' || unit === 'month')
    parts.forbid('BYYEARDAY', 'cannot be used with FREQ=DAILY, WEEKLY or MONTHLY');
  if (weekdays?.some(({ nth }) => nth) && ((unit !== 'month' && unit !== 'year') || weeks))
    parts.forbid('BYDAY', 'can have numbers only with FREQ=MONTHLY, or with FREQ=YEARLY and no BYWEEKNO');
  if (!PARTS.some((name) => name.startsWith('BY') && name !== 'BYSETPOS' && parts.has(name)))
    parts.forbid('BYSETPOS', 'needs another BY part to pick from');
  for (const name of isAllDay ? ['BYHOUR', 'BYMINUTE', 'BYSECOND'] : [])
    parts.forbid(name, 'needs a DTSTART with a time of day');
}

/** Reads an RRULE line. `isAllDay` says that DTSTART is a bare date. */
export function readRule(line: Line, isAllDay: boolean): Recurrence {
  const parts = new Parts(line);
  const frequencies = [...UNITS.keys()].join(', ');
  const unit = parts.one('FREQ', `one of ${frequencies}`, (text) => UNITS.get(text));
  if (!unit) throw line.refuse(`FREQ is missing; it takes one of ${frequencies}`);
  const rule: Recurrence = {
    unit,
    interval: parts.amount('INTERVAL') ?? 1,
    weekStart: parts.one('WKST', 'one of MO to SU', readWeekday) ?? 1,
    count: parts.amount('COUNT'),
    until: parts.one('UNTIL', DATE_FORMS, readDate),
    // Second 60 is allowed, but no clock here ever shows it.
    seconds: parts.numbers('BYSECOND', 0, 60)?.filter((second) => second < 60),
    minutes: parts.numbers('BYMINUTE', 0, 59),
    hours: parts.numbers('BYHOUR', 0, 23),
    weekdays: parts.list('BYDAY', 'MO to SU, with a number as in 2TU or -1FR or without', readNumberedWeekday),
    monthDays: parts.numbers('BYMONTHDAY', -31, 31),
    yearDays: parts.numbers('BYYEARDAY', -366, 366),
    weeks: parts.numbers('BYWEEKNO', -53, 53),
    months: parts.numbers('BYMONTH', 1, 12)?.map((month) => month - 1),
    positions: parts.numbers('BYSETPOS', -366, 366),
    text: parts.text,
  };
  checkTogether(parts, rule, isAllDay);
  return rule;
}
