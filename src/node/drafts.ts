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

/** Whether the job's file has a store, which makes it durable by default. For a crontab, the scheduler's counts. */
function hasStore(scheduler: Scheduler, job: JobEntry): boolean {
  return job.hasStore ?? scheduler[INSIDE].context.store !== undefined;
}

/** Adds the job's `zone`, `offset` and so on to a schedule. What the text of `when` has set itself is left alone. */
function withJobSteps(schedule: RecurringSchedule, job: JobEntry): RecurringSchedule {
  const { name, zone, location, holidays, inWeeks, offset, roll, jitter } = job;
  const spec = specOf(schedule);
  const { modifiers } = spec;
  let result = schedule.id(name);
  if (zone && !modifiers.zone) result = result.zone(zone);
  if (location && !modifiers.location && hasKind(spec, 'sun')) result = result.location(location);
  if (inWeeks && !modifiers.weeks) result = result.inWeeks(...(inWeeks as number[]));
  if (offset && !modifiers.offset) result = result.offset(offset);
  if (roll && !modifiers.roll) result = result.roll(roll);
  if (holidays && inheritsHolidays(specOf(result))) result = result.holidays(holidays);
  const [min, max] = modifiers.jitter ? [] : (jitter ?? []);
  if (min !== undefined) result = max === undefined ? result.jitter(min) : result.jitter(min, max);
  return result;
}

function timingOf(scheduler: Scheduler, job: JobEntry, problems: Problems): Spec | undefined {
  const { when = [], place, restart } = job;
  if (when.length === 1 && /^never$/i.test(String(when[0]?.value))) return NO_SCHEDULE;
  const members = when.flatMap(({ value, place }) => {
    const member = problems.attempt(place, () => {
      const schedule = scheduleOf(scheduler, value, job.dateOrder);
      // Looking ahead finds what reading cannot, such as a sun event without a place.
      withJobSteps(schedule, job).next();
      return schedule;
    });
    return member ? [member] : [];
  });
  const [first] = members;
  if (!first || members.length < when.length) return undefined;
  return problems.attempt(place, () => {
    const schedule = withJobSteps(members.length > 1 ? scheduler.schedule(members) : first, job);
    const spec = specOf(schedule);
    if (spec.kind !== 'at' || schedule.next()) return spec;
    if (job.durable ?? (hasStore(scheduler, job) && !restart?.value)) return spec;
    // The job's one date has passed. A schedule of that date alone would be refused, and the whole file with it, so it
    // is made a list of one date, which only gets a warning. A job that restarts is started at once instead.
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
