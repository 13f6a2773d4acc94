// The clause that moves a slot from a day off to a workday.

import type { Roll } from '../../api/values.js';
import { type Words, wordTable } from '../../time/words.js';
import { readWorkday } from './lists.js';
import type { Meaning } from './meaning.js';

const DIRECTIONS = wordTable<Roll>([
  ['next', 'next following after'],
  ['previous', 'previous preceding prior before'],
  ['nearest', 'nearest closest'],
]);

/** "holidays" or "a public holiday". */
export function readHolidayWord(words: Words): string | undefined {
  return words.attempt(() => {
    words.accept('a');
    words.accept('public', 'bank');
    return words.accept('holidays', 'holiday');
  });
}

/** "if it falls on a weekend or holiday", or "when that is not a business day". */
function readIfDayOff(words: Words): unknown {
  const readDayOff = (count: number): unknown => {
    if (count > 0) words.accept('or', '/');
    words.accept('on');
    words.accept('a', 'the');
    return words.phrase('weekend', 'weekends', 'day off', 'saturday or sunday') || readHolidayWord(words);
  };
  return words.attempt(() => {
    if (!words.accept('if', 'when')) return undefined;
    words.phrase('it', 'that day', 'that', 'this', 'the day');
    words.phrase('is', 'falls', 'lands', "' s");
    return words.phrase('not a', 'no') ? readWorkday(words) : words.many(readDayOff);
  });
}

/** "or the next business day", "moved to the workday before if it is a holiday". Its condition may come first. */
export function readRoll(words: Words): Meaning | undefined {
  const isConditional = readIfDayOff(words);
  const isAlternative = words.phrase('or else', 'or', 'otherwise');
  if (isConditional) words.accept('then');
  const verb = words.accept('moved', 'move', 'moving', 'rolled', 'roll', 'rolling', 'shifted', 'shift');
  if (!isConditional && !isAlternative && !verb) return undefined;
  words.accept('to', 'on');
  words.accept('the');
  const leading = words.lookup(DIRECTIONS);
  const roll = readWorkday(words) && (leading ?? words.lookup(DIRECTIONS));
  // With a condition on each side, the first one filters the days and is no part of this clause.
  return roll && !(readIfDayOff(words) && isConditional) ? { roll } : undefined;
}
