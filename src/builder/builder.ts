import { EverwhenError } from '../base/errors.js';
import { checkInteger, checkNoSecond, checkOptions, checkWork, invalid } from '../base/validate.js';
import type { ScheduledJob } from '../job/job.js';
import {
  addTags,
  type JobOptions,
  mergePolicies,
  type Policies,
  parseIdentity,
  parseJobId,
  parsePolicy,
  parseRestart,
} from '../job/policies.js';
import { checkRestartable } from '../job/restart.js';
import type { ScheduleContext } from '../schedule/context.js';
import { isSlot, type LookBackContext, lastBefore } from '../schedule/look-back.js';
import { preview } from '../schedule/preview.js';
import { type Modifiers, type Spec, withModifiers } from '../schedule/spec.js';
import { parseLocation } from '../schedule/sun.js';
import { describe } from '../text/describe/describe.js';
import { parseDelay } from '../time/duration.js';
import { instantIn, parseMoment, parseMomentOrTime } from '../time/instant.js';
import { parseMonth, parsePosition, parseWeekdays, parseWeeks } from '../time/names.js';
import { parseTimeOfDay } from '../time/time-of-day.js';
import { parseZone } from '../time/zone.js';
import type { BuilderContext } from './context.js';
import {
  checkSteps,
  flagOf,
  isJustNull,
  listOf,
  orRemove,
  parseAt,
  parseBetween,
  parseDst,
  parseExcept,
  parseHolidays,
  parseJitter,
  parseOffset,
  parseRoll,
  parseSlotFunction,
} from './steps.js';

/** The key of a schedule's data. It is global so that the ESM and CommonJS builds can be mixed. */
export const CHAIN: unique symbol = Symbol.for('everwhen.schedule');

const MAX_UPCOMING = 1_000_000;

function* datesOf(nextSlot: () => number | undefined): Generator<Date, void, undefined> {
  for (let slot = nextSlot(); slot !== undefined; slot = nextSlot()) yield new Date(slot);
}

/** What a chain of steps has said so far. */
export interface Chain {
  readonly spec: Spec;
  readonly options: JobOptions;
}

/**
 * The one class behind every schedule. The interfaces in `api/` document its steps and
 * offer each only where it makes sense; plain JavaScript gets the same limits from the checks here.
 */
export class Builder {
  readonly context: BuilderContext;
  protected readonly spec: Spec;
  protected readonly options: JobOptions;

  constructor(context: BuilderContext, spec: Spec, options: JobOptions) {
    this.context = context;
    this.spec = spec;
    this.options = options;
  }

  get [CHAIN](): Chain {
    return { spec: this.spec, options: this.options };
  }

  at(...time: unknown[]): Builder {
    return this.modify({ at: parseAt(this.spec, time) });
  }

  immediately(enabled: unknown = true): Builder {
    return this.modify({ immediately: flagOf(enabled, 'immediately()') });
  }

  aligned(enabled: unknown = true): Builder {
    return this.modify({ aligned: flagOf(enabled, 'aligned()') });
  }

  fromFinish(enabled: unknown = true): Builder {
    return this.modify({ fromFinish: flagOf(enabled, 'fromFinish()') });
  }

  on(...weekdays: unknown[]): Builder {
    return this.modify({ weekdays: listOf(weekdays, 'on()', parseWeekdays) });
  }

  onDays(...days: unknown[]): Builder {
    return this.modify({ monthDays: listOf(days, 'onDays()', (day, name) => parsePosition(day, name, 31)) });
  }

  inMonths(...months: unknown[]): Builder {
    return this.modify({ months: listOf(months, 'inMonths()', parseMonth) });
  }

  inWeeks(...weeks: unknown[]): Builder {
    return this.modify({ weeks: listOf(weeks, 'inWeeks()', parseWeeks)?.sort((a, b) => a - b) });
  }

  between(start: unknown, end?: unknown, options?: unknown): Builder {
    return this.modify({ between: parseBetween(start, end, options) });
  }

  only(predicate: unknown): Builder {
    const added = orRemove(predicate, 'only(): the predicate', parseSlotFunction);
    return this.modify({ only: added && [...(this.spec.modifiers.only ?? []), added] });
  }

  except(...exceptions: unknown[]): Builder {
    return this.modify({ except: parseExcept(exceptions, this.spec.modifiers.except) });
  }

