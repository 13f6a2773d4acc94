// Clauses that move slots or say where they are: offsets, limits, jitter, clock changes, zones and places.

import type { DstOptions } from '../../api/values.js';
import { parseLocation } from '../../schedule/sun.js';
import { DAY } from '../../time/civil.js';
import { type Words, wordTable } from '../../time/words.js';
import { findZone } from '../../time/zone.js';
import { refuseSince } from './errors.js';
import type { Meaning, Shift } from './meaning.js';
import { readMonthDays } from './month-days.js';
import { readDistance, readLength, readTime } from './times.js';

/** How a phrase overrides the rule for skipped wall times. */
export const GAP_WORDS: Record<NonNullable<DstOptions['gap']>, string> = {
  after: 'right after a skipped hour',
  shift: 'shifted past a skipped hour',
  skip: 'never for a skipped hour',
};

/** How a phrase overrides the rule for repeated wall times. */
export const FOLD_WORDS: Record<NonNullable<DstOptions['fold']>, string> = {
  first: 'in the first pass of a repeated hour',
  last: 'in the second pass of a repeated hour',
  both: 'in both passes of a repeated hour',
};

/** Clauses that are a fixed run of words. */
const FIXED: readonly (readonly [Meaning, ...phrases: string[]])[] = [
  [{ aligned: true }, 'aligned', 'synchronized', 'synchronised'],
  [{ onTheClock: true }, 'on the clock'],
  [{ fromFinish: true }, 'counted from the end of each run', 'after each run'],
  ...Object.entries(GAP_WORDS).map(([gap, phrase]) => [{ gap } as Meaning, phrase] as const),
  ...Object.entries(FOLD_WORDS).map(([fold, phrase]) => [{ fold } as Meaning, phrase] as const),
];

// An abbreviation names one side of a clock change, and often more than one zone. These are only suggestions.
const ABBREVIATIONS = wordTable([
  ['America/New_York', 'est edt et eastern'],
  ['America/Chicago', 'cst cdt ct central'],
  ['America/Denver', 'mst mdt mt mountain'],
  ['America/Los_Angeles', 'pst pdt pt pacific'],
  ['Europe/London', 'bst'],
  ['Europe/Berlin', 'cet cest'],
  ['Europe/Athens', 'eet eest'],
  ['Asia/Kolkata', 'ist'],
  ['Asia/Tokyo', 'jst'],
  ['Australia/Sydney', 'aest aedt'],
]);

const REGIONS = ['Europe', 'America', 'Asia', 'Africa', 'Australia', 'Pacific', 'Atlantic', 'Indian'];

/** A clause that is a fixed run of words. */
export function readFixed(words: Words): Meaning | undefined {
  return FIXED.find(([, ...phrases]) => words.phrase(...phrases))?.[0];
}

function signed(shift: Shift, isBack: boolean): Shift {
  return isBack ? { ...shift, offset: -shift.offset || 0 } : shift;
}

/** "20 minutes earlier" or "2 hours late". */
function readSigned(words: Words): Shift | undefined {
  const shift = readDistance(words);
  const side = shift && words.accept('earlier', 'early', 'later', 'late');
  return shift && side ? signed(shift, side.startsWith('e')) : undefined;
}

/** "moved 20 minutes earlier", "+ 2 days", or the "2 days after" of "2 days after the second Tuesday". */
export function readOffset(words: Words): Meaning | undefined {
  if (words.accept('moved', 'shifted')) return readSigned(words);
  const sign = words.accept('+', 'plus', '-', 'minus');
  const shift =
    !sign && words.phrase('on the day', 'the day') ? { offset: DAY, isOffsetInDays: true } : readDistance(words);
  // A dash before hours or minutes is as likely to be punctuation.
  if (!shift || (!shift.isOffsetInDays && (!sign || sign === '-'))) return undefined;
  if (sign) return { ...signed(shift, sign === '-' || sign === 'minus'), isSum: true };
  const side = words.accept('after', 'before');
  return side && words.sees(() => readMonthDays(words)) ? signed(shift, side === 'before') : undefined;
}

/** "no earlier than 7:00" or "but not after 21:00". */
export function readClamp(words: Words): Meaning | undefined {
  words.accept('but');
  const isEarliest = words.phrase('no earlier than', 'not earlier than');
  const time = isEarliest || words.phrase('no later than', 'not later than') ? readTime(words, true)?.time : undefined;
  return time === undefined ? undefined : { [isEarliest ? 'earliest' : 'latest']: time };
}

/** "give or take 2 minutes", "up to 5 minutes late" or "anywhere from 1 minute early to 5 minutes late". */
export function readJitter(words: Words): Meaning | undefined {
  if (words.phrase('give or take', 'plus or minus', '±')) {
    const length = readLength(words);
    return length ? { jitter: [-length, length] } : undefined;
  }
  const isRange = words.phrase('anywhere from');
  const first = isRange ? readSigned(words)?.offset : 0;
  const second = words.phrase(isRange ? 'to' : 'up to') ? readSigned(words)?.offset : undefined;
  if (first === undefined || second === undefined) return undefined;
  return { jitter: [Math.min(first, second), Math.max(first, second)] };
}

/** The zone of "New York time". */
function readCity(words: Words): string | undefined {
  const { index, tokens } = words;
  const length = tokens.slice(index, index + 4).findIndex(({ text }) => text === 'time');
  if (length < 1 || tokens.slice(index, index + length).some(({ kind }) => kind !== 'word')) return undefined;
  const city = tokens
    .slice(index, index + length)
    .map(({ text }) => text)
    .join('_');
  const name = REGIONS.map((region) => `${region}/${city}`).find((candidate) => findZone(candidate));
  if (name) words.index += length;
  return name?.replace(/(?<=[/_])[a-z]/g, (letter) => letter.toUpperCase());
}

/** "UTC", "in Europe/Berlin" or "Tokyo time". */
export function readZone(words: Words): Meaning | undefined {
  const opening = words.accept('in', 'on', '(');
  const { index } = words;
  const suggestion = words.lookup(ABBREVIATIONS);
  if (suggestion) refuseSince(words, index, `This names no single zone. Use an IANA name, such as ${suggestion}.`);
  const token = words.take('zone');
  const written = token && words.source.slice(token.start, token.end).replace(/[\u2010-\u2015\u2212]/g, '-');
  const name = written ?? (words.accept('utc', 'gmt') ? 'UTC' : readCity(words));
  if (!name) return undefined;
  const zone =
    findZone(name) ?? refuseSince(words, index, 'There is no such zone. Use an IANA name, such as Europe/Berlin.');
  words.accept('time');
  return opening !== '(' || words.accept(')') ? { zone } : undefined;
}

/** "at 52.5°N 13.4°E". */
export function readLocation(words: Words): Meaning | undefined {
  words.accept('at');
  const [lat = '', lon = ''] = [words.take('degrees')?.text, words.take('degrees')?.text];
  if (!/[ns]$/.test(lat) || !/[ew]$/.test(lon)) return undefined;
  const angle = (text: string): number => Number.parseFloat(text) * (/[sw]$/.test(text) ? -1 : 1);
  return { location: parseLocation({ lat: angle(lat), lon: angle(lon) }, 'The place in a phrase') };
}
