import { invalid, tidyText } from '../base/validate.js';
import { HOUR, MINUTE, SECOND } from './civil.js';

const CLOCK_TIME = /^(\d{1,2})(?::([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,3}))?)?)? ?(?:([ap])\.?(?: ?m\.?)?)?$/;

/** Milliseconds since midnight, or `undefined` if the value is no time of day. */
export function readTimeOfDay(value: unknown, name: string): number | undefined {
  if (typeof value !== 'string') return undefined;
  const text = tidyText(value, name, 'INVALID_TIME').toLowerCase();
  if (text === 'noon') return 12 * HOUR;
  if (text === 'midnight') return 0;
  const [, hours, minutes, seconds = 0, fraction = '', half] = CLOCK_TIME.exec(text) ?? [];
  if (minutes === undefined && half === undefined) return undefined;
  let hour = Number(hours);
  if (half ? hour < 1 || hour > 12 : hour > 23) return undefined;
  if (half) hour = (hour % 12) + (half === 'p' ? 12 : 0);
  return hour * HOUR + Number(minutes ?? 0) * MINUTE + Number(seconds) * SECOND + Number(fraction.padEnd(3, '0'));
}

/** Milliseconds since midnight. */
export function parseTimeOfDay(value: unknown, name: string): number {
  const time = readTimeOfDay(value, name);
  if (time !== undefined) return time;
  throw invalid(name, `a time of day such as '9:05', '17:30:15', '9am' or 'noon'`, value, 'INVALID_TIME');
}

/** Milliseconds since midnight as `09:05`, with seconds if there are any. */
export function formatTimeOfDay(time: number): string {
  const text = new Date(time).toISOString().slice(11, 23);
  return text.replace(/(:00)?\.000$/, '');
}
