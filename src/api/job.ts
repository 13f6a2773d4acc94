// A schedule's steps make a job, and a job has a schedule. As the types refer to each other, they share this file.

import type { Queue, TaskRun } from './queue.js';
import type { Attempt, RetryOptions } from './run.js';
import type {
  DstOptions,
  Duration,
  Holiday,
  Instant,
  Location,
  Month,
  MonthDay,
  Roll,
  SKIP,
  TimeOfDay,
  Weekdays,
} from './values.js';
import type { Preview, When } from './when.js';

/** A job's key in its scheduler. */
export type JobId = string | number;

/** `'waiting'` is a countdown that is not armed, or a job with no schedule. */
export type JobState = 'scheduled' | 'running' | 'paused' | 'waiting' | 'finished' | 'cancelled';

/** What a job's function is given. */
export interface Run<Payload = unknown> extends Attempt {
  /** The slot, without jitter; for `runNow()`, the moment of that call. */
  readonly scheduledAt: Date;
  readonly job: Job;
  /**
   * Names the slot, or the run that was sent. It is the same in every attempt, process and repeat after a crash.
   * One-shots that are sent under one key, one after another, differ only in `scheduledAt`.
   */
  readonly key: string;
  /** What `send()` was given. */
  readonly payload: Payload;
  /** Makes this moment, and not the end of the run, the one that `fromFinish()` and a queue's cooldown count from. */
  readonly mark: () => void;
}

/** What is known of every run. */
interface RunFacts {
  /** What the last attempt threw, or why the run was aborted. */
  readonly error: unknown;
  readonly scheduledAt: Date;
  readonly startedAt: Date;
  /** Milliseconds from start to end, retries included. */
  readonly duration: number;
  readonly attempts: number;
}

/** How a run went. Checking its `status` tells whether it has a `result`, which is what the function returned. */
export type RunRecord<Result = unknown> = RunFacts &
  (
    | { readonly status: 'success'; readonly result: Result }
    | {
        /** `'aborted'` is a run that was cut off. Only `runNow()` gives `'skipped'`. */
        readonly status: 'error' | 'aborted' | 'skipped';
        readonly result: undefined;
      }
  );

/** What a slot does when it finds the last run still going. */
type Overlap = 'skip' | 'wait' | 'cancel' | 'allow' | { max: number };

/** What becomes of slots missed in a stall or sleep. `{ grace }` stands for `'skip'`, and `{ max }` for `'all'`. */
type Misfire = 'once' | 'skip' | 'all' | { grace: Duration } | { max: number };

/** What `.do()` does when the id is taken. */
export type IfExists = 'throw' | 'keep' | 'replace';

/** The policies of the fluent chain, as an object. `null` removes one of the scheduler's defaults. */
export interface RunPolicies {
  overlap?: Overlap | null;
  timeout?: Duration | null;
  retry?: number | RetryOptions | null;
  shield?: boolean | null;
  misfire?: Misfire | null;
  /** Asked when a slot fires, sync or async. A falsy answer skips the run. */
  guard?: ((run: Run) => unknown) | null;
  via?: string | Pick<Queue, 'name' | 'idle'> | null;
  priority?: number | null;
  durable?: boolean | null;
}

/** Run policies, and what a job is known by. */
export interface JobPolicies extends RunPolicies {
  id?: JobId;
  ifExists?: IfExists;
  tags?: string | readonly string[];
  /** For a one-shot: the wait before it starts again, or `true` for 1 s. */
  restart?: Duration | boolean | null;
  /** As `.zone()`. For a defined job, it is the zone of the text that `reschedule()` is given. */
  zone?: string | null | undefined;
}

/** Why a slot, or a call of `runNow()`, did not run. Later releases may add more. */
export type SkipReason = 'overlap' | 'misfire' | 'guard' | 'full' | 'paused' | 'cancelled' | 'stopped' | (string & {});

/** Which run an event is about: its `run.scheduledAt` and `run.key`. */
interface RunIdentity {
  scheduledAt: Date;
  key: string;
}

