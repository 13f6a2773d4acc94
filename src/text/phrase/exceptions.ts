// Clauses that list days: the ones to leave out, and the holidays.

import type { DateOrder } from '../../api/values.js';
import type { Exceptions } from '../../schedule/spec.js';
import type { Token, Words } from '../../time/words.js';
import { readFixed } from './adjustments.js';
import { pointOf } from './dates.js';
import { readDays } from './days.js';
import { followsAnd, refuseSince } from './errors.js';
import { readWindow } from './limits.js';
import { numbersFrom } from './lists.js';
import type { Meaning } from './meaning.js';
import { readNumbered } from './numbered.js';
import { readHolidayWord } from './roll.js';
import { readTime } from './times.js';

/** Several lists of days as one. */
export function mergeExceptions(exceptions: readonly Exceptions[]): Exceptions {
  return {
    dates: exceptions.flatMap(({ dates }) => dates),
    weekdays: exceptions.flatMap(({ weekdays }) => weekdays),
    recurring: exceptions.flatMap(({ recurring = [] }) => recurring),
    predicates: [],
    hasHolidays: exceptions.some(({ hasHolidays }) => hasHolidays) || undefined,
  };
}

function exceptionsOf({ weekdays, monthDays, months, dates = [], day, ...rest }: Meaning): Exceptions | undefined {
  if (rest.from || rest.roll || rest.instants || rest.years || (weekdays && monthDays)) return undefined;
  const dated = dates.filter(({ year }) => year !== undefined);
  const annual = dates
    .filter(({ year }) => year === undefined)
    .map(({ month, date }) => ({ days: [{ nth: date }], months: [month] }));
  return {
    dates: (day ? [day] : dated).map((date) => pointOf(date, undefined)),
    weekdays: weekdays ?? [],
    recurring: monthDays || months ? [{ days: monthDays, months }] : annual,
    predicates: [],
  };
}

/** "on weekends, tomorrow and 25 December". */
function readListed(words: Words, order: DateOrder | undefined): Exceptions[] | undefined {
  return words.many((count) => {
    const { index, next } = words;
    const isBound = !(count > 0 && words.accept('or')) && words.followsClosely;
    const readHolidays = (): unknown => {
      words.accept('on');
      return readHolidayWord(words);
    };
    if (words.attempt(readHolidays)) return { ...mergeExceptions([]), hasHolidays: true };
    if (count === 0) words.phrase('every', 'each', 'on every', 'on each');
    const days = words.sees(() => readFixed(words)) ? undefined : readDays(words, order);
    if (!days || count === 0) return days && exceptionsOf(days);
    const hasPreposition = /^(on|in|during)$/.test(next?.text ?? '');
    if (isBound || (hasPreposition && !followsAnd(words, index))) {
      refuseSince(
        words,
        index,
        'It is unclear whether these days are excepted too. Join them with "and", or put them before "except".',
      );
    }
    // After a mere comma, "tomorrow" is the day of the runs.
    return (!days.day || followsAnd(words, index)) && exceptionsOf(days);
  });
}

/** "with holidays on 25 December and 1 January", or "with no holidays". */
export function readOwnHolidays(words: Words, order: DateOrder | undefined): Meaning | undefined {
  if (words.phrase('with no holidays')) return { holidays: mergeExceptions([]) };
  const listed = words.phrase('with holidays', 'with a holiday') ? readListed(words, order) : undefined;
  const holidays = listed && mergeExceptions(listed);
  // Workdays are defined by the holidays, so a list of holidays cannot mention workdays or holidays.
  return holidays && !holidays.hasHolidays && !holidays.weekdays.includes('workday') ? { holidays } : undefined;
}

/** "except on weekends and 25 December", "except holidays" or "except in week 52". */
export function readExcept(words: Words, order: DateOrder | undefined): Meaning | undefined {
  if (
    !words.phrase('except for', 'except', 'excluding', 'but not', 'not', 'but', 'skipping', 'apart from', 'other than')
  )
    return undefined;
  if (words.sees(() => readWindow(words) ?? readTime(words, false))) {
    refuseSince(
      words,
      words.index - 1,
      'Only days can be excepted. Give the hours in which it does run, as in "between 5:00 and 1:00".',
    );
  }
  const start = words.index;
  const numbered = words.attempt(() => {
    const { weeks, monthDays, months } = readNumbered(words) ?? {};
    if (weeks) return { weeks: numbersFrom(1, 53).filter((week) => !weeks.includes(week)) };
    return (monthDays || months) && { except: [exceptionsOf({ monthDays, months }) as Exceptions] };
  });
  if (numbered && words.sees(() => readDays(words, order)))
    refuseSince(
      words,
      words.index,
      'It is unclear whether these days are excepted too. Give them an "except" of their own.',
    );
  if (numbered) return numbered;
  const except = readListed(words, order);
  const isLoose = (token: Token, at: number, all: Token[]): boolean =>
    /^(first|second|third|fourth|fifth|last|[1-5](st|nd|rd|th))$/.test(token.text) &&
    !all.slice(at).some(({ text }) => /day/.test(text));
  const countsDays = except?.some(({ recurring }) =>
    recurring?.some(({ days, months }) => days && !months && days.every(({ weekday }) => weekday === undefined)),
  );
  return except && { except, hasLooseException: countsDays && words.tokens.slice(start, words.index).some(isLoose) };
}