  offset(duration: unknown): Builder {
    return this.modify(parseOffset(duration, 'offset(): the duration'));
  }

  roll(direction: unknown): Builder {
    return this.modify({ roll: orRemove(direction, 'roll(): the direction', parseRoll) });
  }

  boundary(fn: unknown): Builder {
    return this.modify({ boundary: orRemove(fn, 'boundary(): fn', parseSlotFunction) });
  }

  earliest(time: unknown): Builder {
    return this.modify({ earliest: orRemove(time, 'earliest(): the time', parseTimeOfDay) });
  }

  latest(time: unknown): Builder {
    return this.modify({ latest: orRemove(time, 'latest(): the time', parseTimeOfDay) });
  }

  from(start: unknown): Builder {
    return this.modify({ from: orRemove(start, 'from(): the start', parseMomentOrTime) });
  }

  startingIn(duration: unknown): Builder {
    const value = orRemove(duration, 'startingIn(): the duration', parseDelay);
    return this.modify({ from: value === undefined ? undefined : { kind: 'upcoming', delay: value } });
  }

  until(end: unknown): Builder {
    return this.modify({ until: orRemove(end, 'until(): the end', parseMoment) });
  }

  times(count: unknown): Builder {
    return this.modify({ times: orRemove(count, 'times(): the count', (value, name) => checkInteger(value, name, 1)) });
  }

  jitter(amountOrMin: unknown, max?: unknown): Builder {
    return this.modify({ jitter: parseJitter(amountOrMin, max) });
  }

  zone(name: unknown): Builder {
    return this.modify({ zone: orRemove(name ?? null, 'zone(): the name', parseZone) });
  }

  dst(options: unknown): Builder {
    return this.modify({ dst: orRemove(options, 'the options of dst()', parseDst) });
  }

  location(place: unknown): Builder {
    return this.modify({ location: orRemove(place, 'location()', parseLocation) });
  }

  holidays(...days: unknown[]): Builder {
    const holidays = isJustNull(days) ? undefined : parseHolidays(days, 'holidays()', this.spec.modifiers.holidays);
    return this.modify({ holidays });
  }

  overlap(policy: unknown): Builder {
    return this.copyWithPolicies(parsePolicy('overlap', policy));
  }

  timeout(duration: unknown): Builder {
    return this.copyWithPolicies(parsePolicy('timeout', duration));
  }

  retry(retries: unknown): Builder {
    return this.copyWithPolicies(parsePolicy('retry', retries));
  }

  shield(shielded: unknown = true): Builder {
    return this.copyWithPolicies(parsePolicy('shield', shielded));
  }

  misfire(policy: unknown, options?: unknown): Builder {
    return this.copyWithPolicies(parsePolicy('misfire', policy, options));
  }

  guard(fn: unknown): Builder {
    return this.copyWithPolicies(parsePolicy('guard', fn));
  }

  via(queue: unknown): Builder {
    return this.copyWithPolicies(parsePolicy('via', queue));
  }

  priority(level: unknown): Builder {
    return this.copyWithPolicies(parsePolicy('priority', level));
  }

  durable(enabled: unknown = true): Builder {
    return this.copyWithPolicies(parsePolicy('durable', enabled));
  }

  restart(delay: unknown = true): Builder {
    const restart = parseRestart(delay);
    if (restart !== undefined) checkRestartable(this.spec);
    return this.copyWithOptions({ restart });
  }

  id(key: unknown, options?: unknown): Builder {
    const { ifExists } = checkOptions(options, 'the options of id()', ['ifExists']);
    return this.copyWithOptions(key === null ? { id: undefined } : parseIdentity(key, ifExists));
  }

  tag(...tags: unknown[]): Builder {
    return this.copyWithOptions({ tags: isJustNull(tags) ? undefined : addTags(this.options.tags, tags) });
  }

  do(fn: unknown, ...args: unknown[]): ScheduledJob {
    const { spec, options } = this;
    return this.context.addJob({
      spec,
      options,
      fn: checkWork(fn, '.do'),
      args: args.length > 0 ? args : undefined,
    });
  }

