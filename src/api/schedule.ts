import type { CalledWith, Write } from './advice.js';
import type {
  CountdownJob,
  IntervalSteps,
  RecurringSteps,
  Run,
  Some,
  Startable,
  Steps,
  TimedInterval,
  WithinDay,
} from './job.js';
import type { Duration, MonthDay, MonthName, SunEvent, TimeOfDay, Weekday, WeekdayName } from './values.js';

/** An immutable description of when to run. */
export interface Schedule extends Steps<Schedule>, Startable {}

/** A schedule with one slot. */
export interface OneShot extends Steps<OneShot>, Startable {
  /** Starts the job again this long after each run ends; default 1 s. The wait grows while runs keep failing early. */
  restart(delay?: Duration | null): OneShot;
}

/** A schedule that has more than one slot. */
export interface RecurringSchedule extends RecurringSteps<RecurringSchedule> {}

/** How to read a cron expression. */
export interface CronOptions {
  /** `'quartz'` numbers weekdays from Sunday = 1. `'vixie'` joins the day fields and reads wide steps as a crontab does. */
  dialect?: 'standard' | 'quartz' | 'vixie';
  /** Whether two restricted day fields have to match either one, which is the default, or both. */
  days?: 'or' | 'and';
  /** What `H` is hashed from. Default the job's id. */
  seed?: string | number;
}

/** `every` in seconds or milliseconds. */
export interface Interval extends IntervalSteps<Interval> {}

/** `each` with a time. Numbers fill the fields below the unit; text gives times of day. */
export interface Calendar<At extends unknown[]> extends RecurringSteps<Calendar<At>> {
  /** At this point of each unit, instead of at its start. */
  at(...time: At | [null]): Calendar<At>;
}

/** What `.at()` takes in a minute. */
type WithinMinute = [second: number];

/** What `.at()` takes in an hour. */
type WithinHour = [minute: number, second?: number];

/** What `every` makes of each unit. */
interface IntervalsByUnit {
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
  // This is not last, because `Parameters` and `ReturnType` read the last overload.
  /** Not a way to call it: the function goes to `.do()`. */
  (interval: unknown, fn: Write<'every(5).seconds.do(fn)'>, ...rest: unknown[]): unknown;
  /** A duration of whole days is `every(n).days`; any other is elapsed time. */
  (interval: Exclude<Duration, number>): TimedInterval<TimeOfDay[]>;
  readonly other: IntervalWords;
}

/** What becomes of a day that a month lacks. */
interface MissingDayOptions {
  /** Default `'last'` for a day of the month, and `'skip'` for an nth weekday or workday. */
  ifMissing?: 'last' | 'skip' | 'next';
}

/** Picks the day of a month, which is the first by default. Negative numbers count from the end. */
export interface DayOfMonth {
  (day?: MonthDay, options?: MissingDayOptions): Calendar<WithinDay>;
  (nth: number | 'last', weekday: Weekday | 'workday' | 'weekday', options?: MissingDayOptions): Calendar<WithinDay>;
}

/** Follows the calendar. Parts left out are zero, and the day of the month is 1. */
export interface Each
  extends Readonly<
      Record<WeekdayName | 'day' | 'weekday' | 'workday' | 'weekend' | 'week' | 'year', Calendar<WithinDay>>
    >,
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
  do<Result>(
    fn: CalledWith<Run, Result, 'fn is called with run. To call it without, write .do(() => fn())'>,
  ): CountdownJob<Awaited<Result>, []>;
  /** Makes the job, not yet armed. `fn` is called as `fn(...args)`, without `run`. */
  do<Result, Args extends unknown[]>(
    fn: (...args: Args) => Result,
    ...args: Args & Some
  ): CountdownJob<Awaited<Result>, Args | []>;
}

/** The units of a wait. Months and years are none, as they vary in length. */
type DelayUnit = Exclude<keyof IntervalsByUnit, 'month' | 'year'>;

/** A wait given as a number: milliseconds, unless one of these units follows. */
export type WithUnits<Wait> = Wait & { readonly [Unit in DelayUnit | `${DelayUnit}s`]: Wait };

/** What `at()` does with an instant more than a minute in the past. */
export interface AtOptions {
  ifPast?: 'throw' | 'run' | 'skip';
}
