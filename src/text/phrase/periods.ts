// Starts and ends that are given in whole weeks, months or years.

import { DAY, firstDayOf, modulo } from '../../time/civil.js';
import type { Moment, Upcoming } from '../../time/instant.js';
import type { Words } from '../../time/words.js';
import { readMonth, readTo, readYear } from './lists.js';
import type { Meaning } from './meaning.js';

/** Which day a period stands for: its first, its last, or the last before it. */
type Edge = 'first' | 'last' | 'before';

/** "March", "March 2030", "next month" or "the end of the year", as a day. `usual` holds if no edge is named. */
export function readPeriod(words: Words, usual: Edge): Moment | Upcoming | undefined {
  return words.attempt((): Moment | Upcoming | undefined => {
    const preposition = words.accept('in', 'at');
    words.accept('the');
    const isEnd = words.phrase('end of');
    const isNamed = isEnd || words.phrase('start of', 'beginning of');
    const edge = isEnd ? 'last' : isNamed && usual === 'last' ? 'before' : usual;
    const isLast = edge !== 'first' || undefined;
    const back = Number(edge === 'before');

    const which = words.accept('this', 'next') ?? (isEnd ? (words.accept('the') ?? 'the') : undefined);
    const period = which ? (words.accept('week', 'month', 'year') as 'week' | undefined) : undefined;
    if (period) {
      const ahead = Number(which === 'next') - back;
      return ahead < 0 ? undefined : { kind: 'upcoming', day: { period, ahead, isLast } };
    }
    // "Next March" could be the coming one or the one after.
    if (which === 'this' || which === 'next') return undefined;
    const month = readMonth(words);
    // Four digits by themselves could be a time.
    const year = month !== undefined || isNamed || preposition === 'in' ? readYear(words) : undefined;
    if (year === undefined)
      return month === undefined ? month : { kind: 'upcoming', day: { monthOfYear: modulo(month - back, 12), isLast } };
    const first = year * 12 + (month ?? 0);
    const day = edge === 'last' ? firstDayOf(first + (month === undefined ? 12 : 1)) - 1 : firstDayOf(first) - back;
    return { kind: 'date', value: day * DAY };
  });
}

/** "starting in April", "from next week" or "from March 2030 to May 2031". */
export function readPeriodStart(words: Words): Meaning | undefined {
  const from =
    words.phrase('starting from', 'starting', 'beginning', 'starts', 'from', 'as of') && readPeriod(words, 'first');
  return from ? { from, until: words.attempt(() => readTo(words) && readPeriod(words, 'last')) } : undefined;
}
