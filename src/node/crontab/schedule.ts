// The schedule at the start of a crontab's line.

import { EverwhenError } from '../../base/errors.js';
import { checkCrontabFields, parseCron } from '../../text/cron/cron.js';
import { type FieldKind, KINDS } from '../../text/cron/field.js';

/** A run of characters other than white space, and where it begins in its line. */
export interface Word {
  readonly text: string;
  readonly index: number;
}

/** What was read. */
export interface LineSchedule {
  /** How many words it takes up. */
  readonly length: number;
  /** Text that `schedule()` reads to the same slots, without being told the dialect. */
  readonly text: string;
}

/** Notes something about a word. */
export type Report = (word: Word, message: string) => undefined;

const FIELDS: readonly FieldKind[] = [
  KINDS.second,
  KINDS.minute,
  KINDS.hour,
  KINDS.day,
  KINDS.month,
  KINDS.weekday,
  KINDS.year,
];
const SIX_FIELDS = 'A sixth field is the year. To begin with seconds, write seven fields, with * for the year.';
const FIELD = /^(?!\/\D)[\w*?~,/#()+-]+$/;
const YEARS = /^(?:[*?]|\d{4})(?:[-,/]\d+)*$/;
const DAY_NAME = '(?:sun|mon|tue|wed|thu|fri|sat)';
const WEEKDAYS = new RegExp(`^(?:[*?]|\\dL?|${DAY_NAME})(?:[-,/#](?:\\d|${DAY_NAME}))*$`, 'i');

/** Five fields, or supercronic's six or seven. No command begins with a word that could be a year. */
function countOfFields(words: readonly Word[]): number {
  const [sixth = '', seventh = ''] = words.slice(5, 7).map(({ text }) => text);
  if (WEEKDAYS.test(sixth) && YEARS.test(seventh)) return 7;
  return YEARS.test(sixth) ? 6 : 5;
}

/** cronie and the BSDs pick a random value for `0~30`, `~` and `?`. Here it is hashed, so that all hosts pick the same. */
function hashed(field: string, kind: FieldKind): string {
  const isTime = kind === KINDS.minute || kind === KINDS.hour;
  const items = field.split(',').map((item) => (isTime ? item.replace(/^\?(?:(\d+)-(\d+))?/, '$1~$2') : item));
  return items
    .map((item) =>
      item.replace(/^(\w*)~(\w*)/, (_, from, to) => (from || to ? `H(${from || kind.min}-${to || kind.max})` : 'H')),
    )
    .join();
}

function warnOfSteps(word: Word, { name, cycle, unit }: FieldKind, warn: Report): void {
  for (const [item, range, written] of word.text.matchAll(/([^,/]*)\/(\d+)/g)) {
    const step = Number(written);
    const isUneven =
      range === '*' &&
      (name === KINDS.day.name ? step > 1 : name !== KINDS.weekday.name && (cycle ?? step) % step !== 0);
    if (!isUneven && step <= (cycle ?? step)) continue;
    const effect =
      step > (cycle as number) ? 'takes only its first value' : 'starts over with the field, so one gap is shorter';
    warn(
      word,
      `The step ${item} in the ${name} field ${effect}. For an even interval, a job file can say "every ${step} ${unit}".`,
    );
  }
}

/**
 * Spells out the rules in which Vixie cron differs:
 * - A step wider than its field takes the first value only, as does one that is just as wide.
 * - If a day field begins with a star, both have to match, which a `+` before the weekday says.
 * - Otherwise either may match, so a day field such as `5,*` makes every day match.
 */
function inStandardDialect(fields: readonly string[]): string[] {
  const [second, minute, hour, day = '', month, weekday = '', year] = fields.map((field, index) =>
    field.replace(/(?<=\/)\d+/g, (step) => String(Math.min(Number(step), FIELDS[index]?.cycle ?? Infinity))),
  );
  const isAll = (field: string): boolean => /(^|,)[*?](\/0*1)?(,|$)/.test(field);
  const needsBoth = [day, weekday].some((field) => /^[*?]/.test(field)) || weekday.startsWith('+');
  let days = [day, weekday];
  if (!isAll(day) && !isAll(weekday)) days = [day, needsBoth ? weekday.replace(/^\+?/, '+') : weekday];
  else if (!needsBoth) days = ['*', '*'];
  // Six fields with a `?` would be taken for those of AWS, so seconds always come with a year.
  const middle = [minute, hour, days[0], month, days[1]] as string[];
  return second === '0' && year === '*' ? middle : [second as string, ...middle, year as string];
}

/** Why an expression cannot be read, without the expression itself, and the index of the field that is to blame. */
function faultOf(
  fields: readonly string[],
  check: (text: string) => unknown,
): { cause: string; index: number } | undefined {
  const expression = fields.join(' ');
  try {
    check(expression);
    return undefined;
  } catch (error) {
    if (!(error instanceof EverwhenError)) throw error;
    const cause = error.message.replace(/^Cannot read the cron expression ".*?["…]: (.)/, (_, first) =>
      first.toUpperCase(),
    );
    return { cause, index: expression.slice(0, error.position?.start ?? 0).split(' ').length - 1 };
  }
}

