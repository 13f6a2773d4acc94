// A schedule as JSON. It is the `Spec` itself, so a change to that type changes the stored format.

import { EverwhenError } from '../../base/errors.js';
import type { ScheduleContext } from '../../schedule/context.js';
import { fieldsOf } from '../../schedule/fields.js';
import { type Spec, withModifiers } from '../../schedule/spec.js';
import { callsUser, hasKind, inheritsHolidays } from '../../schedule/traits.js';
import { hostZoneName, parseZone } from '../../time/zone.js';

/** Refuses a schedule that is not all data. */
export function checkSendable(spec: Spec, { holidays }: ScheduleContext): void {
  const refuse = (unfit: string, advice: string): never => {
    throw new EverwhenError('NOT_DURABLE', `send(): the schedule holds ${unfit}, which cannot be stored. ${advice}.`);
  };
  const advice = `List its instants, or move the test into the handler's guard`;
  if (spec.kind === 'countdown') refuse('a countdown', advice);
  if (callsUser(spec, undefined)) refuse(hasKind(spec, 'iterable') ? 'an iterable' : 'a function', advice);
  if (callsUser(spec, holidays))
    refuse(`the scheduler's function for holidays`, 'Give it their dates with .holidays()');
}

function storableHostZone(): string {
  const name = hostZoneName();
  if (name && name !== 'Etc/Unknown') return name;
  throw new EverwhenError('INVALID_ZONE', `send(): the host's zone has no name to store. Give the schedule a .zone().`);
}

function encode(spec: Spec, seed: string | undefined): object {
  const { zone } = spec.modifiers;
  return {
    ...spec,
    fields: spec.kind === 'fields' ? fieldsOf(spec, seed) : undefined,
    members: spec.kind === 'union' ? spec.members.map((member) => encode(member, seed)) : undefined,
    modifiers: { ...spec.modifiers, zone: zone && (zone.name ?? storableHostZone()), progress: undefined },
  };
}

/** A schedule as plain data, with all that it takes from its sender filled in. */
export function toStoredSpec(spec: Spec, sender: ScheduleContext): unknown {
  const { zone = sender.zone, location = sender.location } = spec.modifiers;
  const holidays = inheritsHolidays(spec) ? sender.holidays : spec.modifiers.holidays;
  return JSON.parse(JSON.stringify(encode(withModifiers(spec, { zone, location, holidays }), sender.seed)));
}

/** The schedule again. It throws, or gives nonsense, for damaged data, which its fingerprint then shows. */
export function fromStoredSpec(stored: unknown): Spec {
  const spec = stored as Spec;
  const { zone } = spec.modifiers;
  const withZone = zone === undefined ? spec : withModifiers(spec, { zone: parseZone(zone, 'The stored zone') });
  return withZone.kind === 'union' ? { ...withZone, members: withZone.members.map(fromStoredSpec) } : withZone;
}