/** What listeners are given, by event. */
export interface JobEvents<Result = unknown> {
  /** A run begins. Its retries do not repeat this. */
  start: { job: Job } & RunIdentity;
  success: { job: Job; result: Result; duration: number } & RunIdentity;
  /**
   * The last attempt failed. A listener, guard, predicate or store that fails for the job is told here too, and has no
   * `scheduledAt` or `key`.
   */
  error: { job: Job; error: unknown; duration: number } & Partial<RunIdentity>;
  /** Attempt number `attempt` failed, and the next follows in `delay` milliseconds. */
  retry: { job: Job; error: unknown; attempt: number; delay: number } & RunIdentity;
  /** A run was cut off, for example by `cancel()` or `stop()`. `reason` is that of its signal. */
  abort: { job: Job; reason: unknown; duration: number } & RunIdentity;
  skip: { job: Job; reason: SkipReason; scheduledAt: Date };
  /** The job has finished or been cancelled, and its last run is over. */
  finish: { job: Job };
}

/** A scheduler's events: those of all its jobs, and `idle`. */
export interface SchedulerEvents extends JobEvents {
  /** Work was going on and now none is. */
  idle: undefined;
}

/** Something with typed events. A listener that throws or rejects is reported, and harms nothing else. */
export interface Listenable<Events> {
  /** Calls the listener at each such event. */
  on<Name extends keyof Events>(event: Name, listener: (payload: Events[Name]) => unknown): this;
  /** Calls the listener at the next such event only. */
  once<Name extends keyof Events>(event: Name, listener: (payload: Events[Name]) => unknown): this;
  /** Removes a listener. */
  off<Name extends keyof Events>(event: Name, listener: (payload: Events[Name]) => unknown): this;
}

/** A job as plain data. Instants are ISO 8601 text, and `error` is a message. */
export interface JobJSON {
  id: JobId | null;
  /** Its id as text, or else the name of its function, or else `'job'`. */
  name: string;
  /** Its schedule in English. */
  description: string;
  tags: string[];
  state: JobState;
  nextRun: string | null;
  runCount: number;
  lastSuccess: string | null;
  failuresInARow: number;
  lastRun: {
    status: RunRecord['status'];
    error: string | null;
    scheduledAt: string;
    startedAt: string;
    duration: number;
    attempts: number;
  } | null;
}

/** A schedule joined to a function. `Args` are the argument lists that the function may be run with. */
export interface Job<Result = unknown, Args extends unknown[] = unknown[]> extends Listenable<JobEvents<Result>> {
  /** The key given to `.id()`, if any. */
  readonly id: JobId | undefined;
  readonly tags: readonly string[];
  readonly state: JobState;
  /** When the next run starts, jitter included. */
  readonly nextRun: Date | undefined;
  /** Milliseconds until `nextRun`. */
  readonly remaining: number | undefined;
  /** How many runs have started. */
  readonly runCount: number;
  /** The run that ended last. */
  readonly lastRun: RunRecord<Result> | undefined;
  /** When the last run that succeeded ended. */
  readonly lastSuccess: Date | undefined;
  /** How many runs have failed since then. Retries, aborted runs and skipped slots do not count. */
  readonly failuresInARow: number;
  /** The job's schedule with its anchor and count, ready to be changed and passed to `reschedule()`. */
  readonly schedule: JobSchedule;
  /** Runs the job outside its schedule, under its policies, even while paused. Never rejects. */
  runNow(...args: Args): Promise<RunRecord<Result>>;
  /** Starts no more slots. A run in progress goes on. */
  pause(): this;
  /** Ends a pause. Recurring slots that passed are dropped; an overdue one-shot or countdown runs. */
  resume(): this;
  /** Pauses the job for as long as `fn` takes, and gives its result. */
  suspend<T>(fn: () => T): Promise<Awaited<T>>;
  /**
   * Swaps the schedule, or removes it with `null`. Policies stay, and so do the arguments unless new ones are given.
   * Text and instants keep the job's zone, location and holidays, unless they name their own.
   */
  reschedule(when: When | null, ...args: Args): this;
  /** Removes the schedule. The job stays, for `runNow()` or another `reschedule()`. */
  reschedule(when: null): this;
  /** Adds tags, for `tagged()`. */
  tag(...tags: string[]): this;
  /** Removes tags. */
  untag(...tags: string[]): this;
  /** Resolves when this job is neither due nor running. Awaited inside its own run, it would wait for itself. */
  idle(): Promise<void>;
  /** Ends the job and aborts a run in progress, unless shielded. No run starts after this returns. */
  cancel(): void;
  /** The job as plain data, for a status page. */
  toJSON(): JobJSON;
  /** One line of status. */
  toString(): string;
  /** Cancels the job at the end of a `using` block. */
  [Symbol.dispose](): void;
}

