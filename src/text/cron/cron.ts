import { BoundedCache } from '../../base/cache.js';
import type { EverwhenError } from '../../base/errors.js';
import { JOB_HABITS } from '../../base/habits.js';
import { checkChoice, checkOptions, invalid, tidyText } from '../../base/validate.js';
import { everySpec } from '../../schedule/every.js';
import { type Fields, type FieldsRule, NO_MODIFIERS, type Spec, withModifiers } from '../../schedule/spec.js';
import { parseZone } from '../../time/zone.js';
import { locate, locateIn } from '../position.js';
import { looksLikeRrule } from '../rrule/rrule.js';
import { readMonthDays, readWeekdays } from './days.js';
import { cronError, type Field, type FieldParser, type FieldReader, fieldParser, KINDS } from './field.js';
import { missingWrapper, pastingMistakeIn, trailingText } from './mistakes.js';
import { onCalendarError } from './on-calendar.js';

interface Dialect {
  readonly isQuartz: boolean;
  readonly isVixie: boolean;
  readonly needsBothDays: boolean;
  readonly seed: string | undefined;
}

const STANDARD: Dialect = { isQuartz: false, isVixie: false, needsBothDays: false, seed: undefined };

const MACROS = new Map([
  ['@yearly', '0 0 0 1 1 *'],
  ['@annually', '0 0 0 1 1 *'],
  ['@monthly', '0 0 0 1 * *'],
  ['@weekly', '0 0 0 * * SUN'],
  ['@weekdays', '0 0 0 * * MON-FRI'],
  ['@weekends', '0 0 0 * * SAT,SUN'],
  ['@daily', '0 0 0 * * *'],
  ['@midnight', '0 0 0 * * *'],
  ['@hourly', '0 0 * * * *'],
  ['@minutely', '0 * * * * *'],
  ['@every_minute', '0 * * * * *'],
  ['@secondly', '* * * * * *'],
  ['@every_second', '* * * * * *'],
]);

const cache = new BoundedCache<string, Spec>(1000);

const readNumbers = (field: string, reader: FieldReader): number[] => reader.values(field);
const SECONDS = fieldParser(KINDS.second, readNumbers);
const MINUTES = fieldParser(KINDS.minute, readNumbers);
const HOURS = fieldParser(KINDS.hour, readNumbers);
const MONTH_DAYS = fieldParser(KINDS.day, (field, reader) => [readMonthDays(field, reader)]);
const MONTHS = fieldParser(KINDS.month, (field, reader) => reader.values(field).map((month) => month - 1));
const WEEKDAYS = fieldParser(KINDS.weekday, (field, reader) => [readWeekdays(field, reader)]);
const QUARTZ_WEEKDAYS = fieldParser(KINDS.quartzWeekday, (field, reader) => [readWeekdays(field, reader)]);
const YEARS = fieldParser(KINDS.year, readNumbers);
const ANY_DAY: Fields['days'] = [];

/** Reads 5, 6 or 7 fields. */
function fieldsSpec(texts: readonly string[], expression: string, dialect: Dialect): Spec {
  if (texts.length < 5 || texts.length > 7) {
    const count = `${texts.length} field${texts.length === 1 ? '' : 's'}`;
    throw cronError(expression, `it has ${count}, but needs 5, or 6 with seconds first, or 7 with the year last`);
  }
  const { seed = '', isQuartz, isVixie, needsBothDays } = dialect;
  let at = texts.length === 5 ? -1 : 0;
  const read = <Values>(parse: FieldParser<Values>): Field<Values> => {
    const text = at < 0 ? '0' : texts[at];
    try {
      return parse(text, expression, seed, isVixie);
    } catch (error) {
      const start = expression.lastIndexOf(texts.slice(at).join(' '));
      throw locate(error, { start, end: start + String(text).length });
    } finally {
      at++;
    }
  };
  const seconds = read(SECONDS);
  const minutes = read(MINUTES);
  const hours = read(HOURS);
  const monthDays = read(MONTH_DAYS);
  const months = read(MONTHS);
  const [dayText, , weekdayText] = texts.slice(texts.length === 5 ? 2 : 3);
  const hasStar = [dayText, weekdayText].some((text) => /^[*?]/.test(text ?? ''));
  const needsBoth = needsBothDays || weekdayText?.startsWith('+') || (isVixie && hasStar);
  const weekdays = read(isQuartz ? QUARTZ_WEEKDAYS : WEEKDAYS);
  const years = read(YEARS);

  let days = monthDays.restriction ?? weekdays.restriction ?? ANY_DAY;
  if (monthDays.restriction && weekdays.restriction) {
    const both = [...monthDays.restriction, ...weekdays.restriction];
    days = needsBoth ? both : [both.flat()];
  } else if (isVixie && !needsBoth) {
    // Vixie cron looks only at the first character, so a field such as `5,*` counts as a choice of every day.
    days = ANY_DAY;
  }
  const needsSeed =
    dialect.seed === undefined && [seconds, minutes, hours, monthDays, months, weekdays, years].some(isHashed);
  return {
    kind: 'fields',
    fields: needsSeed
      ? hashedLater(texts, expression, dialect)
      : {
          seconds: seconds.values,
          minutes: minutes.values,
          hours: hours.values,
          days,
          months: months.restriction,
          years: years.restriction,
        },
    isIntervalLike: seconds.hasRhythm || minutes.hasRhythm || hours.hasRhythm,
    modifiers: NO_MODIFIERS,
  };
}

