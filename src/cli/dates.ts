// Instants as a zone's clocks show them.

import { MINUTE } from '../time/civil.js';
import { formatTimeOfDay } from '../time/time-of-day.js';
import type { Zone } from '../time/zone.js';

/** `2030-01-31 09:00:00`, with milliseconds if there are any. */
export function wallText(wall: number): string {
  return new Date(wall)
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z$/, '');
}

/** `2030-01-31 09:00:00`, and never with milliseconds, so that it fits a column. */
export function secondText(instant: number, zone: Zone): string {
  return wallText(zone.wallAt(instant)).slice(0, 19);
}

/** `Thu`. */
export function weekdayText(wall: number): string {
  return new Date(wall).toUTCString().slice(0, 3);
}

/** `Thu 2030-01-31 09:00:00 +01:00`. */
export function instantText(instant: number, zone: Zone): string {
  const wall = zone.wallAt(instant);
  const offset = Math.round(zone.offsetAt(instant) / MINUTE) * MINUTE;
  return `${weekdayText(wall)} ${wallText(wall)} ${offset < 0 ? '-' : '+'}${formatTimeOfDay(Math.abs(offset))}`;
}

/** A sentence for each clock change later than `after`, up to and including `through`. */
export function changesText(zone: Zone, after: number, through: number): string[] {
  const texts: string[] = [];
  for (let change = zone.changeIn(after, through); change; change = zone.changeIn(change.at, through)) {
    const [from, to] = [change.before, change.after].map((offset) => wallText(change.at + offset).slice(0, 16));
    const [day, time] = (from as string).split(' ');
    const way = change.after > change.before ? 'forward' : 'back';
    texts.push(`clock change on ${day}: ${way} from ${time} to ${to?.replace(`${day} `, '')}`);
  }
  return texts;
}
