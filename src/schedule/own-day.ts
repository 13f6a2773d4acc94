// The day that a slot belongs to, for day filters and for `earliest` and `latest`. It is the calendar's, except that
// a sunset after midnight ends the evening before, and a sunrise before midnight begins the morning after.

import type { Location, SunEvent } from '../api/values.js';
import { DAY, HOUR, modulo } from '../time/civil.js';
import type { PartContext } from './context.js';
import { clamped, DailyLimits, type OwnDays } from './daily-limits.js';
import type { Spec } from './spec.js';
import { firstNoon, sunSlots } from './sun.js';
import { shifted, type Timeline } from './timeline.js';

/** The slots of a morning or evening event, and how long after noon they are at the equinox. */
interface Sun {
  readonly next: Timeline;
  readonly location: Location;
  readonly afterNoon: number;
}

const AFTER_NOON: Partial<Record<SunEvent, number>> = {
  dawn: -6 * HOUR,
  sunrise: -6 * HOUR,
  sunset: 6 * HOUR,
  dusk: 6 * HOUR,
};
// Further from the place's own time than this, the zone's mornings and evenings are not those of the sun.
const MAX_CLOCK_SKEW = 4 * HOUR;

/** Plain calendar days. */
export const CALENDAR_DAYS: OwnDays = { begins: 0, apart: [] };

/** The day is centred on the event's usual time, so that in no season does the event cross into another. */
function dayBeginsFor({ location, afterNoon }: Sun, { zone, anchor }: PartContext): number {
  const noonByClock = modulo(firstNoon(location) + zone.offsetAt(anchor.at), DAY);
  if (Math.abs(noonByClock - DAY / 2) > MAX_CLOCK_SKEW) return 0;
  return DAY / 2 - modulo(DAY / 2 - afterNoon, DAY);
}

/** The sun events in a rule, moved by `offset`. Filters and boundaries are left out, so no user's function is asked. */
function sunsIn(spec: Spec, context: PartContext, offset: number): Sun[] {
  if (spec.kind === 'union') {
    return spec.members
      .flatMap((member) => sunsOfMember(member, context))
      .map((sun) => ({ ...sun, next: shifted(sun.next, offset), afterNoon: sun.afterNoon + offset }));
  }
  if (spec.kind !== 'sun') return [];
  const { location } = context;
  const usual = AFTER_NOON[spec.event];
  if (!location || usual === undefined) return [];
  return [{ next: shifted(sunSlots(spec.event, context), offset), location, afterNoon: usual + offset }];
}

function sunsOfMember(member: Spec, outer: PartContext): Sun[] {
  if (member.kind !== 'sun' && member.kind !== 'union') return [];
  const { offset = 0, earliest, latest, zone = outer.zone, location = outer.location } = member.modifiers;
  const context: PartContext = { ...outer, zone, location };
  const suns = sunsIn(member, context, offset);
  if ((earliest ?? latest) === undefined) return suns;
  return suns.map((sun) => {
    const limits = new DailyLimits(member.modifiers, zone, { begins: dayBeginsFor(sun, context), apart: [] });
    return { ...sun, next: clamped(sun.next, limits) };
  });
}

/** The days of a rule's slots, once they are moved by `offset`. */
export function ownDaysOf(spec: Spec, context: PartContext, offset: number): OwnDays {
  const suns = sunsIn(spec, context, offset).map((sun) => ({ next: sun.next, begins: dayBeginsFor(sun, context) }));
  if (suns.length === 0) return CALENDAR_DAYS;
  return spec.kind === 'union' ? { begins: 0, apart: suns } : { begins: suns[0]?.begins ?? 0, apart: [] };
}
