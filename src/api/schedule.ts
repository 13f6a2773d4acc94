import type { CountdownJob, IfExists, Job, JobId, Misfire, Overlap, Run } from './job.js';
import type { Queue } from './queue.js';
import type { RetryOptions } from './run.js';
import type {
  DstOptions,
  Duration,
  Instant,
  Location,
  Month,
  MonthDay,
  MonthName,
  SKIP,
  SunEvent,
  TimeOfDay,
  Weekday,
  WeekdayName,
  Weekdays,
} from './values.js';

/** At least one. */
export type Some<T = unknown> = [T, ...T[]];

/** The values of a step that takes a list, or `null` to remove the step. */
export type ListOrNull<T> = T[] | [null];

/** A pure function of a slot, asked while planning. */
export type SlotPredicate = (slot: Date) => unknown;

/** Looking ahead needs no job and starts no timer. It shows slots, without jitter. */
export interface Preview extends Iterable<Date> {
  /** The first slot of a job started at `from`, which is now by default. */
  next(from?: Instant): Date | undefined;
  /** The first `count` slots of a job started at `from`, which is now by default. */
  upcoming(count: number, from?: Instant): Date[];
  /** The schedule in English. Where a phrase can express it, `schedule()` reads this back to the same slots. */
  describe(): string;
}

/** The steps of every schedule. Each gives a new value, and `null` removes what a step set. */
export interface Steps<Self> extends Preview {
  /** Only on these weekdays. Within a week, month or year it selects them. */
  on(...weekdays: ListOrNull<Weekdays>): Self;
  /** Only on these days of the month. Within a month or year it selects them. */
  onDays(...days: ListOrNull<MonthDay>): Self;
  /** Only in these months. Within a year it selects them. */
  inMonths(...months: ListOrNull<Month>): Self;
  /** Only from `start` to `end` each day, both included. `restart` counts an interval from `start` each day. */
  between(start: TimeOfDay, end: TimeOfDay, options?: { restart?: boolean }): Self;
  between(none: null): Self;
  /** Only slots that the predicate accepts. Calls add up. */
  only(predicate: SlotPredicate | null): Self;
  /** Not on these dates or weekdays, and no slots that these predicates accept. Calls add up. */
  except(...exceptions: ListOrNull<Instant | Weekdays | SlotPredicate>): Self;
  /** Moves each slot, in either direction. */
  offset(duration: Duration | null): Self;
  /** Moves each slot to what `fn` returns, or drops it for `SKIP`. It should keep slots in order. */
  boundary(fn: ((slot: Date) => Instant | typeof SKIP) | null): Self;
  /** Moves earlier slots to this time of their day. */
  earliest(time: TimeOfDay | null): Self;
  /** Moves later slots to this time of their day. */
  latest(time: TimeOfDay | null): Self;
  /** No slot before this instant, or the next such time of day. The grid of `every` passes through it. */
  from(start: Instant | TimeOfDay | null): Self;
  /** No slot after this instant. A bare date means through that day. */
  until(end: Instant | null): Self;
  /** Starts each run up to this much before or after its slot. */
  jitter(amount: Duration | null): Self;
  /** Starts each run from `min` to `max` after its slot. */
  jitter(min: Duration, max: Duration): Self;
  /** Reads wall times in this zone instead of the scheduler's. */
  zone(name: string | null): Self;
  /** Overrides the rule for wall times that a clock change skips or repeats. */
  dst(options: DstOptions | null): Self;
  /** The place for sun events, instead of the scheduler's. */
  location(place: Location | null): Self;

