import { namesDays } from '../../schedule/calendar.js';
import type { ScheduleContext } from '../../schedule/context.js';
import { fieldsOf } from '../../schedule/fields.js';
import { NO_MODIFIERS, type Spec, withModifiers } from '../../schedule/spec.js';
import { isOneShot } from '../../schedule/traits.js';
import { instantIn, type Moment, type Upcoming } from '../../time/instant.js';
import type { Zone } from '../../time/zone.js';
import { suitsWeekNumbers } from '../phrase/recurring.js';
import { daysText } from './days.js';
import { counted, durationText, type Piece, pointText, sentence } from './english.js';
import { adjustmentsText, functionText, limitsText, weeksText, windowText } from './modifiers.js';
import { recurrenceText } from './recurrence.js';
import { dayFiltersOf, eachText, everyText, fieldsText, PROVIDED, sunText } from './rules.js';

const MAX_LISTED_INSTANTS = 30;

function atText(point: Moment | Upcoming, zone: Zone): string {
  const { day, isDate, time } = pointText(point, zone);
  return sentence([isDate && 'on', day, time && `at ${time}`]);
}

function instantsText(moments: readonly Moment[], zone: Zone): string {
  const sorted = [...moments].sort((a, b) => instantIn(a, zone) - instantIn(b, zone));
  const [first, last] = [sorted[0], sorted.at(-1)];
  if (!first || !last) return 'never';
  if (sorted.length <= MAX_LISTED_INSTANTS) return sorted.map((moment) => atText(moment, zone)).join('; ');
  return `${sorted.length} listed times, the first ${atText(first, zone)} and the last ${atText(last, zone)}`;
}

/** Whether semicolons alone would lose the grouping of a member. */
function needsBrackets({ kind, modifiers }: Spec): boolean {
  return (kind === 'union' || kind === 'instants') && Object.values(modifiers).some((value) => value !== undefined);
}

function ruleText(spec: Spec, context: ScheduleContext): string {
  switch (spec.kind) {
    case 'none':
      return 'never';
    case 'after':
      return spec.delay === 0 ? 'now' : `in ${durationText(spec.delay)}`;
    case 'countdown':
      return `${durationText(spec.delay)} after each reset`;
    case 'at':
      return atText(spec.moment, context.zone);
    case 'every':
      return everyText(spec);
    case 'each':
      return eachText(spec);
    case 'fields': {
      const fields = fieldsOf(spec, context.seed);
      return fields ? fieldsText(fields, spec.isIntervalLike, spec) : `at times hashed from the job's id`;
    }
    case 'rrule':
      return recurrenceText(spec, context.zone, (part) => describe(part, context));
    case 'sun':
      return sunText(spec.event, spec);
    case 'instants':
      return instantsText(spec.moments, context.zone);
    case 'union':
      return spec.members
        .map((member) => (needsBrackets(member) ? `(${describe(member, context)})` : describe(member, context)))
        .join('; ');
    case 'function':
      return `at the times that ${functionText(spec.fn)} gives`;
    case 'iterable':
      return 'at the times that an iterable gives';
  }
}

/** "All in Berlin" would be untrue of a member that has its own zone, so the union's zone goes to the other members. */
function withZoneOnMembers(spec: Spec): Spec {
  if (spec.kind !== 'union') return spec;
  const { zone, progress, ...others } = spec.modifiers;
  if (!zone || !spec.members.some(({ modifiers }) => modifiers.zone)) return spec;
  // The union's other modifiers are read in its zone, so with those it has to be named for the whole.
  if (Object.values(others).some((value) => value !== undefined)) return spec;
  const members = spec.members.map((member) => withModifiers(member, { zone: member.modifiers.zone ?? zone }));
  // Text with brackets cannot be read back.
  return members.some(needsBrackets) ? spec : { ...spec, members, modifiers: NO_MODIFIERS };
}

/** A schedule in English. Where a phrase can express the schedule, this is such a phrase. */
export function describe(given: Spec, outer: ScheduleContext): string {
  const spec = withZoneOnMembers(given);
  const { kind, modifiers } = spec;
  const zone = modifiers.zone ?? outer.zone;
  if (
    kind === 'every' &&
    (spec.unit === 'month' || spec.unit === 'year') &&
    modifiers.times === 1 &&
    Object.keys(modifiers).length === 1
  ) {
    return `in ${counted(spec.count, spec.unit)}`;
  }
  const rule = ruleText(spec, { ...outer, zone });
  const tellsDays = kind === 'every' || kind === 'each' || kind === 'fields' || kind === 'sun';
  const weeks = weeksText(modifiers);
  const isCondition = weeks && kind === 'every' && !suitsWeekNumbers(spec, namesDays(spec));
  const filters = sentence([
    !tellsDays && daysText(dayFiltersOf(spec)),
    isCondition && PROVIDED,
    weeks,
    windowText(modifiers),
  ]);
  const limits = limitsText(modifiers, zone, kind === 'fields' || Boolean(modifiers.weekdays || modifiers.monthDays));
  const adjustments = adjustmentsText(kind === 'sun' ? { ...modifiers, offset: undefined } : modifiers, zone);
  const list = (...pieces: Piece[]): string => sentence(pieces, ', ');

  if (isOneShot(spec)) {
    const conditions = list(filters, ...limits);
    return list(rule, conditions && `${PROVIDED} ${conditions}`, ...adjustments);
  }
  if (kind !== 'union' && kind !== 'instants') return list(sentence([rule, filters]), ...limits, ...adjustments);
  const shared = list(filters, ...limits, ...adjustments);
  return sentence([rule, shared && `all ${shared}`], '; ');
}
