import { canonical, hash } from '../base/hash.js';
import type { ScheduleContext } from '../schedule/context.js';
import { fieldsOf } from '../schedule/fields.js';
import type { Spec } from '../schedule/spec.js';
import { readsWall } from '../schedule/traits.js';

/** A schedule with all that it takes from its scheduler and job filled in. */
function resolved(spec: Spec, outer: ScheduleContext): object {
  const { zone = outer.zone, location = outer.location } = spec.modifiers;
  const zoneName = readsWall(spec) ? (zone.name ?? new Intl.DateTimeFormat().resolvedOptions().timeZone) : undefined;
  return {
    ...spec,
    fields: spec.kind === 'fields' ? fieldsOf(spec, outer.seed) : undefined,
    members:
      spec.kind === 'union' ? spec.members.map((each) => resolved(each, { ...outer, zone, location })) : undefined,
    modifiers: {
      ...spec.modifiers,
      zone: zoneName,
      location: spec.kind === 'sun' ? location : undefined,
      progress: undefined,
      slotsRun: undefined,
    },
  };
}

/** Tells whether two processes, or two releases of a program, have the same schedule. It is stored, so it must stay. */
export function fingerprintOf(spec: Spec, context: ScheduleContext): string {
  return hash(canonical(resolved(spec, context))).toString(36);
}
