// Numbers and durations, in digits or in words.

import type { FixedUnit } from './civil.js';
import { type Words, wordTable } from './words.js';

/** A unit that a duration can be written in. Months and years have no fixed length. */
type WrittenUnit = FixedUnit | 'month' | 'year';

/** One part of a duration, such as "5 minutes". */
export type Part<Unit extends WrittenUnit = WrittenUnit> = readonly [amount: number, unit: Unit];

const counted = (words: string, first: number, step: number): ReadonlyMap<string, number> =>
  wordTable(words.split(' ').map((word, index) => [first + index * step, word]));

const SMALL = counted(
  'zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen',
  0,
  1,
);
const TENS = counted('twenty thirty forty fifty sixty seventy eighty ninety', 20, 10);
const ORDINALS = new Map([
  ...counted(
    'first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth',
    1,
    1,
  ),
  ...counted('thirtieth fortieth fiftieth', 30, 10),
]);

const UNITS = wordTable<Part>([
  [[1, 'millisecond'], 'milliseconds millisecond millis msecs msec ms'],
  [[1, 'second'], 'seconds second secs sec s'],
  [[1, 'minute'], 'minutes minute mins min m'],
  [[1, 'hour'], 'hours hour hrs hr h'],
  [[1, 'day'], 'days day d'],
  [[1, 'week'], 'weeks week wks wk w'],
  [[2, 'week'], 'fortnights fortnight'],
  [[1, 'month'], 'months month mos mo'],
  [[3, 'month'], 'quarters quarter'],
  [[1, 'year'], 'years year yrs yr y'],
]);

/** The ones of "twenty-five" or "twenty first". */
function readOnes(words: Words, table: ReadonlyMap<string, number>): number | undefined {
  return words.attempt(() => {
    words.accept('-');
    const ones = words.next?.isSetOff ? undefined : words.lookup(table);
    return ones !== undefined && ones > 0 && ones < 10 && ones;
  });
}

function readBelowHundred(words: Words): number | undefined {
  const tens = words.lookup(TENS);
  return tens === undefined ? words.lookup(SMALL) : tens + (readOnes(words, SMALL) ?? 0);
}

function readScaled(words: Words, name: string, scale: number, readLess: () => number | undefined): number | undefined {
  const scaled = words.attempt(() => {
    const count = words.accept('a') ? 1 : (readLess() ?? 1);
    return words.phrase(name) && count * scale + (readLess() ?? 0);
  });
  return scaled ?? readLess();
}

/** "12", "1.5", "twenty-five" or "a hundred and twenty". */
export function readNumber(words: Words): number | undefined {
  const digits = words.take('number');
  if (digits) return Number(digits.text.replaceAll(',', ''));
  return readScaled(words, 'thousand', 1000, () => readScaled(words, 'hundred', 100, () => readBelowHundred(words)));
}

/** "3rd", "third" or "twenty-third". */
export function readOrdinal(words: Words): number | undefined {
  const digits = words.take('ordinal');
  if (digits) return Number.parseInt(digits.text, 10);
  const compound = words.attempt(() => {
    const tens = words.lookup(TENS);
    const ones = tens && readOnes(words, ORDINALS);
    return tens && ones && tens + ones;
  });
  return compound ?? words.lookup(ORDINALS);
}

/** A unit by itself, as one of it: "fortnight" is two weeks. */
export function readUnit(words: Words): Part | undefined {
  return words.lookup(UNITS);
}

/** The "half an" of "half an hour", or the "three quarters of an". */
function readFraction(words: Words): number | undefined {
  return words.attempt(() => {
    const count = words.accept('a') ? 1 : (readNumber(words) ?? 1);
    const name = words.accept('half', 'quarter', 'quarters');
    if (!name || words.next?.isSetOff) return undefined;
    words.accept('of', '-');
    words.accept('an', 'a');
    return words.sees(() => readUnit(words)) && count / (name === 'half' ? 2 : 4);
  });
}

/** "5m", "an hour and a half", "two and a half days" or "half a minute". */
export function readPart(words: Words): Part | undefined {
  return words.attempt(() => {
    const readHalf = (): number => (words.next?.isSetOff && words.phrase('a half') ? 0.5 : 0);
    const whole = readFraction(words) ?? readNumber(words) ?? (words.accept('a', 'an') ? 1 : undefined);
    if (whole === undefined) return undefined;
    const amount = whole + readHalf();
    words.accept('-');
    const unit = words.next?.isSetOff ? undefined : readUnit(words);
    if (!unit) return undefined;
    // In "a day and a half hour", the half is the start of the next part.
    const half = words.sees(() => readFraction(words)) ? 0 : readHalf();
    return [(amount + half) * unit[0], unit[1]];
  });
}
