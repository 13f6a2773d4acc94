import type { RecurringSchedule } from '../api/schedule.js';
import { checkChoice, invalid } from '../base/validate.js';
import { readChain } from '../builder/when.js';
import type { Spec } from '../schedule/spec.js';
import { parseLocation } from '../schedule/sun.js';
import { Scheduler } from '../scheduler/scheduler.js';
import { hostZone, type Zone } from '../time/zone.js';
import { type Command, countUpTo, type Given, UsageError } from './command.js';
import { changesText, instantText } from './dates.js';
import { jsonOf, paint, print } from './terminal.js';
import { fromOf, VIEW_OPTIONS, zoneOf } from './viewpoint.js';

const MAX_COUNT = 100_000;
/** Two slots that are a year apart have several clock changes between them, and none of those is worth showing. */
const MAX_CHANGES_SHOWN = 1;

function readSchedule(given: Given): RecurringSchedule {
  if (given.positionals.length === 0)
    throw new UsageError('Give a schedule in quotes, such as "every weekday at 9am".');
  const location = given.read('location', (text, name) => {
    const [, lat, lon] = /^\s*([-+]?[\d.]+)\s*,\s*([-+]?[\d.]+)\s*$/.exec(text) ?? [];
    if (lon === undefined) throw invalid(name, 'a latitude and longitude such as 52.5,13.4', text);
    return parseLocation({ lat: Number(lat), lon: Number(lon) }, name);
  });
  const dateOrder = given.read('date-order', (text, name) => checkChoice(text, name, ['mdy', 'dmy']));
  const scheduler = new Scheduler({ zone: zoneOf(given)?.name, location, dateOrder });
  return scheduler.schedule(given.positionals.join(' ')).id(given.read('id', String) ?? null);
}

function ownZoneOf(spec: Spec): Zone | undefined {
  return spec.modifiers.zone ?? (spec.kind === 'union' ? spec.members.map(ownZoneOf)[0] : undefined);
}

function slotLines(slots: readonly number[], from: number, zone: Zone): string[] {
  return slots.flatMap((slot, index) => {
    const changes = changesText(zone, slots[index - 1] ?? from, slot);
    const marks = changes.length > MAX_CHANGES_SHOWN ? [] : changes.map((text) => paint('yellow', `  -- ${text}`));
    return [...marks, `  ${instantText(slot, zone)}`];
  });
}

/** `everwhen next`. */
export const next: Command = {
  summary: 'Describe a phrase, cron expression or RRULE, and list its slots.',
  usage: '"SCHEDULE"',
  options: {
    count: { short: 'n', value: 'N', help: 'How many slots. Default 5.' },
    ...VIEW_OPTIONS,
    location: { value: 'LAT,LON', help: 'The place for sun events.' },
    'date-order': { value: 'mdy|dmy', help: 'How to read a date such as 01-02-2030.' },
    id: { value: 'ID', help: `The job's id, from which cron's H is hashed.` },
    json: { help: 'Print { description, slots }, with ISO 8601 instants.' },
  },
  async run(given) {
    const count = given.read('count', countUpTo(MAX_COUNT)) ?? 5;
    const schedule = readSchedule(given);
    const zone = zoneOf(given) ?? ownZoneOf(readChain(schedule, undefined).spec) ?? hostZone();
    const from = fromOf(given, zone);
    const description = schedule.describe();
    const slots = schedule.upcoming(count, from);
    if (given.has('json')) print(jsonOf({ description, slots }));
    else {
      const lines = slotLines(slots.map(Number), from, zone);
      if (slots.length < count) lines.push(paint('dim', slots.length > 0 ? '  (no more)' : '  (no slot is left)'));
      print([paint('bold', description), ...lines].join('\n'));
    }
  },
};
