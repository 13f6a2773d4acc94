// iCalendar text: a bare rule, or lines of DTSTART, RRULE, RDATE and EXDATE.

import { BoundedCache } from '../../base/cache.js';
import { show } from '../../base/validate.js';
import { NO_MODIFIERS, type Spec } from '../../schedule/spec.js';
import type { Moment } from '../../time/instant.js';
import { findZone, UTC, type Zone } from '../../time/zone.js';
import { locate } from '../position.js';
import { DATE_FORMS, readDate } from './dates.js';
import { type Line, linesOf, rruleError } from './lines.js';
import { readRule } from './rule.js';

// Calendars export a line for each cancelled date, so this is more than other text may have.
const MAX_LENGTH = 100_000;
const MAX_RULES = 10;
const MAX_CACHED_LENGTH = 1000;
const NAMES = ['DTSTART', 'RRULE', 'RDATE', 'EXDATE'];

const cache = new BoundedCache<string, Spec>(200);

/** The dates of a line, and the zone that its TZID names. */
interface Dates {
  readonly moments: Moment[];
  readonly zone: Zone | undefined;
}

function parameterOf(line: Line, name: string): string | undefined {
  const [found, again] = line.parameters.filter((parameter) => parameter.toUpperCase().startsWith(`${name}=`));
  if (again) throw line.refuse(`${line.name} has ${name} twice`, again);
  return found?.slice(name.length + 1).replace(/^"(.*)"$/, '$1');
}

function readDates(line: Line): Dates {
  // A misspelt TZID that was passed over would put every slot into the wrong zone.
  const unknown = line.parameters.find((parameter) => !/^(TZID|VALUE|X-[\w-]+)=/i.test(parameter));
  if (unknown !== undefined) throw line.refuse(`${line.name} takes TZID and VALUE, but has ${show(unknown)}`, unknown);
  const zoneName = parameterOf(line, 'TZID');
  const zone = zoneName === undefined ? zoneName : findZone(zoneName);
  if (zoneName !== undefined && !zone)
    throw line.refuse(`TZID takes an IANA name such as Europe/Berlin, but has ${show(zoneName)}`, zoneName);
  const type = parameterOf(line, 'VALUE')?.toUpperCase();
  const types = ['DATE', 'DATE-TIME', ...(line.name === 'RDATE' ? ['PERIOD'] : [])];
  if (type !== undefined && !types.includes(type))
    throw line.refuse(`the VALUE of ${line.name} is one of ${types.join(', ')}, but it has ${show(type)}`, type);

  const moments = line.value.split(',').map((written) => {
    // A run has no length to plan, so only the start of a period counts.
    const moment = readDate(type === 'PERIOD' ? written.trim().replace(/\/\+?[\dP]\w+$/i, '') : written.trim());
    if (!moment) throw line.refuse(`${line.name} takes ${DATE_FORMS}, but has ${show(written)}`, written);
    if (type && (type === 'DATE') !== (moment.kind === 'date'))
      throw line.refuse(`${line.name} says VALUE=${type}, but has ${show(written)}`, written);
    if (zone && moment.kind === 'exact')
      throw line.refuse(`${line.name} has both TZID and a time in UTC; leave out one of TZID and Z`, written);
    return moment;
  });
  return { moments, zone };
}

function readStart(lines: readonly Line[]): { start?: Moment; zone?: Zone } {
  const [line, again] = lines;
  if (again) throw again.refuse('DTSTART is given twice');
  if (!line) return {};
  const { moments, zone } = readDates(line);
  const [start, another] = moments;
  if (another) throw line.refuse('DTSTART takes one date');
  return { start, zone: start?.kind === 'exact' ? UTC : zone };
}

function specOf(text: string): Spec {
  const lines = linesOf(text);
  const other = lines.find(({ name }) => !NAMES.includes(name));
  if (other?.name === 'EXRULE') throw other.refuse('EXRULE is not supported; use EXDATE or .except()');
  if (other) throw other.refuse(`the line ${show(other.name)} is none of ${NAMES.join(', ')}; leave it out`);
  const named = (wanted: string): Line[] => lines.filter(({ name }) => name === wanted);
  const surplus = named('RRULE')[MAX_RULES];
  if (surplus) throw surplus.refuse(`there may be ${MAX_RULES} RRULE lines at most`);

  const { start, zone } = readStart(named('DTSTART'));
  const rules = named('RRULE').map((line) => readRule(line, start?.kind === 'date'));
  const [added = [], removed = []] = ['RDATE', 'EXDATE'].map((name) =>
    named(name).flatMap((line) => {
      const { moments, zone: own } = readDates(line);
      // Times in the zone of DTSTART stay wall times, so that they still meet its slots under another .zone().
      return moments.map(
        (moment): Moment =>
          own && own !== zone && moment.kind === 'wall'
            ? { kind: 'exact', value: own.shiftedInstantOf(moment.value) }
            : moment,
      );
    }),
  );
  if (!start && rules.length + added.length === 0) throw rruleError('it needs an RRULE, an RDATE or a DTSTART');
  return { kind: 'rrule', start, rules, added, removed, modifiers: zone ? { zone } : NO_MODIFIERS };
}

/** Whether text is meant as iCalendar, valid or not. */
export function looksLikeRrule(text: string): boolean {
  return /\b(?:(?:DTSTART|RRULE|RDATE|EXDATE|EXRULE)[:;=]|(?:FREQ|INTERVAL|COUNT|UNTIL|WKST|BY[A-Z]{3,8}) ?=)/i.test(
    text,
  );
}

/** Reads iCalendar text. Short text gives the same value again, from a bounded cache. */
export function parseRrule(text: string): Spec {
  try {
    if (text.length > MAX_LENGTH)
      throw rruleError(`it may be ${MAX_LENGTH.toLocaleString('en')} characters long at most`);
    return text.length > MAX_CACHED_LENGTH ? specOf(text) : (cache.get(text) ?? cache.keep(text, specOf(text)));
  } catch (error) {
    throw locate(error, { start: 0, end: text.length });
  }
}