  /** What a slot does when it finds the last run going. Default `'skip'`, and `'wait'` for countdowns. */
  overlap(policy: Overlap | null): Self;
  /** Aborts each attempt after this long, with a `TimeoutError`. */
  timeout(duration: Duration | null): Self;
  /** Tries a failed run again, this many more times, with growing waits. */
  retry(retries: number | RetryOptions | null): Self;
  /** Keeps `cancel()` and `stop()` from aborting a run in progress. */
  shield(shielded?: boolean | null): Self;
  /** What becomes of slots missed in a stall or sleep. Default `'once'`: one run, for the latest. */
  misfire(policy: Misfire | null): Self;
  misfire(policy: 'skip', options: { grace?: Duration }): Self;
  misfire(policy: 'all', options: { max?: number }): Self;
  /** Asked when a slot fires, sync or async. A falsy answer skips the run. */
  guard(fn: ((run: Run) => unknown) | null): Self;
  /** Sends the job's runs through a queue, by name or value. A run that waits there counts for overlap. */
  via(queue: string | Pick<Queue, 'name' | 'idle'> | null): Self;
  /** The priority of its runs in that queue. Higher goes first; default 0. */
  priority(level: number | null): Self;
  /** Gives the job a key for `get`, `has` and `cancel`. */
  id(key: JobId | null, options?: { ifExists?: IfExists }): Self;
  /** Keeps the job in the scheduler's store, so that each slot runs in one process and restarts lose none. Needs an id. */
  durable(enabled?: boolean | null): Self;
  /** Labels the job for `tagged()`. Calls add up. */
  tag(...tags: ListOrNull<string>): Self;
}

/** The last step. */
export interface Startable {
  /** Makes the job and starts it. `fn` is called as `fn(run)`. */
  do<Result>(fn: (run: Run) => Result): Job<Awaited<Result>, []>;
  /** Makes the job and starts it. `fn` is called as `fn(...args)`, without `run`. */
  do<Result, Args extends unknown[]>(
    fn: (...args: Args) => Result,
    ...args: Args & Some
  ): Job<Awaited<Result>, Args | []>;
}

/** An immutable description of when to run. */
export interface Schedule extends Steps<Schedule>, Startable {}

/** A schedule with one slot. */
export interface OneShot extends Steps<OneShot>, Startable {
  /** Starts the job again this long after each run ends; default 1 s. The wait grows while runs keep failing early. */
  restart(delay?: Duration | null): OneShot;
  /** Stores a run of the job that `define()` makes with this id. Resolves, with an id for `unsend()`, once the store has it. */
  send(job: JobId, payload?: unknown): Promise<string>;
}

/** The steps of a schedule that has more than one slot. */
export interface RecurringSteps<Self> extends Steps<Self>, Startable {
  /** Ends after this many slots have run. */
  times(count: number | null): Self;
  /** Also runs at once, though never inside `.do()` itself. */
  immediately(enabled?: boolean | null): Self;
  /** Like `from`, this long after `.do()`. */
  startingIn(duration: Duration | null): Self;
}

/** A schedule that has more than one slot. */
export interface RecurringSchedule extends RecurringSteps<RecurringSchedule> {}

/** How to read a cron expression. */
export interface CronOptions {
  /** `'quartz'` numbers weekdays from Sunday = 1. */
  dialect?: 'standard' | 'quartz';
  /** Whether two restricted day fields have to match either one, which is the default, or both. */
  days?: 'or' | 'and';
  /** What `H` is hashed from. Default the job's id. */
  seed?: string | number;
}

/** The steps of `every`. */
export interface IntervalSteps<Self> extends RecurringSteps<Self> {
  /** Puts the grid in the same place in every process. */
  aligned(enabled?: boolean | null): Self;
  /** Counts the interval from the end of the last run, or from its `run.mark()`. */
  fromFinish(enabled?: boolean | null): Self;
}

/** `every` in seconds or milliseconds. */
export interface Interval extends IntervalSteps<Interval> {}

/** `every` with a time. Numbers fill the fields below the unit; text gives a time of day. */
export interface TimedInterval<At extends unknown[]> extends IntervalSteps<TimedInterval<At>> {
  /** First at the next such time, then by the interval. */
  at(...time: At | [null]): TimedInterval<At>;
}

/** `each` with a time. Numbers fill the fields below the unit; text gives times of day. */
export interface Calendar<At extends unknown[]> extends RecurringSteps<Calendar<At>> {
  /** At this point of each unit, instead of at its start. */
  at(...time: At | [null]): Calendar<At>;
}

