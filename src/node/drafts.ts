// From a job of a file to one that a scheduler can start.

import type { RecurringSchedule } from '../api/schedule.js';
import type { DateOrder } from '../api/values.js';
import { CHAIN, type Chain } from '../builder/builder.js';
import { readChain } from '../builder/when.js';
import { NO_OPTIONS, parseJobOptions } from '../job/policies.js';
import { checkRestartable } from '../job/restart.js';
import { NO_SCHEDULE, type Spec } from '../schedule/spec.js';
import { hasKind, inheritsHolidays } from '../schedule/traits.js';
import { INSIDE, type Scheduler } from '../scheduler/scheduler.js';
import type { JobEntry } from './file/entries.js';
import type { Problems } from './problems.js';

const specOf = (schedule: RecurringSchedule): Spec => readChain(schedule, undefined).spec;

function scheduleOf(scheduler: Scheduler, when: string | Spec, dateOrder: DateOrder | undefined): RecurringSchedule {
  const spec = typeof when === 'string' ? readChain(when, dateOrder ?? scheduler[INSIDE].context.dateOrder).spec : when;
  return scheduler.schedule({ [CHAIN]: { spec, options: NO_OPTIONS } } as unknown as RecurringSchedule);
}

/** Whether a job is kept in a store unless it says otherwise. */
function hasStore(scheduler: Scheduler, job: JobEntry): boolean {
  return job.hasStore ?? scheduler[INSIDE].context.store !== undefined;
}

/** Gives a schedule what its job says, unless its own text has said otherwise. */
function settle(schedule: RecurringSchedule, job: JobEntry): RecurringSchedule {
  const { name, zone, location, holidays, inWeeks, offset, roll, jitter } = job;
  const spec = specOf(schedule);
  const { modifiers } = spec;
  let settled = schedule.id(name);
  if (zone && !modifiers.zone) settled = settled.zone(zone);
  if (location && !modifiers.location && hasKind(spec, 'sun')) settled = settled.location(location);
  if (inWeeks && !modifiers.weeks) settled = settled.inWeeks(...(inWeeks as number[]));
  if (offset && !modifiers.offset) settled = settled.offset(offset);
  if (roll && !modifiers.roll) settled = settled.roll(roll);
  if (holidays && inheritsHolidays(specOf(settled))) settled = settled.holidays(holidays);
  const [min, max] = modifiers.jitter ? [] : (jitter ?? []);
  if (min !== undefined) settled = max === undefined ? settled.jitter(min) : settled.jitter(min, max);
  return settled;
}

function timingOf(scheduler: Scheduler, job: JobEntry, problems: Problems): Spec | undefined {
  const { when = [], place, restart } = job;
  if (when.length === 1 && /^never$/i.test(String(when[0]?.value))) return NO_SCHEDULE;
  const members = when.flatMap(({ value, place }) => {
    const member = problems.attempt(place, () => {
      const schedule = scheduleOf(scheduler, value, job.dateOrder);
      // Looking ahead finds what reading cannot, such as a sun event without a place.
      settle(schedule, job).next();
      return schedule;
    });
    return member ? [member] : [];
  });
  const [first] = members;
  if (!first || members.length < when.length) return undefined;
  return problems.attempt(place, () => {
    const schedule = settle(members.length > 1 ? scheduler.schedule(members) : first, job);
    const spec = specOf(schedule);
    if (spec.kind !== 'at' || schedule.next()) return spec;
    if (job.durable ?? (hasStore(scheduler, job) && !restart?.value)) return spec;
    // A file outlives its dates, and must still load. In a list, one that has passed only gets a warning.
    return restart?.value ? { ...spec, ifPast: 'run' } : specOf(scheduler.schedule([schedule]));
  });
}

/** The schedule and options of a job, or `undefined` if something is wrong with them. */
export function chainOf(scheduler: Scheduler, job: JobEntry, problems: Problems): Chain | undefined {
  const { name, place, overlap, timeout, retry, shield, misfire, via, priority, tags, restart } = job;
  const spec = timingOf(scheduler, job, problems);
  // A job that runs when the process starts is meant for every replica, so it is not durable by default.
  const { durable = hasStore(scheduler, job) && !restart?.value && spec?.kind !== 'after' && spec !== NO_SCHEDULE } =
    job;
  if (durable && !scheduler[INSIDE].context.store)
    problems.add(place, 'A durable job needs a store, and the scheduler has none.');
  if (durable && restart?.value) problems.add(restart.place, 'A job that restarts cannot be durable.');
  const policies = {
    durable,
    overlap,
    timeout,
    retry,
    shield,
    misfire,
    via: via?.value,
    priority,
    restart: restart?.value,
  };
  const options = problems.attempt(place, () => parseJobOptions({ ...policies, id: name, tags }, 'the job'));
  if (spec && restart && options?.restart !== undefined) problems.attempt(restart.place, () => checkRestartable(spec));
  return spec && options && { spec, options: { ...options, isDefined: spec === NO_SCHEDULE } };
}
