// Recurring phrases whose rhythm is finer than a day.

import { countedSpec } from '../../schedule/every.js';
import { type Fields, NO_MODIFIERS, type Spec, type Times, withModifiers } from '../../schedule/spec.js';
import { isElapsed } from '../../schedule/traits.js';
import { DAY, HOUR, MINUTE, SECOND } from '../../time/civil.js';
import { numbersFrom } from './lists.js';
import type { Frequency, Meaning, Refuse } from './meaning.js';

/** The fields of the clock, finest first. */
const FIELDS = [
  { key: 'seconds', unit: 'second', cycle: 60 },
  { key: 'minutes', unit: 'minute', cycle: 60 },
  { key: 'hours', unit: 'hour', cycle: 24 },
] as const;

/** What errors call the interval of a phrase. */
export const INTERVAL = 'The interval in a phrase';

/** Whether the phrase runs by the hour or finer. */
export function isWithinDay({ frequency, seconds, minutes, hours }: Meaning): boolean {
  return Boolean((frequency && isElapsed(frequency.unit)) || seconds || minutes || hours);
}

/** Cron's way: fields finer than the finest that is named are zero, and coarser ones are free. */
function fieldsSpec(meaning: Meaning, step: Frequency | undefined, refuse: Refuse): Spec {
  const finest = FIELDS.findIndex(({ key, unit }) => meaning[key] || step?.unit === unit);
  const own = FIELDS.findIndex(({ unit }) => step?.unit === unit);
  if (step && own < 0)
    refuse('frequency', 'To follow the clock, give the interval in one unit: seconds, minutes or hours.');
  let isIntervalLike = step !== undefined;
  const [seconds, minutes, hours] = FIELDS.map(({ key, cycle }, index) => {
    const given = meaning[key];
    const count = index === own ? (step as Frequency).count : 1;
    if (given?.isStart && (own < 0 || index > own))
      refuse(key, `Give an interval in ${key} too, or leave out "starting".`);
    const [first = 0, last = 0] = [given?.values[0], given?.values.at(-1)];
    const isStretch = given?.hasRange && last - first + 1 === given.values.length && Number.isInteger(count);
    if (count !== 1 && isStretch) return numbersFrom(first, last, count);
    const isStart = given?.isStart && index === own;
    // From minute 25, an interval of 10 minutes may or may not go on to minute 5 of the next hour.
    if (isStart ? first >= count : count !== 1 && given)
      refuse(key, `This and the interval both say which ${key}. List them all, as in "at :05 and :35".`);
    if (count !== 1 && (!Number.isInteger(count) || count < 1 || cycle % count !== 0)) {
      refuse('frequency', `To follow the clock, the interval has to go into ${cycle}. Try "aligned".`);
    }
    if (!given && (index < finest || index < own)) return [0];
    isIntervalLike ||= given?.hasRange ?? true;
    return given && !isStart ? given.values : numbersFrom(first, cycle - 1, count);
  }) as [number[], number[], number[]];
  const fields: Fields = { seconds, minutes, hours, days: [] };
  return { kind: 'fields', fields, isIntervalLike, modifiers: NO_MODIFIERS };
}

/**
 * The `at` of "every 2 hours at minute 15". Gives nothing unless the phrase names one place within the hour or minute.
 */
function placeWithin({ seconds, minutes, hours }: Meaning, unit: Frequency['unit']): Times | undefined {
  const [second = 0, ...moreSeconds] = seconds?.values ?? [];
  const [minute = 0, ...moreMinutes] = minutes?.values ?? [];
  if (hours || moreSeconds.length + moreMinutes.length > 0 || (unit !== 'hour' && (unit !== 'minute' || minutes)))
    return undefined;
  return { period: unit === 'hour' ? HOUR : MINUTE, offsets: [minute * MINUTE + second * SECOND] };
}

/** The rule of a phrase that runs by the hour or finer, with its `at`. */
export function withinDaySpec(meaning: Meaning, times: readonly number[], refuse: Refuse): Spec {
  const { frequency, seconds, minutes, hours, from, between } = meaning;
  const hasFields = Boolean(seconds || minutes || hours);
  if (meaning.sun) refuse('sun', 'The sun gives one slot a day. Leave the interval out.');
  if (times.length > 0 && (hasFields || meaning.onTheClock || times.length > 1)) {
    refuse('times', 'An interval can start from one time only. For certain hours, write "from 9:00 to 17:00".');
  }
  if (meaning.times?.[0]?.isHourOnly)
    refuse('times', 'This could be an hour or a minute. Write "at 15:00", or "at minute 15".');
  if (!frequency || !isElapsed(frequency.unit)) {
    if (frequency && (frequency.unit !== 'day' || frequency.count > 1))
      refuse('frequency', 'Give a time of day, such as "at 9:15".');
    return fieldsSpec(meaning, undefined, refuse);
  }

  const { count, unit, style } = frequency;
  const interval = countedSpec(count, unit, INTERVAL);
  if (unit === 'minute' && count > 1 && minutes?.values.join() === '0')
    return fieldsSpec({ ...meaning, minutes: undefined }, frequency, refuse);
  const at = hasFields ? placeWithin(meaning, unit) : undefined;
  if (meaning.onTheClock || (hasFields && !at)) return fieldsSpec(meaning, frequency, refuse);
  if (times.length > 0) return withModifiers(interval, { at: { period: DAY, offsets: times } });
  // "Hourly from 16:44" takes its minute from the start.
  const takesStart = style === 'adverb' && !at && (from || between?.restart);
  if (style === 'every' || takesStart || unit === 'millisecond') return withModifiers(interval, { at });
  return { kind: 'each', unit, modifiers: { at } };
}
