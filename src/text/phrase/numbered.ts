// Weeks by their number, and the odd or even ones of any unit.

import { readUnit } from '../../time/amounts.js';
import type { Words } from '../../time/words.js';
import { numbersFrom, readInteger, readOrdinalUpTo, readValues, startsSomethingElse } from './lists.js';
import type { Meaning } from './meaning.js';

/** "odd weeks", "even-numbered days of the month" or "odd hours". */
function readParity(words: Words): Meaning | undefined {
  const parity = words.accept('odd', 'even');
  if (!parity) return undefined;
  words.phrase('numbered', '- numbered');
  words.accept('iso', 'calendar');
  const [count, unit] = readUnit(words) ?? [];
  if (count !== 1) return undefined;
  const fromOne = (last: number): number[] => numbersFrom(parity === 'odd' ? 1 : 2, last, 2);
  if (unit === 'week' || unit === 'month') {
    words.phrase('of the year');
    return unit === 'week' ? { weeks: fromOne(53) } : { months: fromOne(12).map((month) => month - 1) };
  }
  if (unit === 'day') {
    words.phrase('of the month', 'of every month', 'of each month');
    return { monthDays: fromOne(31).map((nth) => ({ nth, ifMissing: 'skip' })), recurs: true };
  }
  if (unit === 'year' || unit === 'millisecond') return undefined;
  return {
    [`${unit}s`]: { values: numbersFrom(Number(parity === 'odd'), unit === 'hour' ? 23 : 59, 2), hasRange: true },
  };
}

/** "weeks 10 to 12 and 40", or "12th week of the year". */
function readWeekNumbers(words: Words): Meaning | undefined {
  const readNumber = (): number | undefined =>
    words.attempt(() => {
      const week = readInteger(words, 1, 53);
      return (words.sees(() => words.phrase('of the year')) || !startsSomethingElse(words)) && week;
    });
  const ordinals = readValues(words, () => readOrdinalUpTo(words, 53));
  words.accept('iso', 'calendar');
  if (!words.accept('week', 'weeks')) return undefined;
  if (!ordinals) words.accept('number', 'numbers');
  const weeks = (ordinals ?? readValues(words, readNumber))?.values;
  // By itself, "the second week" could be that of the month.
  return (words.phrase('of the year') || !ordinals) && weeks ? { weeks } : undefined;
}

/** "in week 12", "on odd days" or "every even hour". */
export function readNumbered(words: Words): Meaning | undefined {
  words.accept('in', 'on', 'during', 'of', 'at');
  if (!words.accept('every', 'each')) {
    words.accept('the');
    return words.attempt(() => readParity(words)) ?? readWeekNumbers(words);
  }
  const parity = readParity(words);
  const unit = parity?.weeks ? 'week' : parity?.months && 'month';
  return unit ? { ...parity, frequency: { count: 1, unit, style: 'each' } } : parity;
}
