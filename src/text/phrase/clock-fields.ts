// Places within the hour or the minute, and values for the fields of the clock.

import { type Words, wordTable } from '../../time/words.js';
import { numbersFrom, readInteger, readOrdinalUpTo, readValues } from './lists.js';
import type { FieldValues, Meaning } from './meaning.js';

const FIELDS = wordTable([
  ['seconds', 'second seconds sec secs'],
  ['minutes', 'minute minutes min mins'],
  ['hours', 'hour hours hr hrs'],
]);

/** "minutes 0 and 30" or "hours 9 to 17". */
function readNamedField(words: Words): Meaning | undefined {
  const field = words.lookup(FIELDS);
  const readOne = (): number | false | undefined => {
    const value = readInteger(words, 0, field === 'hours' ? 23 : 59);
    return !(words.followsClosely && words.sees(() => words.accept('times', 'occurrences'))) && value;
  };
  const values = field && readValues(words, () => words.attempt(readOne));
  if (!values) return undefined;
  if (!words.phrase(field === 'seconds' ? 'past the minute' : 'past the hour'))
    words.attempt(() => words.accept('past') && words.sees(() => words.accept('every', 'each', 'hour')));
  return { [field]: values };
}

/** "15 and 45 minutes past the hour", "half past" or "quarter to". */
function readPast(words: Words): Meaning | undefined {
  const readOne = (): number | undefined =>
    words.phrase('quarter', 'a quarter') ? 15 : words.accept('half') ? 30 : readInteger(words, 0, 59);
  const found = readValues(words, readOne);
  if (!found) return undefined;
  const field = words.accept('seconds', 'second', 'secs') ? 'seconds' : 'minutes';
  if (field === 'minutes') words.accept('minutes', 'minute', 'mins', 'min');
  const side = words.accept('past', 'after', 'to', 'before');
  const isNamed =
    words.phrase(field === 'minutes' ? 'the hour' : 'the minute') || words.sees(() => words.accept('every', 'each'));
  if (!side || (side !== 'past' && !isNamed)) return undefined;
  const values = found.values.map((value) => (side === 'past' || side === 'after' ? value : (60 - value) % 60));
  return { [field]: { ...found, values: values.sort((a, b) => a - b) } };
}

/** ":15 and :45", "the 15th minute" or "the 30th second". */
function readMinuteMarks(words: Words): Meaning | undefined {
  const readMark = (): number | undefined =>
    /^:[0-5]\d$/.test(words.next?.text ?? '') ? Number(words.take('clock')?.text.slice(1)) : undefined;
  const marks = readValues(words, readMark);
  if (marks) return { minutes: marks };
  const ordinals = words.accept('the') ? readValues(words, () => readOrdinalUpTo(words, 59)) : undefined;
  const field = ordinals && (words.followsClosely || words.next?.text.startsWith('min')) && words.lookup(FIELDS);
  if (!field || (field === 'hours' && ordinals.values.some((hour) => hour > 23))) return undefined;
  return { [field]: ordinals };
}

/** "between the 1st and 30th minute". */
function readFieldBetween(words: Words): Meaning | undefined {
  const first = words.phrase('between the') ? readOrdinalUpTo(words, 59) : undefined;
  if (!first || words.followsClosely) return undefined;
  words.accept('the');
  const last = readOrdinalUpTo(words, 59) ?? 0;
  const field = last > first ? words.lookup(FIELDS) : undefined;
  return field && (field !== 'hours' || last < 24)
    ? { [field]: { values: numbersFrom(first, last), hasRange: true } }
    : undefined;
}

/** A place within the hour or the minute, or values for a field of the clock. */
export function readClockFields(words: Words): Meaning | undefined {
  const only = (value: number): FieldValues => ({ values: [value], hasRange: false });
  if (words.phrase('on the hour', 'at the top of the hour')) return { minutes: only(0) };
  if (words.phrase('on the half hour')) return { minutes: only(30) };
  if (words.phrase('on the minute')) return { seconds: only(0) };
  if (words.next?.text === 'between') return readFieldBetween(words);
  words.accept('at', 'on', 'during');
  return words.attempt(() => readNamedField(words)) ?? words.attempt(() => readPast(words)) ?? readMinuteMarks(words);
}

/** "starting at minute 5" or "starting at 10 seconds past the minute". */
export function readClockStart(words: Words): Meaning | undefined {
  const fields = words.phrase('starting from', 'starting', 'beginning', 'from') && readClockFields(words);
  const [key, field] = (Object.entries(fields || {})[0] ?? []) as [string?, FieldValues?];
  return key && field?.values.length === 1 ? { [key]: { ...field, isStart: true } } : undefined;
}