/** A job that runs when its countdown, started by `reset()`, runs out. */
export interface CountdownJob<Result = unknown, Args extends unknown[] = unknown[]> extends Job<Result, Args> {
  /** Starts the countdown again. A duration given here holds for this time only. */
  reset(duration?: Duration): this;
  /** Disarms the countdown until the next `reset()`. */
  stop(): this;
}

/** A live view of the jobs that have all of some tags, including jobs made later. */
export interface TaggedJobs extends Listenable<JobEvents> {
  /** The jobs that have the tags now, oldest first. */
  jobs(): Job[];
  /** Pauses the jobs that have the tags now. */
  pause(): this;
  /** Resumes the jobs that have the tags now. */
  resume(): this;
  /** Cancels the jobs that have the tags now. */
  cancel(): void;
}

/** Wraps an attempt of a job or a task. `next()` gives what the function gives, so await it or return it. */
export type Middleware = (run: Run | TaskRun, next: () => unknown) => unknown;

/** Where failures without a listener, and warnings, go. `console`, pino, winston and Nest's `Logger` all fit. */
export interface Logger {
  /** Gets a warning, such as that a schedule has no slot left. */
  warn(message: string, ...details: unknown[]): void;
  /** Gets a failure that no `error` listener has taken. */
  error(message: string, ...details: unknown[]): void;
}

/** At least one. */
export type Some<T = unknown> = [T, ...T[]];

/** The values of a step that takes a list, or `null` to remove the step. */
type ListOrNull<T> = T[] | [null];

/** A pure function of a slot, asked while planning. */
type SlotPredicate = (slot: Date) => unknown;

