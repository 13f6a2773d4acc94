// Times, durations and counts in words.

/** A day in milliseconds. */
export const DAY = 86_400_000;

const UNITS = [
  ['d', DAY],
  ['h', 3_600_000],
  ['min', 60_000],
  ['s', 1000],
] as const;

/** The zone that times are shown in. */
export const VIEWER_ZONE: string = new Intl.DateTimeFormat().resolvedOptions().timeZone;

/** "1 job" or "1,200 jobs". */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A length of time in its largest unit, and the next one where that matters. */
export function span(length: number): string {
  const index = UNITS.findIndex(([, size]) => length >= size);
  const [unit, size] = UNITS[index] ?? ['ms', 1];
  const [smaller, smallerSize] = UNITS[index + 1] ?? [];
  const whole = Math.floor(length / size);
  if (unit === 's' && whole < 10) return `${Number((length / size).toFixed(1))} s`;
  const rest = index >= 0 && smallerSize && whole < 10 ? Math.floor((length % size) / smallerSize) : 0;
  return rest > 0 ? `${whole} ${unit} ${rest} ${smaller}` : `${whole} ${unit}`;
}

/** "in 5 min" or "2 h ago". */
export function relative(instant: number, now: number): string {
  const distance = Math.round(Math.abs(instant - now) / 1000) * 1000;
  if (distance === 0) return 'now';
  return instant > now ? `in ${span(distance)}` : `${span(distance)} ago`;
}

const formats = new Map<string, Intl.DateTimeFormat>();

/** Formats an instant. Making a format is slow, so each is kept. */
export function formatted(instant: number, options: Intl.DateTimeFormatOptions): string {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat('en-GB', options));
  return (formats.get(key) as Intl.DateTimeFormat).format(instant);
}

/** The time in a zone, with its date unless that is the viewer's today. Gives nothing for a zone that is not known. */
export function clockTime(instant: number, now: number, zone: string = VIEWER_ZONE): string | undefined {
  // Browsers do not know fixed offsets by the names that schedules use, so those are added by hand.
  const [, sign, hours, minutes = 0] = /^(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?$/i.exec(zone) ?? [];
  const shifted = sign ? instant + Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000 : instant;
  const timeZone = sign ? 'UTC' : zone;
  try {
    const isToday = formatted(shifted, { timeZone }) === formatted(now, {});
    const isFar = Math.abs(instant - now) > 180 * DAY;
    const date = isToday
      ? {}
      : ({ weekday: 'short', day: 'numeric', month: 'short', year: isFar ? 'numeric' : undefined } as const);
    const second = Math.floor(instant / 1000) % 60 === 0 ? undefined : '2-digit';
    return formatted(shifted, { timeZone, ...date, hour: '2-digit', minute: '2-digit', second });
  } catch {
    return undefined;
  }
}
