// Times of day, sun events, and the durations that shift them.

import type { SunEvent } from '../../api/values.js';
import { type Part, readPart } from '../../time/amounts.js';
import { DAY, HOUR, MINUTE, modulo, UNIT_LENGTH } from '../../time/civil.js';
import { readTimeOfDay } from '../../time/time-of-day.js';
import { type Words, wordTable } from '../../time/words.js';
import { refuseSince } from './errors.js';
import { readInteger, startsSomethingElse } from './lists.js';
import type { Meaning, PartOfDay, Shift, WrittenTime } from './meaning.js';

const NOON = 12 * HOUR;
const PARTS_OF_DAY = wordTable(
  (['morning', 'afternoon', 'evening', 'night'] as const).map((part) => [part, `${part} ${part}s`]),
);
const SUN_EVENTS = wordTable<SunEvent>([
  ['dawn', 'dawn'],
  ['sunrise', 'sunrise sunup'],
  ['sunset', 'sunset sundown'],
  ['dusk', 'dusk'],
]);

/** "morning", "evenings" and so on. */
export function readPartOfDay(words: Words): PartOfDay | undefined {
  return words.lookup(PARTS_OF_DAY);
}

/** A time on the 12-hour clock in a part of the day, or `undefined` if it cannot lie there. */
export function inPartOfDay(time: number, part: PartOfDay): number | undefined {
  const sinceTwelve = time % NOON;
  if (part === 'morning') return time < NOON + HOUR ? sinceTwelve : undefined;
  if (part === 'night' && sinceTwelve < 6 * HOUR) return time < NOON + HOUR ? sinceTwelve : time;
  return time < HOUR || (part === 'evening' && sinceTwelve < 4 * HOUR) ? undefined : sinceTwelve + NOON;
}

/** A duration in parts. It stops before a part that belongs to the next clause. */
export function readParts(words: Words): Part[] | undefined {
  return words.many((count) => {
    const part = readPart(words);
    const isNextClause = (): unknown => words.accept('past', 'before', 'after') && !words.sees(() => readPart(words));
    return !(count > 0 && words.sees(isNextClause)) && part;
  });
}

/** The milliseconds of parts, or `undefined` if they have months or years. */
export function millisecondsIn(parts: readonly Part[] | undefined): number | undefined {
  const lengths = parts?.map(([amount, unit]) => amount * (UNIT_LENGTH[unit as 'day'] ?? Number.NaN));
  const length = lengths?.reduce((sum, each) => sum + each, 0) ?? Number.NaN;
  return Number.isNaN(length) ? undefined : Math.round(length * 1000) / 1000;
}

/** The months of parts, or `undefined` if they have other units than months and years. */
export function monthsIn(parts: readonly Part[]): number | undefined {
  if (parts.some(([, unit]) => unit !== 'month' && unit !== 'year')) return undefined;
  return parts.reduce((sum, [amount, unit]) => sum + amount * (unit === 'year' ? 12 : 1), 0);
}

/** A duration in whole milliseconds, of at most a few thousand years. */
export function readLength(words: Words): number | undefined {
  return words.attempt(() => {
    const length = millisecondsIn(words.many(() => readPart(words)));
    return length !== undefined && length < 8000 * 365 * DAY && Math.ceil(length);
  });
}

/** A duration by which slots are moved, and whether it is written in whole days or weeks. */
export function readDistance(words: Words): Shift | undefined {
  const isInDays = words.sees(() => words.many(() => readPart(words))?.every(isDaysOrWeeks));
  const offset = readLength(words);
  return offset === undefined ? offset : { offset, isOffsetInDays: isInDays && offset > 0 && offset % DAY === 0 };
}

/** Whether a part counts days of the calendar. */
export function isDaysOrWeeks([, unit]: Part): boolean {
  return unit === 'day' || unit === 'week';
}

/** The digits or words of a time, before any "am": as text for `readTimeOfDay`, and whether it is a mere number. */
function readFace(words: Words): [text: string, isHourOnly: boolean] | undefined {
  const clock = words.take('clock');
  if (clock) return [clock.text, false];
  const digits = words.next?.kind === 'number' ? words.next.text : undefined;
  const [, hours, minutes] = /^(\d\d?)\.?(\d\d)$/.exec(digits ?? '') ?? [];
  if (hours && words.take('number')) return [`${hours}:${minutes}`, false];
  const hour = readInteger(words, 0, 23);
  if (hour === undefined) return undefined;
  const readMinutes = (): number | false | undefined => {
    const value = words.accept('oh') ? readInteger(words, 1, 9) : readInteger(words, 10, 59);
    return !words.sees(() => words.accept('times', 'occurrences')) && value;
  };
  const spoken =
    !digits && words.followsClosely && words.next?.kind === 'word' ? words.attempt(readMinutes) : undefined;
  return [`${hour}:${String(spoken ?? 0).padStart(2, '0')}`, spoken === undefined];
}

function readHalfOfDay(words: Words): PartOfDay | undefined {
  // A lone "a" or "p" counts only right after the digits, where it cannot be an article.
  const isAttached = words.next?.start === words.tokens[words.index - 1]?.end;
  const half = words.accept('am', 'pm') ?? (isAttached ? words.accept('a', 'p') : undefined);
  if (half) return half.startsWith('a') ? 'morning' : 'afternoon';
  return words.attempt(() => words.followsClosely && words.phrase('in the', 'at') && readPartOfDay(words));
}

