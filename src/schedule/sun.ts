import { getTimes } from 'suncalc';
import type { Location, SunEvent } from '../api/values.js';
import { EverwhenError } from '../base/errors.js';
import { checkOptions, invalid, isObject } from '../base/validate.js';
import { DAY, FIRST_INSTANT, HOUR, SECOND } from '../time/civil.js';
import type { PartContext } from './context.js';
import { NEVER, type Timeline } from './timeline.js';

/** The sun's events, in the order of the day. */
export const SUN_EVENTS: readonly SunEvent[] = ['dawn', 'sunrise', 'solarNoon', 'sunset', 'dusk'];

// Right by a pole the sun crosses the horizon between two noons, and most years have no event.
const MAX_DAYS_WITHOUT = 40 * 366;
// An event lies within half a day of true noon, which is never 20 minutes from mean noon.
const MAX_FROM_NOON = 12.5 * HOUR;

/** Reads a place on Earth. */
export function parseLocation(value: unknown, name: string): Location {
  if (!isObject(value)) throw invalid(name, 'an object such as { lat: 52.5, lon: 13.4 }', value, 'INVALID_LOCATION');
  const given = checkOptions(value, name, ['lat', 'lon']);
  const degrees = (key: keyof Location, limit: number): number => {
    const angle = given[key];
    if (typeof angle === 'number' && Math.abs(angle) <= limit) return angle;
    throw invalid(`${name}: ${key}`, `a number of degrees from -${limit} to ${limit}`, angle, 'INVALID_LOCATION');
  };
  return { lat: degrees('lat', 90), lon: degrees('lon', 180) };
}

/** The place's mean noon on the first day of the epoch. */
export function firstNoon({ lon }: Location): number {
  return DAY / 2 - (lon / 360) * DAY;
}

/** The slots of a sun event, in whole seconds. They go from noon to noon at the place, so no zone or date line matters. */
export function sunSlots(event: SunEvent, { location }: PartContext): Timeline {
  if (!location) {
    throw new EverwhenError(
      'INVALID_LOCATION',
      `each.${event} needs a place: add .location({ lat, lon }), or give the scheduler a location.`,
    );
  }
  const origin = firstNoon(location);
  const find: Timeline = (after) => {
    const firstDay = Math.floor((Math.max(after, FIRST_INSTANT) - origin) / DAY);
    for (let day = firstDay; day < firstDay + MAX_DAYS_WITHOUT; day++) {
      const noon = origin + day * DAY;
      const time = getTimes(new Date(noon), location.lat, location.lon)[event]?.getTime() ?? NEVER;
      const slot = Math.round(time / SECOND) * SECOND;
      if (slot > after && Math.abs(slot - noon) <= MAX_FROM_NOON) return slot;
    }
    return NEVER;
  };
  // The last answer is kept, because a union asks again at each slot of its other members.
  let asked = NEVER;
  let answer = NEVER;
  return (after) => {
    if (after < asked || after >= answer) [asked, answer] = [after, find(after)];
    return answer;
  };
}
