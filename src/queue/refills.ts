import { invalid } from '../base/validate.js';
import { compile } from '../schedule/compile.js';
import type { ScheduleContext } from '../schedule/context.js';
import type { Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { callsUser, isOneShot } from '../schedule/traits.js';
import { describe } from '../text/describe/describe.js';
import type { Timebase } from '../time/timebase.js';

/** The slots at which a quota is filled again. */
export interface Refills {
  /** Tells two schedules apart. */
  readonly description: string;
  /** Anchors the schedule now, and gives the function that finds the first slot after a wall time. It does not throw. */
  plan(): (after: number) => number;
}

/** Whether a schedule goes on for ever by itself. */
function isEndless(spec: Spec): boolean {
  const { times, until, fromFinish } = spec.modifiers;
  if (times || until || fromFinish || isOneShot(spec)) return false;
  if (spec.kind === 'rrule') return spec.rules.some((rule) => rule.count === undefined && !rule.until);
  return spec.kind === 'union' ? spec.members.every(isEndless) : spec.kind !== 'none' && spec.kind !== 'instants';
}

/** Reads the schedule of a quota. */
export function refillsOf(
  spec: Spec,
  scheduler: { readonly time: Timebase; scheduleContextFor(id: undefined): ScheduleContext },
): Refills {
  const description = describe(spec, scheduler.scheduleContextFor(undefined));
  const compiled = (now: number): ((after: number) => number) =>
    compile(spec, { ...scheduler.scheduleContextFor(undefined), describe, now, anchor: { at: now, drift: 0 } }).next;
  const now = (): number => Math.floor(scheduler.time.now());
  // A user's function could fail in the middle of a queue's work.
  const { holidays } = scheduler.scheduleContextFor(undefined);
  if (!isEndless(spec) || callsUser(spec, holidays) || compiled(now())(now()) === NEVER) {
    throw invalid(
      'rate: per',
      'a duration, or a schedule that recurs without an end and holds no function',
      description,
    );
  }
  return {
    description,
    plan() {
      const next = compiled(now());
      return (after) => {
        try {
          return next(Math.floor(after));
        } catch {
          // The search has given up, as it does for a schedule whose filters leave no further slot.
          return NEVER;
        }
      };
    },
  };
}
