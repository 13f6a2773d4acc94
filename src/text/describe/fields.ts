// The times and years of cron's fields in words.

import type { Fields } from '../../schedule/spec.js';
import { HOUR, MINUTE, SECOND } from '../../time/civil.js';
import { formatTimeOfDay } from '../../time/time-of-day.js';
import { KINDS } from '../cron/field.js';
import { counted, listOf, ordinal, rangesOf, sentence } from './english.js';

const MAX_LISTED_TIMES = 6;
const MAX_LISTED_YEARS = 10;

/** Whether any zone changes its clocks in this hour. */
export function mayHaveClockChange(hour: number): boolean {
  return hour < 4 || hour > 20;
}

/** The step of values that start at 0 and divide their field evenly. */
function stepOf(values: readonly number[], cycle: number): number | undefined {
  const step = cycle / values.length;
  return values.length > 1 && values.every((value, index) => value === index * step) ? step : undefined;
}

function stepText(step: number, unit: string): string {
  return `every ${step === 1 ? unit : counted(step, unit)}`;
}

function valuesText(values: readonly number[], unit: string): string {
  return `${unit}${values.length === 1 ? '' : 's'} ${listOf(rangesOf(values, String))}`;
}

/** The times of day, if they are few enough to list. */
export function listedTimes({ hours, minutes, seconds }: Fields): number[] | undefined {
  if (hours.length * minutes.length * seconds.length > MAX_LISTED_TIMES) return undefined;
  return hours.flatMap((hour) =>
    minutes.flatMap((minute) => seconds.map((second) => hour * HOUR + minute * MINUTE + second * SECOND)),
  );
}

/** "every 10 minutes from 07:00 to 20:50", where counting from the start gives the same slots on every day. */
export function hourRangeText({ hours, minutes, seconds }: Fields): string | undefined {
  const [first, last] = [hours[0] as number, hours.at(-1) as number];
  const step = minutes.length === 1 ? 60 : stepOf(minutes, 60);
  const isRun = hours.length > 1 && hours.length === last - first + 1;
  if (!step || !isRun || seconds.join() !== '0' || mayHaveClockChange(first) || mayHaveClockChange(last))
    return undefined;
  const [start, end] = [
    first * HOUR + (minutes[0] as number) * MINUTE,
    last * HOUR + (minutes.at(-1) as number) * MINUTE,
  ];
  return `${step === 60 ? 'every hour' : stepText(step, 'minute')} from ${formatTimeOfDay(start)} to ${formatTimeOfDay(end)}`;
}

/** "on the hour", "at 15 and 45 minutes past the hour" or "at minute 5 and second 30". */
export function withinHourText(minutes: readonly number[], seconds: readonly number[]): string {
  if (seconds.join() !== '0') return `at ${valuesText(minutes, 'minute')} and ${valuesText(seconds, 'second')}`;
  if (minutes.join() === '0') return 'on the hour';
  return `at ${listOf(rangesOf(minutes, String))} minute${minutes.join() === '1' ? '' : 's'} past the hour`;
}

/** Any times, field by field. It reads back as interval-like if `isRhythm`. */
export function rhythmText({ hours, minutes, seconds }: Fields): { text: string; isRhythm: boolean } {
  const during = (values: readonly number[], unit: string, cycle: number): string | false =>
    values.length < cycle && `during ${valuesText(values, unit)}`;
  const inHours = during(hours, 'hour', 24);
  const [bySecond, byMinute, byHour] = [stepOf(seconds, 60), stepOf(minutes, 60), stepOf(hours, 24)];
  const atSeconds = seconds.join() !== '0' && `at ${valuesText(seconds, 'second')}`;
  let pieces: (string | false)[];
  if (bySecond) {
    const inMinutes = during(minutes, 'minute', 60);
    pieces = [stepText(bySecond, 'second'), 'on the clock', inMinutes, inHours];
  } else if (byMinute) pieces = [stepText(byMinute, 'minute'), 'on the clock', atSeconds, inHours];
  else if (byHour === 1) pieces = ['hourly', withinHourText(minutes, seconds)];
  else if (byHour)
    pieces = [
      stepText(byHour, 'hour'),
      'on the clock',
      (atSeconds || minutes.join() !== '0') && withinHourText(minutes, seconds),
    ];
  else pieces = [withinHourText(minutes, seconds), inHours];
  const text = sentence(pieces);
  return { text, isRhythm: Boolean(bySecond || byMinute || byHour) || text.includes(' to ') };
}

/** "in 2027 and 2028", "in 2027 to 2030" or "in every 2nd year from 2026". */
export function yearsText(years: readonly number[]): string {
  const [first, last] = [years[0] as number, years.at(-1) as number];
  const step = (years[1] ?? first) - first;
  if (years.length > 3 && step > 1 && years.every((year, index) => year === first + index * step))
    return sentence([`in every ${ordinal(step)} year from ${first}`, last + step <= KINDS.year.max && `to ${last}`]);
  const ranges = rangesOf(years, String);
  return `in ${ranges.length > MAX_LISTED_YEARS ? `${years.length} listed years from ${first} to ${last}` : listOf(ranges)}`;
}
