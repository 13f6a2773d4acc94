// From where and when a command looks ahead.

import { instantIn, parseMoment } from '../time/instant.js';
import { parseZone, type Zone } from '../time/zone.js';
import type { Given, Option } from './command.js';

/** The options of a command that looks ahead. */
export const VIEW_OPTIONS = {
  zone: { value: 'ZONE', help: `The zone of wall times that name none. Default the host's.` },
  from: { value: 'INSTANT', help: 'Look ahead from then, such as 2030-01-31T09:00. Default now.' },
} satisfies Record<string, Option>;

/** The zone that the user asked for. */
export function zoneOf(given: Given): Zone | undefined {
  return given.read('zone', parseZone);
}

/** The instant to look ahead from. */
export function fromOf(given: Given, zone: Zone): number {
  return given.read('from', (text, name) => instantIn(parseMoment(text, name), zone)) ?? Date.now();
}