/** The steps of every schedule. Each gives a new value, and `null` removes what a step set. */
export interface Steps<Self> extends Preview {
  /** Only on these weekdays. Within a week, month or year it selects them. */
  on(...weekdays: ListOrNull<Weekdays>): Self;
  /** Only on these days of the month. Within a month or year it selects them. */
  onDays(...days: ListOrNull<MonthDay>): Self;
  /** Only in these months. Within a year it selects them. */
  inMonths(...months: ListOrNull<Month>): Self;
  /** Only in these ISO weeks, which start on Monday. Week 53 and the week 1 after it are both odd. */
  inWeeks(...weeks: ListOrNull<number | 'odd' | 'even'>): Self;
  /** Only from `start` to `end` each day, both included. `restart` counts an interval from `start` each day. */
  between(start: TimeOfDay, end: TimeOfDay, options?: { restart?: boolean }): Self;
  /** Removes the daily window. */
  between(none: null): Self;
  /** Only slots that the predicate accepts. Calls add up. */
  only(predicate: SlotPredicate | null): Self;
  /** Not on these dates or weekdays, and no slots that these predicates accept. Calls add up. */
  except(...exceptions: ListOrNull<Instant | Weekdays | SlotPredicate>): Self;
  /** Moves each slot, in either direction. Whole days and weeks keep the wall time; `'48h'` is elapsed time. */
  offset(duration: Duration | null): Self;
  /** Moves a slot that falls on no workday to one, at the same wall time. It applies after `offset`. */
  roll(direction: Roll | null): Self;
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
  zone(name: string | null | undefined): Self;
  /** Overrides the rule for wall times that a clock change skips or repeats. */
  dst(options: DstOptions | null): Self;
  /** The place for sun events, instead of the scheduler's. */
  location(place: Location | null): Self;
  /** The days that are no workdays, instead of the scheduler's. Calls add up. */
  holidays(...days: ListOrNull<Holiday | readonly Holiday[] | ReadonlySet<Holiday>>): Self;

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
  /** Drops missed slots. The latest still runs if it is no more than `grace` late, by default 1 s. */
  misfire(policy: 'skip', options: { grace?: Duration }): Self;
  /** Runs the missed slots one after another: the latest `max` of them, by default 1,000. */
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

/** A job's function. The text is only there to be shown when something else is given. */
type JobFunction<Result, _Advice> = (run: Run) => Result;

/** The last step. */
export interface Startable {
  /** Makes the job and starts it. `fn` is called as `fn(run)`. */
  do<Result>(
    fn: JobFunction<Result, 'fn is called with run. To call it without, write .do(() => fn())'>,
  ): Job<Awaited<Result>, []>;
  /** Makes the job and starts it. `fn` is called as `fn(...args)`, without `run`. */
  do<Result, Args extends unknown[]>(
    fn: (...args: Args) => Result,
    ...args: Args & Some
  ): Job<Awaited<Result>, Args | []>;
  /**
   * Stores the schedule, to be run by any process that has made this handler with `define()`. Resolves with its key,
   * which `.id()` can choose, once the store has it.
   * @example
   * const digest = scheduler.define('digest', (run: Run<{ user: number }>) => mailDigest(run.payload.user));
   * await scheduler.each.day.at('8:00').id('digest:7', { ifExists: 'replace' }).send(digest, { user: 7 });
   */
  send<Payload>(job: Handler<unknown, Payload>, ...payload: PayloadArgument<Payload>): Promise<string>;
  /** The same by the handler's id, which needs no `define()` in this process. */
  send(job: JobId, payload?: unknown): Promise<string>;
}

declare const PAYLOAD: unique symbol;

/** A job that `define()` has made. Its type says which payload `send()` has to give it. */
export interface Handler<Result = unknown, Payload = unknown> extends Job<Result, []> {
  /** Only the compiler sees this. */
  readonly [PAYLOAD]?: (payload: Payload) => void;
}

// The index keeps the compiler from inferring the type from the argument, as `NoInfer` does from TypeScript 5.4 on.
/** The payload of `send()`, which may be left out if the handler accepts `undefined`. */
type PayloadArgument<Payload> = [undefined extends Payload ? [payload?: Payload] : [payload: Payload]][[
  Payload,
] extends [unknown]
  ? 0
  : never];

/** The steps of a schedule that has more than one slot. */
export interface RecurringSteps<Self> extends Steps<Self>, Startable {
  /** Ends after this many slots have run. */
  times(count: number | null): Self;
  /** Also runs at once, though never inside `.do()` itself. */
  immediately(enabled?: boolean | null): Self;
  /** Like `from`, this long after `.do()`. */
  startingIn(duration: Duration | null): Self;
}

/** The steps of `every`. */
export interface IntervalSteps<Self> extends RecurringSteps<Self> {
  /** Puts the grid in the same place in every process. */
  aligned(enabled?: boolean | null): Self;
  /** Counts the interval from the end of the last run, or from its `run.mark()`. */
  fromFinish(enabled?: boolean | null): Self;
}

/** `every` with a time. Numbers fill the fields below the unit; text gives a time of day. */
export interface TimedInterval<At extends unknown[]> extends IntervalSteps<TimedInterval<At>> {
  /** First at the next such time, then by the interval. */
  at(...time: At | [null]): TimedInterval<At>;
}

/** What `.at()` takes in a day or a longer unit. */
export type WithinDay = [hour: number, minute?: number, second?: number] | TimeOfDay[];

/** A job's schedule. Its kind is not known to the compiler, so a step that does not suit it throws. */
export type JobSchedule = TimedInterval<WithinDay>;