/** Reads fields as a person wrote or pasted them. If a mistake in pasting explains a failure, the error names it. */
function writtenSpec(texts: readonly string[], expression: string, dialect: Dialect): Spec {
  // AWS's six fields without their cron(...) would mostly be read as seconds first, and run sixty times too often.
  const unwrapped = missingWrapper(texts);
  if (unwrapped) throw cronError(expression, pastingMistakeIn(texts) ?? unwrapped);
  try {
    return fieldsSpec(texts, expression, dialect);
  } catch (error) {
    const mistake = pastingMistakeIn(texts);
    throw mistake ? cronError(expression, mistake) : error;
  }
}

function isHashed({ hasHash }: { hasHash: boolean }): boolean {
  return hasHash;
}

function hashedLater(texts: readonly string[], expression: string, dialect: Dialect): (seed: string) => Fields {
  return (seed) => (fieldsSpec(texts, expression, { ...dialect, seed }) as FieldsRule).fields as Fields;
}

function macroSpec(text: string, expression: string, dialect: Dialect): Spec {
  const macro = text.toLowerCase();
  if (macro === '@reboot') return { kind: 'after', delay: 0, modifiers: NO_MODIFIERS };
  if (macro.startsWith('@every ')) return everySpec(text.slice('@every '.length), '@every: the interval');
  const fields = MACROS.get(macro);
  if (fields) return fieldsSpec(fields.split(' '), expression, dialect);
  const [name = '', ...rest] = text.split(' ');
  if (MACROS.has(name.toLowerCase()) || /^@reboot$/i.test(name))
    throw cronError(expression, trailingText(rest.join(' ')));
  throw cronError(expression, `the macros are ${[...MACROS.keys()].join(', ')}, @reboot, and @every with a duration`);
}

function awsSpec(wrapper: string, inner: string, expression: string, dialect: Dialect): Spec {
  if (wrapper.toLowerCase() === 'rate') return everySpec(inner, 'rate(): the interval');
  const texts = inner.split(' ');
  if (texts.length === 6 || texts.length === 7) {
    return writtenSpec(texts.length === 6 ? ['0', ...texts] : texts, expression, { ...dialect, isQuartz: true });
  }
  throw cronError(
    expression,
    pastingMistakeIn(texts) ??
      `AWS's cron(...) has 6 fields, minutes first and the year last, but this has ${texts.length}`,
  );
}

function specOf(expression: string, dialect: Dialect): Spec {
  if (/^[\d*]/.test(expression)) return writtenSpec(expression.split(' '), expression, dialect);
  const [, zoneName, text = expression] = /^(?:cron_)?tz=["']?([^ "']*)["']? (.*)$/i.exec(expression) ?? [];
  const [, wrapper, inner = ''] = /^(cron|rate) ?\((.*)\)$/i.exec(text) ?? [];
  let spec: Spec;
  if (wrapper) spec = awsSpec(wrapper, inner.trim(), expression, dialect);
  else if (text.startsWith('@')) spec = macroSpec(text, expression, dialect);
  else spec = writtenSpec(text === '' ? [] : text.split(' '), expression, dialect);
  const zone = zoneName ?? (wrapper && 'UTC');
  return zone === undefined ? spec : withModifiers(spec, { zone: parseZone(zone, 'The zone of a cron expression') });
}

function parseDialect(options: unknown): Dialect {
  const {
    dialect = 'standard',
    days = 'or',
    seed,
  } = checkOptions(options, 'the options of cron()', ['dialect', 'days', 'seed'], JOB_HABITS);
  if (seed !== undefined && typeof seed !== 'string' && !Number.isFinite(seed))
    throw invalid('cron(): seed', 'text or a number', seed);
  const name = checkChoice(dialect, 'cron(): dialect', ['standard', 'quartz', 'vixie']);
  return {
    isQuartz: name === 'quartz',
    isVixie: name === 'vixie',
    needsBothDays: checkChoice(days, 'cron(): days', ['or', 'and']) === 'and',
    seed: seed === undefined ? undefined : String(seed),
  };
}

function otherFormatError(expression: string): EverwhenError | undefined {
  return looksLikeRrule(expression)
    ? cronError(expression, 'it is an RRULE, which schedule() reads')
    : onCalendarError(expression);
}

/** Reads a cron expression. The same text gives the same value, from a bounded cache. */
export function parseCron(value: unknown, options?: unknown): Spec {
  if (typeof value !== 'string')
    throw invalid('cron(): the expression', `text such as '0 9 * * MON'`, value, 'INVALID_CRON');
  const dialect = options === undefined ? STANDARD : parseDialect(options);
  const expression = tidyText(value, 'cron(): the expression', 'INVALID_CRON');
  // Tidy text has no line breaks, so no two keys can run together.
  const key = dialect === STANDARD ? expression : `${expression}\n${JSON.stringify(dialect)}`;
  try {
    return cache.get(key) ?? cache.keep(key, specOf(expression, dialect));
  } catch (error) {
    throw locateIn(value, otherFormatError(expression) ?? error);
  }
}

/**
 * Checks the fields of a crontab's line, whose command has been cut off already. `parseCron` would take a misspelt
 * weekday such as "mon-fry" for a command that was pasted in, and advise removing it.
 */
export function checkCrontabFields(text: string): void {
  const expression = tidyText(text, 'The schedule', 'INVALID_CRON');
  fieldsSpec(expression.split(' '), expression, { ...STANDARD, isVixie: true });
}

/** Whether tidy text is meant as cron, valid or not, and not as a phrase. */
export function looksLikeCron(text: string): boolean {
  if (/^(@|(cron_)?tz=|(cron|rate) ?\()|\*|(^| )\?/i.test(text)) return true;
  const fields = text.split(' ');
  const isNumeric = (field: string): boolean => /^[\dh/][\dh()/,-]*$/i.test(field) && !field.endsWith(',');
  return fields.length >= 5 && fields.slice(0, 2).every(isNumeric) && !/ (of|at|on|and|the) /i.test(text);
}
