import { canonical, hash } from '../base/hash.js';
import type { ScheduleContext } from '../schedule/context.js';
import { fieldsOf } from '../schedule/fields.js';
import type { DayChoice, Modifiers, Spec } from '../schedule/spec.js';
import { readsWall, usesWorkdays } from '../schedule/traits.js';
import { type DayKind, WEEKDAYS } from '../time/names.js';
import { hostZoneName } from '../time/zone.js';

/**
 * Without holidays, workdays are the weekdays that format 1 stored in their place. Writing them so keeps a job's
 * fingerprint, and with it its progress.
 */
function asWeekdays(modifiers: Modifiers): Modifiers {
  const spelledOut = (kinds: readonly DayKind[]): DayKind[] =>
    kinds.flatMap((kind) => (kind === 'workday' ? WEEKDAYS : kind));
  const asChoices = (choice: DayChoice): DayChoice | DayChoice[] => {
    if (choice.weekday !== 'workday' || choice.daysBefore) return choice;
    if (choice.nth === 'each') return WEEKDAYS.map((weekday) => ({ ...choice, weekday }));
    return choice.nth === 1 || choice.nth === 'last' ? { ...choice, weekday: undefined, nearestWorkday: true } : choice;
  };
  const { weekdays, monthDays, except } = modifiers;
  const recurring = except?.recurring?.map(({ days, months }) => ({ days: days?.flatMap(asChoices), months }));
  return {
    ...modifiers,
    weekdays: weekdays?.includes('workday') ? [...new Set(spelledOut(weekdays))] : weekdays,
    monthDays: monthDays?.flatMap(asChoices),
    except: except && { ...except, weekdays: spelledOut(except.weekdays), recurring },
  };
}

/** A schedule with all that it takes from its scheduler and job filled in. */
function resolved(spec: Spec, outer: ScheduleContext, withHolidays: boolean): object {
  const { zone = outer.zone, location = outer.location, holidays: given = outer.holidays } = spec.modifiers;
  const holidays = withHolidays ? given : undefined;
  const zoneName = readsWall(spec) ? (zone.name ?? hostZoneName()) : undefined;
  const inner = Object.assign({}, outer, { zone, location, holidays });
  const modifiers = Object.assign({}, holidays ? spec.modifiers : asWeekdays(spec.modifiers), {
    zone: zoneName,
    location: spec.kind === 'sun' ? location : undefined,
    holidays: usesWorkdays(spec) ? holidays : undefined,
    // Format 1 gave offsets of '2d' and '48h' the same fingerprint, and stored fingerprints must not change.
    isOffsetInDays: undefined,
    progress: undefined,
    slotsRun: undefined,
  });
  const fields = spec.kind === 'fields' ? fieldsOf(spec, outer.seed) : undefined;
  const members = spec.kind === 'union' ? spec.members.map((each) => resolved(each, inner, withHolidays)) : undefined;
  return Object.assign({}, spec, { fields, members, modifiers });
}

/**
 * Tells whether two processes, or two releases of a program, have the same schedule. It is stored, so it must stay.
 * A durable job leaves out its holidays, since adding those of another year must not make it start afresh.
 */
export function fingerprintOf(spec: Spec, context: ScheduleContext, { withHolidays = true } = {}): string {
  return hash(canonical(resolved(spec, context, withHolidays))).toString(36);
}