function macroOf(words: readonly Word[], refuse: Report): LineSchedule | undefined {
  const length = /^@every$/i.test((words[0] as Word).text) ? 2 : 1;
  const texts = words.slice(0, length).map(({ text }) => text);
  const fault = faultOf(texts, parseCron);
  return fault ? refuse(words[0] as Word, fault.cause) : { length, text: texts.join(' ').toLowerCase() };
}

/** Reads the schedule from the first words of a line. */
export function scheduleOf(words: readonly Word[], refuse: Report, warn: Report): LineSchedule | undefined {
  const [first] = words as [Word];
  if (first.text.startsWith('@')) return macroOf(words, refuse);
  const found = [0, 1, 2, 3, 4].find((index) => !FIELD.test(words[index]?.text ?? ''));
  if (found !== undefined) {
    const cause = `The schedule has only ${found} of its 5 fields: minute, hour, day of the month, month and day of the week.`;
    return refuse(words[found] ?? first, cause);
  }
  const length = countOfFields(words);
  const sixth = words[5];
  const split = words
    .slice(0, 6)
    .find(({ text }, index) => /^,|^-\d*$/.test(text) || (index < 5 && /[,-]$/.test(text)));
  if (split) return refuse(split, 'A space ends a field, so there can be none in a list or a range.');
  if (length === 6 && sixth?.text === '?') return refuse(sixth, SIX_FIELDS);
  // A program may be named "sun" or "mon", but not "MON" or "1-5".
  if (
    length === 5 &&
    sixth &&
    /[^a-z]/.test(sixth.text) &&
    (WEEKDAYS.test(sixth.text) || /^[\d*][\d*,/-]*$/.test(sixth.text))
  )
    return refuse(sixth, SIX_FIELDS);

  const shift = length === 7 ? 0 : 1;
  const given = words.slice(0, length).map(({ text }, index) => hashed(text, FIELDS[index + shift] as FieldKind));
  const fields = [...(shift ? ['0'] : []), ...given, ...(length === 5 ? ['*'] : [])];
  const fault = faultOf(fields, checkCrontabFields);
  if (fault)
    return refuse(words[fault.index - shift] ?? first, length === 6 ? `${fault.cause} ${SIX_FIELDS}` : fault.cause);
  // Spring and node-cron write seconds first, and their daily 0 0 3 * * * would run once a month.
  if (length === 6 && sixth?.text === '*') warn(sixth, SIX_FIELDS);
  for (const [index, word] of words.slice(0, length).entries())
    warnOfSteps(word, FIELDS[index + shift] as FieldKind, warn);
  return { length, text: inStandardDialect(fields).join(' ') };
}