type WithinMinute = [second: number];
type WithinHour = [minute: number, second?: number];
type WithinDay = [hour: number, minute?: number, second?: number] | TimeOfDay[];

/** A job's schedule. Its kind is not known to the compiler, so a step that does not suit it throws. */
export type JobSchedule = TimedInterval<WithinDay>;

/** What `every` makes of each unit. */
export interface IntervalsByUnit {
  readonly millisecond: Interval;
  readonly second: Interval;
  readonly minute: TimedInterval<WithinMinute | [TimeOfDay]>;
  readonly hour: TimedInterval<WithinHour | [TimeOfDay]>;
  readonly day: TimedInterval<WithinDay>;
  readonly week: TimedInterval<WithinDay>;
  readonly month: TimedInterval<WithinDay>;
  readonly year: TimedInterval<WithinDay>;
}

/** What follows `every` and `every.other`: a unit or a weekday. */
export interface IntervalWords extends IntervalsByUnit, Readonly<Record<WeekdayName, TimedInterval<WithinDay>>> {}

/** What follows `every(5)`: its unit. */
export type IntervalUnits = { readonly [Unit in keyof IntervalsByUnit as Unit | `${Unit}s`]: IntervalsByUnit[Unit] };

/** Counts from the moment of `.do()`, on a grid that never drifts. The first run is one interval away. */
export interface Every extends IntervalWords {
  /** A number always needs its unit: `every(5).seconds`. */
  (count: number): IntervalUnits;
  /** A duration of whole days is `every(n).days`; any other is elapsed time. */
  (interval: Exclude<Duration, number>): TimedInterval<TimeOfDay[]>;
  readonly other: IntervalWords;
}

/** What becomes of a day that a month lacks. */
export interface MissingDayOptions {
  /** Default `'last'` for a day of the month, and `'skip'` for a fifth weekday. */
  ifMissing?: 'last' | 'skip' | 'next';
}

/** Picks the day of a month, which is the first by default. */
export interface DayOfMonth {
  (day?: MonthDay, options?: MissingDayOptions): Calendar<WithinDay>;
  (nth: number | 'last', weekday: Weekday, options?: MissingDayOptions): Calendar<WithinDay>;
}

/** Follows the calendar. Parts left out are zero, and the day of the month is 1. */
export interface Each
  extends Readonly<Record<WeekdayName | 'day' | 'weekday' | 'weekend' | 'week' | 'year', Calendar<WithinDay>>>,
    Readonly<Record<MonthName | 'month', DayOfMonth>>,
    Readonly<Record<SunEvent, RecurringSchedule>> {
  readonly second: RecurringSchedule;
  readonly minute: Calendar<WithinMinute>;
  readonly hour: Calendar<WithinHour>;
}

/** A schedule with no slot until its job is `reset()`. */
export interface Countdown extends Steps<Countdown> {
  /** Ends after the countdown has run this many times. */
  times(count: number | null): Countdown;
  /** Makes the job, not yet armed. `fn` is called as `fn(run)`. */
  do<Result>(fn: (run: Run) => Result): CountdownJob<Awaited<Result>, []>;
  /** Makes the job, not yet armed. `fn` is called as `fn(...args)`, without `run`. */
  do<Result, Args extends unknown[]>(
    fn: (...args: Args) => Result,
    ...args: Args & Some
  ): CountdownJob<Awaited<Result>, Args | []>;
}

type DelayUnit = Exclude<keyof IntervalsByUnit, 'month' | 'year'>;

/** A wait given as a number: milliseconds, unless one of these units follows. */
export type WithUnits<Wait> = Wait & { readonly [Unit in DelayUnit | `${DelayUnit}s`]: Wait };

/** What `at()` does with an instant more than a minute in the past. */
export interface AtOptions {
  ifPast?: 'throw' | 'run' | 'skip';
}

/** Anything that says when: a schedule, cron, a phrase, instants, a union of these, or a function that gives the next instant. */
export type When =
  | Preview
  | Instant
  | readonly When[]
  | Iterable<Instant>
  | AsyncIterable<Instant>
  | ((after: Date) => Instant | null | undefined);
