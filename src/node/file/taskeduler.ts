// Taskeduler's tasks, as jobs.

import { checkInteger, invalid } from '../../base/validate.js';
import { type DayChoice, type EachRule, NO_MODIFIERS, type Spec, withModifiers } from '../../schedule/spec.js';
import { isElapsed } from '../../schedule/traits.js';
import { DAY } from '../../time/civil.js';
import { type DayKind, parseMonth, parseOrdinal, parseWeekdays } from '../../time/names.js';
import { parseTimeOfDay } from '../../time/time-of-day.js';
import type { CallFields } from './format.js';
import { choice, data, numberOrText, text } from './scalars.js';
import { checked, converted, list, nonEmpty, type Placed, placed, type Read, record, type Shape } from './shapes.js';
import type { Value } from './tree.js';

const UNITS = {
  minutely: 'minute',
  hourly: 'hour',
  daily: 'day',
  weekly: 'week',
  monthly: 'month',
  yearly: 'year',
} as const;

/** In Taskeduler, 0 is Monday. */
function weekdaysOf(value: number | string, name: string): readonly DayKind[] {
  return typeof value === 'number' ? [(checkInteger(value, name, 0, 6) + 1) % 7] : parseWeekdays(value, name);
}

const weekdays = list(converted(numberOrText, weekdaysOf));
const monthDays = list(converted(numberOrText, (day, name) => parseOrdinal(day, name, 31)));
const months = list(converted(numberOrText, parseMonth));
const times = list(converted(text, parseTimeOfDay));

const rules = record({
  time: times,
  times,
  week_days: weekdays,
  week_day: weekdays,
  month_days: monthDays,
  month_day: monthDays,
  months,
  month: months,
});

const keywords = checked(data, (value, name) => {
  if (typeof value !== 'object' || Array.isArray(value)) throw invalid(name, 'keys and values', value);
}) as Shape<object>;

const frequencies = nonEmpty(list(placed(choice(Object.keys(UNITS) as (keyof typeof UNITS)[]))));

/** One task. */
export const task = record(
  {
    script: record({ file: placed(text), entrypoint: placed(text), args: list(data), kwargs: keywords }, [['file']]),
    repeat: record({ frequency: frequencies, execution_rules: rules }, [['frequency']]),
  },
  [['script'], ['repeat']],
);

/**
 * Whether a value at the top of a file is meant as a task. Under the name of a section it takes more to tell, since
 * `jobs` may be a task's name, but may also hold a job named `script`.
 */
export function isTask(value: Value, isSection: boolean): boolean {
  const has = (key: string, inner: string): boolean => {
    const part = value.kind === 'map' ? value.entries.get(key)?.value : undefined;
    return isSection ? part?.kind === 'map' && part.entries.has(inner) : part !== undefined;
  };
  return has('script', 'file') || has('repeat', 'frequency');
}

function both<Item>(...lists: (readonly Item[] | undefined)[]): Item[] | undefined {
  const items = [...new Set(lists.flatMap((each) => each ?? []))];
  return items.length > 0 ? items : undefined;
}

/** Every rule has to hold, so the rules can change the unit: an hourly task with a `time` runs once a day. */
function specOf(frequency: keyof typeof UNITS, given: Read<typeof rules> = {}): Spec {
  const offsets = both(given.time, given.times)?.sort((a, b) => a - b);
  const days = both(given.month_days, given.month_day)?.map((nth): DayChoice => ({ nth, ifMissing: 'next' }));
  const chosenMonths = both(given.months, given.month);
  let unit: EachRule['unit'] = UNITS[frequency];
  if (offsets && isElapsed(unit)) unit = 'day';
  if (days && !isElapsed(unit) && unit !== 'year') unit = chosenMonths ? 'year' : 'month';
  return withModifiers(
    { kind: 'each', unit, modifiers: NO_MODIFIERS },
    {
      at: offsets && { period: DAY, offsets },
      weekdays: both(given.week_days?.flat(), given.week_day?.flat()),
      monthDays: days,
      months: chosenMonths,
    },
  );
}

/** The jobs of a task, one for each frequency. */
export function jobsOfTask(
  name: string,
  { script = {}, repeat = {} }: Read<typeof task>,
): { readonly name: string; readonly when: Placed<Spec>; readonly run: CallFields }[] {
  const { file, entrypoint, args = [], kwargs = {} } = script;
  const run = { file, export: entrypoint, args: Object.keys(kwargs).length > 0 ? [...args, kwargs] : args };
  return (repeat.frequency ?? []).map(({ value, place }) => ({
    name: `${name}_${value}`,
    when: { value: specOf(value, repeat.execution_rules), place },
    run,
  }));
}