  send(job: unknown, payload?: unknown, extra?: unknown): Promise<string> {
    const { spec, options } = this;
    if (extra !== undefined) throw invalid('send()', 'given one payload, which may be an array', extra);
    const { id, ifExists, seed, policies, ...others } = options;
    if (Object.values({ ...others, ...policies }).some((value) => value !== undefined)) {
      throw new EverwhenError('INVALID_STEP', 'send() takes no policies or tags. Give them to define().');
    }
    return this.context.send(spec, { id, ifExists }, parseJobId(job, 'send(): the job'), payload);
  }

  next(from?: unknown): Date | undefined {
    const slot = this.slotsFrom(from)();
    return slot === undefined ? slot : new Date(slot);
  }

  previous(from?: unknown): Date | undefined {
    const context = this.lookBackContext();
    const slot = lastBefore(this.spec, context, from === undefined ? context.now : this.instantOf(from, 'from'));
    return slot === undefined ? slot : new Date(slot);
  }

  matches(instant: unknown): boolean {
    return isSlot(this.spec, this.lookBackContext(), this.instantOf(instant, 'matches(): the instant'));
  }

  upcoming(count: unknown, from?: unknown): Date[] {
    const wanted = checkInteger(count, 'upcoming(): the count', 0);
    const nextSlot = this.slotsFrom(from);
    const found: number[] = [];
    while (found.length < wanted) {
      const slot = nextSlot();
      if (slot === undefined) break;
      // The count alone cannot be refused: a large one is the way to list all the slots of a schedule that ends.
      if (found.push(slot) > MAX_UPCOMING) {
        const limit = `at most ${MAX_UPCOMING.toLocaleString('en')} (to go through more slots, iterate over the schedule)`;
        throw invalid('upcoming(): the count', limit, count);
      }
    }
    return found.map((slot) => new Date(slot));
  }

  describe(): string {
    return describe(this.spec, this.scheduleContext);
  }

  // Without this, serialising would run into the whole scheduler.
  toJSON(): string {
    return this.describe();
  }

  [Symbol.iterator](): Iterator<Date> {
    return datesOf(this.slotsFrom(undefined));
  }

  // Without this, the console would print the whole scheduler.
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Schedule <${this.describe()}>`;
  }

  private get scheduleContext(): ScheduleContext {
    return this.context.scheduleContextFor(this.options.id ?? this.options.seed);
  }

  private lookBackContext(): LookBackContext {
    const { zone, location, holidays, seed } = this.scheduleContext;
    return { zone, location, holidays, seed, describe, now: Math.floor(this.context.time.clock.now()) };
  }

  private instantOf(value: unknown, name: string): number {
    return instantIn(parseMoment(value, name), this.spec.modifiers.zone ?? this.scheduleContext.zone);
  }

  private slotsFrom(from: unknown): () => number | undefined {
    const now = from === undefined ? Math.floor(this.context.time.clock.now()) : this.instantOf(from, 'from');
    return preview(this.spec, this.scheduleContext, describe, now);
  }

  private modify(changes: Modifiers): Builder {
    const { progress } = this.spec.modifiers;
    // `job.schedule.startingIn('1h')` counts from the reschedule, so it drops the job's anchor and keeps only its count.
    const startsAnew = progress && (changes.immediately || changes.from?.kind === 'upcoming');
    const all = startsAnew ? { ...changes, progress: undefined, slotsRun: progress.slotsRun } : changes;
    return new Builder(this.context, checkSteps(withModifiers(this.spec, all)), this.options);
  }

  private copyWithPolicies(changes: Policies): Builder {
    return this.copyWithOptions({ policies: mergePolicies(this.options.policies, changes) });
  }

  private copyWithOptions(changes: JobOptions): Builder {
    return new Builder(this.context, this.spec, { ...this.options, ...changes });
  }
}

const ONE_ARGUMENT_STEPS = [
  'only',
  'offset',
  'roll',
  'boundary',
  'earliest',
  'latest',
  'from',
  'startingIn',
  'until',
  'times',
  'zone',
  'dst',
  'location',
  'overlap',
  'timeout',
  'retry',
  'guard',
  'restart',
] as const;
for (const name of ONE_ARGUMENT_STEPS) {
  const step = Builder.prototype[name];
  Builder.prototype[name] = function (this: Builder, value: unknown, extra?: unknown): Builder {
    checkNoSecond(extra, name);
    return step.call(this, value);
  };
}