function readPlainTime(words: Words, allowsNumber: boolean): WrittenTime | undefined {
  const { index } = words;
  const named = words.attempt(() => {
    words.accept('12', 'twelve', '12:00');
    return words.accept('noon', 'midday', 'midnight');
  });
  if (named) return { time: named === 'midnight' ? 0 : NOON, isBare: false, isHourOnly: false };

  const isClock = words.next?.kind === 'clock';
  const face = words.next?.text.startsWith(':') ? undefined : readFace(words);
  if (!face) return undefined;
  const isOClock = words.accept("o'clock", 'oclock') !== undefined;
  const half = readHalfOfDay(words);
  if (!isClock && !isOClock && !half && !allowsNumber) return undefined;
  const onFace = readTimeOfDay(face[0], 'A time');
  const time = onFace !== undefined && half ? inPartOfDay(onFace, half) : onFace;
  if (time === undefined)
    refuseSince(words, index, 'There is no such time of day. Write it like 9:05, 17:30 or 5:30pm.');
  if (time % NOON === 0 && half) words.phrase(time ? '( noon )' : '( midnight )');
  return { time, isBare: !half, isHourOnly: face[1] && !half && !isOClock, isPadded: /^0\d/.test(face[0]) };
}

/** The "quarter past" or "10 minutes before" of a time, in milliseconds. "Ten to" could also be a range. */
function readShift(words: Words, allowsBareTo: boolean): number | undefined {
  const isSpoken = words.next?.kind === 'word';
  const length = readLength(words);
  const named = length ?? (words.phrase('quarter', 'a quarter') ? 15 * MINUTE : words.accept('half') && 30 * MINUTE);
  const shift = named ?? (readInteger(words, 1, 59) ?? 0) * MINUTE;
  if (!shift || shift >= NOON) return undefined;
  if (words.accept('past') || (named && words.accept('after'))) return shift;
  const isBefore = named ? words.accept('to', 'before') : allowsBareTo && isSpoken && words.accept('to');
  return isBefore ? -shift : undefined;
}

/** One time of day. A mere number is one only where a word such as "at" has announced a time. */
export function readTime(words: Words, allowsNumber: boolean, isInRange = false): WrittenTime | undefined {
  const shifted = words.attempt(() => {
    const shift = readShift(words, allowsNumber && !isInRange);
    const base = shift && words.followsClosely ? readPlainTime(words, true) : undefined;
    return base && { ...base, time: modulo(base.time + (shift as number), DAY), isHourOnly: false };
  });
  return shifted ?? words.attempt(() => readPlainTime(words, allowsNumber));
}

/** Refuses "6 and 8pm" and "1pm to 5", where the bare time may or may not be after noon. */
export function checkAmPm(words: Words, index: number, first: WrittenTime, second: WrittenTime): void {
  const isOpen = ({ isBare, isPadded, time }: WrittenTime): boolean =>
    isBare && !isPadded && time >= HOUR && time < NOON;
  const sharesLater = isOpen(first) && !second.isBare && first.time + NOON < second.time;
  const sharesEarlier = isOpen(second) && !first.isBare && second.time < first.time && second.time + NOON > first.time;
  if (sharesLater || sharesEarlier)
    refuseSince(words, index, 'It is unclear which times are before noon. Give each its "am" or "pm".');
}

function readSunEvent(words: Words): SunEvent | undefined {
  return words.phrase('solar noon') ? 'solarNoon' : words.lookup(SUN_EVENTS);
}

function readSunTime(words: Words): NonNullable<Meaning['sun']>[number] | undefined {
  return words.attempt(() => {
    const { offset: length = 0, isOffsetInDays } = readDistance(words) ?? {};
    const side = length ? words.accept('before', 'after', 'past') : 'after';
    const event = side && readSunEvent(words);
    return event ? { event, offset: side === 'before' ? -length : length, isOffsetInDays } : undefined;
  });
}

/** "at 9, noon and 5pm", "18:20" or "20 minutes before sunset". */
export function readTimes(words: Words): Meaning | undefined {
  const { index } = words;
  const isAnnounced = words.accept('at', '@') !== undefined;
  const items = words.many((count) => {
    const sun = readSunTime(words);
    if (sun) return sun;
    const isFirst = count === 0;
    const time = readTime(words, isFirst ? isAnnounced : !words.followsClosely);
    const isOther =
      time?.isHourOnly && (words.sees(() => words.accept('past')) || (!isFirst && startsSomethingElse(words)));
    return !isOther && time;
  });
  if (!items) return undefined;
  const times = items.filter((item) => 'time' in item);
  const sun = items.filter((item) => 'event' in item);
  // "20 minutes before sunset and sunrise" may or may not move both.
  if (sun.some(({ offset }, at) => offset === 0 && sun[at - 1]?.offset)) {
    refuseSince(words, index, 'It is unclear whether the offset holds for both events. Repeat it, or write "and at".');
  }
  for (const [at, time] of times.entries())
    for (const later of times.slice(at + 1)) checkAmPm(words, index, time, later);
  return { times: times.length > 0 ? times : undefined, sun: sun.length > 0 ? sun : undefined };
}
