// `previous()` and `matches()`. A schedule knows only its next slot, so both are answered by asking for that from
// earlier instants, and cannot disagree with it.

import { EverwhenError } from '../base/errors.js';
import { DAY, FIRST_INSTANT, LAST_INSTANT, UNIT_LENGTH } from '../time/civil.js';
import { needsNoAnchor } from './calendar.js';
import { compile } from './compile.js';
import type { CompileContext, ScheduleContext } from './context.js';
import { merged } from './plan.js';
import { needsNoStart } from './recurrence-set.js';
import { type Spec, withModifiers } from './spec.js';
import { firstOf, NEVER, type Timeline, through } from './timeline.js';
import { callsUser, hasKind, isElapsed } from './traits.js';

/** The surroundings of a look back. */
export interface LookBackContext extends ScheduleContext {
  readonly describe: CompileContext['describe'];
  readonly now: number;
}

const COUNTS_FROM_START =
  'its slots depend on when a job starts. Fix them with .from(date), or with .aligned() on every() or DTSTART in an RRULE, ' +
  'for each member of a list. Or ask job.schedule';
// Most schedules have a slot within a day, a month or a year.
const REACHES = [DAY, 32 * DAY, 400 * DAY, 4000 * DAY, Infinity];

// A search gives up when a predicate has turned down too much, so with a predicate each stretch is at most doubled.
const LONGEST_STRETCH = 40 * 365 * DAY;

function* stretchesOf(spec: Spec): Generator<number> {
  if (!callsUser(spec, undefined) || hasKind(spec, 'function') || hasKind(spec, 'iterable')) yield* REACHES;
  else for (let reach = DAY; ; reach += Math.min(reach, LONGEST_STRETCH)) yield reach;
}

function refusal(spec: Spec, context: LookBackContext, why: string): EverwhenError {
  return new EverwhenError('NO_PREVIEW', `Cannot look back on "${context.describe(spec, context)}": ${why}.`);
}

/** `every.hour.at(10)` starts at the next such time, which leaves it the same grid as if it were aligned. */
function fillsItsPeriod(spec: Spec): boolean {
  const { at, from, progress } = spec.modifiers;
  if (spec.kind !== 'every' || !isElapsed(spec.unit) || from || progress) return false;
  return at !== undefined && at.period < DAY && spec.count * UNIT_LENGTH[spec.unit] === at.period;
}

function ruleNeedsStart(spec: Spec): boolean {
  const { from, aligned, between } = spec.modifiers;
  if (spec.kind === 'at') return spec.moment.kind === 'upcoming';
  if (spec.kind === 'rrule') return !from && !spec.start && !spec.rules.every(needsNoStart);
  if (spec.kind !== 'every') return spec.kind === 'after';
  return !from && !(isElapsed(spec.unit) ? aligned || between?.restart : needsNoAnchor(spec));
}

/** The schedule in a form whose slots are the same whenever it is anchored. Throws if there is no such form. */
function startIndependent(given: Spec, context: LookBackContext, hasJob: boolean): Spec {
  const spec = !hasJob && fillsItsPeriod(given) ? withModifiers(given, { aligned: true }) : given;
  const { progress, fromFinish, immediately, times, from, until, except, holidays } = spec.modifiers;
  if (fromFinish || spec.kind === 'countdown')
    throw refusal(given, context, 'its slots depend on what its job did. See job.lastRun');
  const isAnchored = hasJob || progress !== undefined;
  if (!isAnchored) {
    const points = [from, until, ...(except?.dates ?? []), ...(holidays?.dates ?? [])];
    if (ruleNeedsStart(spec) || immediately || points.some((point) => point?.kind === 'upcoming'))
      throw refusal(given, context, COUNTS_FROM_START);
    if (times) {
      const advice = 'End it with .until(date) and fix its start with .from(date) or .aligned(), or ask job.schedule';
      throw refusal(given, context, `.times() counts from when a job starts. ${advice}`);
    }
  }
  if (spec.kind !== 'union') return spec;
  return { ...spec, members: spec.members.map((member) => startIndependent(member, context, isAnchored)) };
}

/** Ends a job's slots where its `.times()` does. It counts runs, so only the job knows how many are left. */
function withinTimes(next: Timeline, { modifiers: { times, progress } }: Spec, now: number): Timeline {
  if (times === undefined || !progress) return next;
  const { slotsRun, cursor, last = cursor } = progress;
  if (slotsRun >= times) return through(next, last);
  const passed = Math.max(cursor, now);
  return merged([through(next, passed), firstOf(next, passed, times - slotsRun)]);
}

/** The slots up to `horizon`, from any instant. */
function slotsThrough(given: Spec, context: LookBackContext, horizon: number): Timeline {
  const spec = startIndependent(given, context, false);
  const { zone, location, holidays, seed, describe, now } = context;
  const anchoring = { zone, location, holidays, seed, describe, now, anchor: { at: now, drift: 0 }, horizon };
  const compiled = (): Timeline => withinTimes(compile(spec, anchoring).next, spec, now);
  if (!hasKind(spec, 'function') && !hasKind(spec, 'iterable')) return compiled();
  // An iterable only goes forward, and a function's latest answer is kept, so each question is put to a new one.
  return (after) => {
    const slot = compiled()(after);
    if (slot > horizon || !hasKind(spec, 'function') || compiled()(slot - 1) === slot) return slot;
    throw refusal(given, context, 'its function gives other slots when it is asked from another instant');
  };
}

/** The last slot before an instant, if there is one. */
export function lastBefore(spec: Spec, context: LookBackContext, before: number): number | undefined {
  let next = slotsThrough(spec, context, before);
  // The answer lies from `slot` to `latest`.
  let latest = before - 1;
  let slot = NEVER;
  for (const reach of stretchesOf(spec)) {
    const after = Math.max(before - reach, FIRST_INSTANT) - 1;
    slot = next(after);
    if (slot < before || after < FIRST_INSTANT) break;
    latest = after;
    // The predicate need not be asked again about the stretch that was empty.
    if (callsUser(spec, undefined)) next = slotsThrough(spec, context, latest + 1);
  }
  if (slot >= before) return undefined;
  // A guess from the distance between two slots is right for a regular schedule. Halving bounds the work for any other.
  for (let guesses = true; slot < latest; guesses = !guesses) {
    const following = next(slot);
    if (following >= before) break;
    const after = guesses ? latest - (following - slot) : Math.floor((following + latest) / 2);
    slot = following;
    if (after <= slot) continue;
    const found = next(after);
    if (found < before) slot = found;
    else latest = after;
  }
  return slot;
}

/** Whether an instant is a slot. */
export function isSlot(spec: Spec, context: LookBackContext, instant: number): boolean {
  // A function that counts from its argument shows that only when it gives a slot, so the horizon lies beyond this one.
  return slotsThrough(spec, context, hasKind(spec, 'function') ? LAST_INSTANT : instant)(instant - 1) === instant;
}
