// Splits a phrase into clauses, which may come in any order, and puts their meanings together.

import type { DateOrder } from '../../api/values.js';
import { isElapsed } from '../../schedule/traits.js';
import { WEEKDAYS } from '../../time/names.js';
import type { Words } from '../../time/words.js';
import { readClamp, readFixed, readJitter, readLocation, readOffset, readZone } from './adjustments.js';
import { readClockFields, readClockStart } from './clock-fields.js';
import { readDays } from './days.js';
import { followsAnd, notUnderstood, phraseError, rangeSince } from './errors.js';
import { readExcept, readOwnHolidays } from './exceptions.js';
import { isPlainSecond, readCount, readFrequency, readIntervals } from './frequency.js';
import { readDelay, readEnd, readStart, readWindow, refuseOpenWindow } from './limits.js';
import type { Clause, Frequency, Meaning } from './meaning.js';
import { readNumbered } from './numbered.js';
import { readPeriodStart } from './periods.js';
import { readRoll } from './roll.js';
import { readLength, readPartOfDay, readTimes } from './times.js';

type Reader = (words: Words, order: DateOrder | undefined) => Meaning | undefined;

const FILLERS = [
  'do this',
  'do it',
  'run this',
  'run it',
  'run',
  'runs',
  'fire',
  'fires',
  'execute',
  'trigger',
  'repeat',
  'repeats',
  'repeating',
  'recurring',
  'please',
  'then',
  'also',
  'only',
  'sharp',
  'exactly',
];

/** "every Monday", "each 15th" or "every sunset". */
function readRecurring(words: Words, order: DateOrder | undefined): Meaning | undefined {
  words.accept('on', 'of', 'at', 'in');
  if (!words.accept('every', 'each')) return undefined;
  if (isPlainSecond(words) || words.sees(() => readLength(words))) return undefined;
  const isDay = words.next?.text === 'day';
  const named = words.attempt(() => readDays(words, order)) ?? readTimes(words);
  // "Every day 15" is the 15th only with "of the month".
  return named && !named.day && !named.instants && (!isDay || named.isMonthly)
    ? { ...named, recurs: true, hasEvery: true }
    : undefined;
}

/** "in the evening", the "mornings" of "weekday mornings", or "tonight". */
function readDayPart(words: Words): Meaning | undefined {
  if (words.phrase('weeknight', 'weeknights', 'every weeknight'))
    return { weekdays: WEEKDAYS, recurs: true, partOfDay: 'night' };
  if (words.accept('tonight')) return { day: { ahead: 0 }, partOfDay: 'evening' };
  const isToday = words.accept('this') !== undefined;
  if (!isToday) words.phrase('in the', 'at');
  const partOfDay = readPartOfDay(words);
  return partOfDay && { partOfDay, day: isToday ? { ahead: 0 } : undefined };
}

/** Where several fit, the one that reads furthest wins, and among those the first. */
const READERS: readonly Reader[] = [
  readFixed,
  readFrequency,
  readRecurring,
  readCount,
  readWindow,
  refuseOpenWindow,
  readStart,
  readEnd,
  readDelay,
  readTimes,
  readClockFields,
  readDays,
  readDayPart,
  readExcept,
  readClamp,
  readOffset,
  readJitter,
  readZone,
  readLocation,
  readIntervals,
  readClockStart,
  readPeriodStart,
  readNumbered,
  readRoll,
  readOwnHolidays,
];

function readClause(words: Words, order: DateOrder | undefined): Clause {
  const { index, next } = words;
  let best: Meaning | undefined;
  let end = index;
  for (const read of READERS) {
    const meaning = read(words, order);
    if (meaning && words.index > end) [best, end] = [meaning, words.index];
    words.index = index;
  }
  if (!best) throw notUnderstood(words);
  words.index = end;
  return {
    meaning: best,
    isSetOff: next?.isSetOff === true || words.tokens[index - 1]?.text === 'also',
    followsAnd: followsAnd(words, index),
    ...rangeSince(words, index),
  };
}

/** The clauses up to the end or the next semicolon. */
export function readClauses(words: Words, order: DateOrder | undefined): Clause[] {
  const clauses: Clause[] = [];
  const isAtEnd = (): boolean => !words.next || words.next.text === ';';
  while (!isAtEnd()) {
    const isFullStop = words.index === words.tokens.length - 1 && words.accept('.', '!');
    if (!isFullStop && !words.phrase(...FILLERS)) clauses.push(readClause(words, order));
  }
  if (clauses.length > 0) return clauses;
  words.furthest = words.index;
  throw notUnderstood(words);
}

const LISTS: readonly string[] = ['weekdays', 'monthDays', 'months', 'dates', 'instants', 'times', 'sun'];

/** "Every day, every 15 minutes" says no more than the second half. */
function finerOf(a: Frequency, b: Frequency): Frequency | undefined {
  const isDaily = ({ count, unit }: Frequency): boolean => count === 1 && unit === 'day';
  if (isDaily(a) && isElapsed(b.unit)) return b;
  return isDaily(b) && isElapsed(a.unit) ? a : undefined;
}

function namesDays({ weekdays, monthDays, dates }: Meaning): boolean {
  return Boolean(weekdays || monthDays || dates);
}

/** Refuses an "and" that could add a second schedule, where reading on would narrow the first. */
function checkJoins(source: string, clauses: readonly Clause[]): void {
  for (const [index, clause] of clauses.entries()) {
    if (!clause.followsAnd) continue;
    const { meaning } = clause;
    const before = clauses.slice(0, index).map((each) => each.meaning);
    const isEveryDay = (each: Meaning): boolean => each.frequency?.unit === 'day';
    const isSecondEvery =
      (meaning.hasEvery && before.some(({ frequency }) => frequency && !isElapsed(frequency.unit))) ||
      (meaning.frequency && !isElapsed(meaning.frequency.unit) && before.some((each) => each.hasEvery));
    if (isSecondEvery || (namesDays(meaning) && before.some(isEveryDay) && !before.some(namesDays))) {
      throw phraseError(
        source,
        clause,
        'It is unclear whether this adds runs or narrows them. Separate two schedules with ";", or leave out "and".',
      );
    }
  }
}

/** What clauses say together. Lists that are joined by a comma or "and" add up; anything else can be said once. */
export function combine(source: string, clauses: readonly Clause[]): Meaning {
  checkJoins(source, clauses);
  const all: Record<string, unknown> = {};
  for (const clause of clauses) {
    for (const [key, value] of Object.entries(clause.meaning)) {
      if (value === undefined || value === false) continue;
      const earlier = all[key];
      if (earlier === undefined || value === true) all[key] = value;
      else if (key === 'except' || (LISTS.includes(key) && clause.isSetOff))
        all[key] = [...(earlier as unknown[]), ...value];
      else if (key === 'frequency')
        Object.assign(all, { frequency: finerOf(earlier as Frequency, value), isDaily: true });
      else all[key] = undefined;
      if (all[key] === undefined) {
        throw phraseError(
          source,
          clause,
          'The phrase has said this already. Leave one out, or separate two schedules with ";".',
        );
      }
    }
  }
  return all;
}
