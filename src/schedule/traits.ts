import { isDelay } from '../time/instant.js';
import { type DayChoice, type Exceptions, type Modifiers, NO_MODIFIERS, type Spec, type Unit } from './spec.js';

/**
 * How a schedule meets a jump of the wall clock: a wait ignores it, an interval resumes from the
 * corrected time, and a fixed time never repeats. A union of several kinds is mixed.
 */
export type Rhythm = 'wait' | 'interval' | 'fixed' | 'mixed';

/** Whether the unit is elapsed time, as opposed to a step in the calendar. */
export function isElapsed(unit: Unit): unit is 'millisecond' | 'second' | 'minute' | 'hour' {
  return unit === 'hour' || unit === 'minute' || unit === 'second' || unit === 'millisecond';
}

/** Whether the schedule has one slot in all. */
export function runsOnce({ kind }: Spec): boolean {
  return kind === 'after' || kind === 'at';
}

/** Whether the schedule has one slot at a time, which is kept when it becomes overdue in a pause. */
export function isOneShot(spec: Spec): boolean {
  return runsOnce(spec) || spec.kind === 'countdown';
}

/** The schedule's rhythm. */
export function rhythmOf(spec: Spec): Rhythm {
  switch (spec.kind) {
    case 'none':
    case 'after':
    case 'countdown':
      return 'wait';
    case 'every': {
      if (!isElapsed(spec.unit)) return 'fixed';
      const { at, aligned, between, from, fromFinish } = spec.modifiers;
      const anchored = at || aligned || between?.restart || (from && !isDelay(from));
      return anchored && !fromFinish ? 'interval' : 'wait';
    }
    case 'each':
      return isElapsed(spec.unit) ? 'interval' : 'fixed';
    case 'fields':
      return spec.isIntervalLike ? 'interval' : 'fixed';
    case 'iterable':
      return 'interval';
    case 'union': {
      const [first = 'fixed', ...others] = spec.members.map(rhythmOf);
      return others.every((other) => other === first) ? first : 'mixed';
    }
    default:
      return 'fixed';
  }
}

const WALL_MODIFIERS = [
  'at',
  'weekdays',
  'monthDays',
  'months',
  'weeks',
  'roll',
  'between',
  'only',
  'except',
  'boundary',
  'earliest',
  'latest',
  'from',
  'until',
] as const;

/** Whether a jump of the wall clock can change when the schedule fires. */
export function readsWall(spec: Spec): boolean {
  if (spec.modifiers !== NO_MODIFIERS && WALL_MODIFIERS.some((key) => spec.modifiers[key] !== undefined)) return true;
  return spec.kind === 'union' ? spec.members.some(readsWall) : rhythmOf(spec) !== 'wait';
}

/** Whether any of the schedule's slots are counted from the start of its job, and so move along with a jump. */
export function countsFromStart(spec: Spec): boolean {
  if (spec.modifiers.immediately) return true;
  return spec.kind === 'union' ? spec.members.some(countsFromStart) : rhythmOf(spec) === 'wait';
}

/** Whether the schedule, or a member of it at any depth, is of this kind. */
export function hasKind(spec: Spec, kind: Exclude<Spec['kind'], 'union'>): boolean {
  return spec.kind === 'union' ? spec.members.some((member) => hasKind(member, kind)) : spec.kind === kind;
}

function countsWorkdays(choices: readonly (DayChoice | undefined)[] = []): boolean {
  return choices.some((choice) => choice?.weekday === 'workday');
}

/** Whether holidays can change the slots of the schedule itself. Its members are not looked at. */
export function usesWorkdays(spec: Spec): boolean {
  const { weekdays, monthDays, except, roll } = spec.modifiers;
  if (spec.kind === 'each' && (spec.weekdays?.includes('workday') || spec.day?.weekday === 'workday')) return true;
  if (roll || except?.hasHolidays || weekdays?.includes('workday') || except?.weekdays.includes('workday')) return true;
  return countsWorkdays(monthDays) || (except?.recurring?.some(({ days }) => countsWorkdays(days)) ?? false);
}

/** Whether finding the slots calls a user's function or iterable. `holidays` are those that the schedule inherits. */
export function callsUser(spec: Spec, inherited: Exceptions | undefined): boolean {
  const { only, except, boundary, holidays = inherited } = spec.modifiers;
  if (only?.length || except?.predicates.length || boundary || (holidays?.predicates.length && usesWorkdays(spec)))
    return true;
  if (spec.kind === 'union') return spec.members.some((member) => callsUser(member, holidays));
  return spec.kind === 'function' || spec.kind === 'iterable';
}

/** Whether the offset goes by the calendar. Elapsed time has no wall time to keep, so there a day is 24 hours. */
export function offsetKeepsWallTime(spec: Spec): boolean {
  const isInterval = spec.kind === 'every' && isElapsed(spec.unit);
  return spec.modifiers.isOffsetInDays === true && !isInterval && rhythmOf(spec) !== 'wait';
}

/** Whether the schedule, or a member of it, would take holidays from its surroundings. */
export function inheritsHolidays(spec: Spec): boolean {
  if (spec.modifiers.holidays) return false;
  return usesWorkdays(spec) || (spec.kind === 'union' && spec.members.some(inheritsHolidays));
}

/** The zone, location or holidays of a schedule, or the ones that all its members have. */
export function sharedBy<Key extends 'zone' | 'location' | 'holidays'>(spec: Spec, key: Key): Modifiers[Key] {
  if (spec.modifiers[key] || spec.kind !== 'union') return spec.modifiers[key];
  const [first, ...others] = spec.members.map((member) => sharedBy(member, key));
  return others.every((other) => other === first) ? first : undefined;
}
