import type { Advised, CalledWith, JobHabits, QueueHabits, Write, ZoneHabits } from '../api/advice.js';
import type {
  Handler,
  Job,
  JobId,
  JobPolicies,
  Listenable,
  Middleware,
  Run,
  SchedulerEvents,
  TaggedJobs,
} from '../api/job.js';
import type { Queue, QueueOptions, TaskOptions, TaskRun } from '../api/queue.js';
import type {
  AtOptions,
  Countdown,
  CronOptions,
  Each,
  Every,
  OneShot,
  RecurringSchedule,
  WithUnits,
} from '../api/schedule.js';
import type { Health, Registration, SchedulerJSON, SchedulerOptions, StopOptions } from '../api/scheduler.js';
import type { Sent, SentFilter } from '../api/store.js';
import type { Duration, Instant, TimeOfDay } from '../api/values.js';
import type { When } from '../api/when.js';
import { EverwhenError } from '../base/errors.js';
import { explainMissing } from '../base/missing.js';
import { refuseAssignment } from '../base/read-only.js';
import { checkFunction, invalid, isObject } from '../base/validate.js';
import { Builder } from '../builder/builder.js';
import type { Draft } from '../builder/context.js';
import { draftsOf } from '../builder/decorators.js';
import { createEach } from '../builder/each.js';
import { createEvery } from '../builder/every.js';
import { checkNoFunction, explained } from '../builder/mistakes.js';
import { atSpec, createDelay } from '../builder/one-shots.js';
import { readChain, withPolicies } from '../builder/when.js';
import type { ScheduledJob } from '../job/job.js';
import { addTags, NO_OPTIONS, parseIdentity } from '../job/policies.js';
import { parseQueueOptions } from '../queue/options.js';
import { checkQueueName, DEFAULT_QUEUE } from '../queue/queues.js';
import { NO_SCHEDULE } from '../schedule/spec.js';
import { parseCron } from '../text/cron/cron.js';
import { counted } from '../text/describe/english.js';
import { addJobs } from './add-jobs.js';
import { SchedulerContext } from './context.js';
import { parseGrace } from './grace.js';
import { healthOf } from './health.js';
import { parseSettings } from './options.js';
import { TagView } from './tagged.js';
import { type Validation, validate } from './validate.js';

const JOBS_PRINTED = 20;

/** The key of what the other entry points need. It is global so that the ESM and CommonJS builds can be mixed. */
export const INSIDE: unique symbol = Symbol.for('everwhen.inside');

/** What is behind `INSIDE`. @internal */
export interface Inside {
  readonly context: SchedulerContext;
  /** Starts all of the jobs, or none. */
  startAll(drafts: readonly Draft[]): Job[];
  /** Cancels a job but lets its run finish. Gives whether one is going. */
  retire(job: Job): boolean;
  /** Tells of each new job, until the returned function is called. */
  observe(observer: (job: Job) => unknown): () => void;
}

/**
 * Holds jobs in one timing wheel behind one timer. It runs from the first `.do()`, and keeps the process
 * alive only while something is pending.
 * @example
 * const scheduler = new Scheduler({ zone: 'Europe/Berlin' });
 * scheduler.each.weekday.at('9:00').retry(3).do(sendReport);
 */
export class Scheduler implements Listenable<SchedulerEvents> {
  /** The name given in the options. */
  readonly name: string | undefined;
  readonly #context: SchedulerContext;
  readonly #registered = new WeakMap<object, readonly Job[]>();
  #every: Every | undefined;
  #each: Each | undefined;

  constructor(options?: Advised<SchedulerOptions, ZoneHabits>) {
    this.#context = new SchedulerContext(parseSettings(options));
    this.name = options?.name;
  }

  /**
   * Intervals, counted from `.do()`: `every(5).seconds`, `every('1h30m')`, `every.other.monday`.
   * @example
   * scheduler.every(5).seconds.do(poll);
   */
  get every(): Every {
    this.#every ??= createEvery(this.#context);
    return this.#every;
  }

  /**
   * The calendar: `each.hour`, `each.weekday.at('9:00')`, `each.month('last')`.
   * @example
   * scheduler.each.weekday.at('9:00').do(sendReport);
   */
  get each(): Each {
    this.#each ??= createEach(this.#context);
    return this.#each;
  }

  // Without `none`, the compiler would answer `at(date, fn, more)` with "Expected 1-2 arguments", and not with the advice.
  /**
   * Once, at an instant or at the next such time of day. Up to a minute in the past runs at once.
   * @example
   * scheduler.at('2030-01-31T09:00').do(sendReport);
   */
  at(
    instant: Instant | TimeOfDay,
    options?: Advised<AtOptions, JobHabits, 'at(instant).do(fn)'>,
    ...none: never[]
  ): OneShot {
    try {
      const spec = atSpec(instant, options, 'at(): the instant');
      for (const extra of none) checkNoFunction(extra, 'at');
      return new Builder(this.#context, spec, NO_OPTIONS) as unknown as OneShot;
    } catch (error) {
      throw explained(error, 'at', instant, options, ...none);
    }
  }

  /**
   * Once, after a wait: `after(5).seconds`. A number with no unit is milliseconds.
   * @example
   * scheduler.after(5).minutes.do(lightOff);
   */
  after(amount: number): WithUnits<OneShot>;
  /** Not a way to call it: the function goes to `.do()`. */
  after(wait: unknown, fn: Write<'after(5).seconds.do(fn)'>, ...rest: unknown[]): unknown;
  /**
   * Once, after a wait: `after('1h30m')`.
   * @example
   * scheduler.after('1h30m').do(lightOff);
   */
  after(duration: Duration): OneShot;
  after(duration: unknown, extra?: unknown, third?: unknown): unknown {
    return createDelay(this.#context, 'after', duration, extra, third);
  }

  /**
   * A wait that starts again at each `job.reset()`: `countdown(5).minutes`. A number with no unit is milliseconds.
   * @example
   * const light = scheduler.countdown(5).minutes.do(lightOff);
   * light.reset(); // at each movement
   */
  countdown(amount: number): WithUnits<Countdown>;
  /** Not a way to call it: the function goes to `.do()`. */
  countdown(wait: unknown, fn: Write<'countdown(5).seconds.do(fn)'>, ...rest: unknown[]): unknown;
  /**
   * A wait that starts again at each `job.reset()`: `countdown('5m')`.
   * @example
   * const light = scheduler.countdown('5m').do(lightOff);
   * light.reset(); // at each movement
   */
  countdown(duration: Duration): Countdown;
  countdown(duration: unknown, extra?: unknown, third?: unknown): unknown {
    return createDelay(this.#context, 'countdown', duration, extra, third);
  }

  /**
   * From a cron expression of 5, 6 or 7 fields, a macro such as `@daily`, or AWS's `cron(...)` and `rate(...)`.
   * @example
   * scheduler.cron('0 9 * * MON-FRI').zone('Europe/Berlin').do(sendReport);
   */
  cron(
    expression: string,
    options?: Advised<CronOptions, JobHabits, 'cron(text).do(fn)'>,
    ...none: never[]
  ): RecurringSchedule {
    try {
      const spec = parseCron(expression, options);
      for (const extra of none) checkNoFunction(extra, 'cron');
      return new Builder(this.#context, spec, NO_OPTIONS) as unknown as RecurringSchedule;
    } catch (error) {
      throw explained(error, 'cron', expression, options, ...none);
    }
  }

  /**
   * Ties a countdown, with its policies, to this scheduler.
   * @example
   * const light = scheduler.schedule(countdown('5m')).do(lightOff);
   */
  schedule(when: Countdown): Countdown;
  /**
   * Ties a one-shot, with its policies, to this scheduler.
   * @example
   * scheduler.schedule(after('10s').retry(3)).do(sendReport);
   */
  schedule(when: OneShot): OneShot;
  /** Not a way to call it: the function goes to `.do()`. */
  schedule(
    when: unknown,
    fn: Write<'schedule(when).do(fn), or schedule([a, b]) for several'>,
    ...rest: unknown[]
  ): unknown;
  /**
   * Ties a schedule to this scheduler, or makes one from cron, a phrase, a list, an iterable of instants or a function.
   * @example
   * scheduler.schedule('every weekday at 9am').do(sendReport);
   * scheduler.schedule([each.monday.at('9:00'), '0 17 * * FRI']).do(sendReport);
   */
  schedule(when: When): RecurringSchedule;
  schedule(when: unknown, extra?: unknown, third?: unknown): unknown {
    try {
      if (extra !== undefined) throw invalid('schedule()', 'given one argument, or several as an array', extra);
      checkNoFunction(third, 'schedule');
      const { spec, options } = readChain(when, this.#context.dateOrder);
      return new Builder(this.#context, spec, options);
    } catch (error) {
      throw explained(error, 'schedule', when, extra, third);
    }
  }

  /**
   * Says whether a job with this schedule could be made and would run, and never throws. An error about text has a `position`.
   * @example
   * const result = scheduler.validate('every weekday at 9am');
   * console.log(result.ok ? result.description : result.error.message);
   */
  validate(when: unknown): Validation {
    return validate(this.#context, when);
  }

  /**
   * Makes a job with no schedule, for `runNow()`, a later `reschedule()`, and the runs that are sent to its id.
   * @example
   * const report = scheduler.define('report', sendReport, { retry: 3 });
   * await report.runNow();
   */
  define<Result, Payload = unknown>(
    id: JobId,
    fn: (run: Run<Payload>) => Result,
    policies?: Omit<JobPolicies, 'id'>,
  ): Handler<Awaited<Result>, Payload>;
  /**
   * Makes a job with no schedule, whose function takes the arguments of `runNow()` or `reschedule()`.
   * @example
   * const mail = scheduler.define('mail', sendMail);
   * await mail.runNow('ada@example.com', 'Welcome');
   */
  define<Result, Args extends unknown[]>(
    id: JobId,
    fn: (...args: Args) => Result,
    policies?: Omit<JobPolicies, 'id'>,
  ): Job<Awaited<Result>, Args & [unknown, ...unknown[]]>;
  define(id: JobId, fn: unknown, policies?: JobPolicies): unknown {
    if (policies?.id !== undefined) throw invalid('define(): the id', 'given as the first argument only', policies.id);
    const chain = { spec: NO_SCHEDULE, options: { ...parseIdentity(id), isDefined: true } };
    return this.#context.addJob({
      ...withPolicies(chain, policies, 'the policies of define()'),
      fn: checkFunction(fn, 'define(): fn'),
    });
  }

  /**
   * Takes back what `send()` stored, or discards it if it has failed. A recurring schedule's current run may finish.
   * False if the key is not in the store, or is that of a one-shot which is running.
   */
  unsend(key: string | number): Promise<boolean> {
    return this.#context.storeFor('unsend()').unsend(key);
  }

  /** Runs a sent one-shot that has failed again, from attempt 1. False if there is no failed one with this key. */
  resend(key: string | number): Promise<boolean> {
    return this.#context.storeFor('resend()').resend(key);
  }

  /**
   * Lists the schedules that were sent and have not ended, and the failed ones. It reads the store a page at a time.
   * @example
   * for await (const { key } of scheduler.sent({ state: 'failed' })) await scheduler.resend(key);
   */
  sent(filter?: SentFilter): AsyncIterableIterator<Sent> {
    return this.#context.storeFor('sent()').sent(filter);
  }

  /** Removes from the store a job's progress, pause and history, and all that was sent to it. */
  forget(id: JobId): Promise<void> {
    return this.#context.storeFor('forget()').forget(id);
  }

  /** Resolves once the jobs know what is stored, and the store has their pauses. It waits through an outage. */
  async ready(): Promise<void> {
    await this.#context.store?.ready();
  }

  /** Starts the `@scheduled` methods of an instance, or the static ones of a class. All start, or none. */
  register(instance: object): Registration {
    if (!isObject(instance) && typeof instance !== 'function') {
      throw invalid('register(): the argument', 'an instance or a class', instance);
    }
    if (this.#registered.get(instance)?.some(({ state }) => state !== 'finished' && state !== 'cancelled')) {
      throw new EverwhenError('ALREADY_REGISTERED', 'register(): this object is registered. Cancel its jobs first.');
    }
    const jobs = Object.freeze(addJobs(this.#context, draftsOf(instance, this.#context.dateOrder)));
    this.#registered.set(instance, jobs);
    const cancelJobs = (): void => {
      for (const job of jobs) job.cancel();
    };
    return { jobs, cancel: cancelJobs, [Symbol.dispose]: cancelJobs };
  }

  /** @internal */
  get [INSIDE](): Inside {
    const context = this.#context;
    return {
      context,
      startAll: (drafts) => addJobs(context, drafts),
      retire(job) {
        (job as ScheduledJob).end(true);
        return (job as ScheduledJob).isDraining;
      },
      observe: (observer) => context.jobs.observe(observer),
    };
  }

  /**
   * Makes a queue, or finds the one with this name. Its options are given once.
   * @example
   * const api = scheduler.queue('api', { concurrency: 4, rate: { limit: 100, per: '1m' } });
   * const response = await api.add(({ signal }) => fetch(url, { signal }));
   */
  queue<Meta = unknown, Key = unknown>(
    name: string,
    options?: Advised<QueueOptions<Meta, Key>, QueueHabits>,
  ): Queue<Meta, Key> {
    const settings = options === undefined ? options : parseQueueOptions(options, this.#context);
    const queue = this.#context.queues.get(checkQueueName(name, 'queue(name, options): the name'));
    if (settings) queue.configure(settings);
    queue.isDeclared = true;
    return queue;
  }

  /** Adds a task to the queue named `'default'`, whose limit is the scheduler's `concurrency`. */
  enqueue<Result>(
    fn: CalledWith<TaskRun, Result, 'Write enqueue(() => fn())'>,
    options?: TaskOptions,
  ): Promise<Awaited<Result>> {
    return this.#context.queues.get(DEFAULT_QUEUE).add(fn, options);
  }

  /** How many jobs there are. Finished and cancelled ones have left. */
  get size(): number {
    return this.#context.jobs.size;
  }

  /** The job with this id. */
  get(id: JobId): Job | undefined {
    return this.#context.jobs.get(id);
  }

  /** Whether a job has this id. */
  has(id: JobId): boolean {
    return this.get(id) !== undefined;
  }

  /** All jobs, oldest first. */
  jobs(): Job[] {
    return this.#context.jobs.all();
  }

  /** A live view of the jobs that have all these tags. */
  tagged(...tags: string[]): TaggedJobs {
    if (tags.length === 0) throw invalid('tagged()', 'given at least one tag', undefined);
    return new TagView(this.#context, addTags([], tags));
  }

  /** Cancels the job with this id. False if there is none. */
  cancel(id: JobId): boolean {
    if (isObject(id)) throw invalid('cancel(): the id', 'text or a number (a job has its own cancel())', id);
    const job = this.get(id);
    job?.cancel();
    return job !== undefined;
  }

  /** Cancels every job. */
  cancelAll(): void {
    this.#context.lifecycle.cancelAll();
  }

  /** Starts no more slots until `start()`. Runs in progress go on. */
  pause(): this {
    if (this.#context.mode === 'running') this.#context.lifecycle.setMode('paused');
    return this;
  }

  /** Goes on after `pause()` or `stop()`, as if each job were resumed. */
  start(): this {
    this.#context.lifecycle.setMode('running');
    return this;
  }

  /**
   * Starts nothing more, lets runs finish for `grace`, aborts those that are not shielded, and resolves
   * when the shielded ones have ended. Jobs stay listed.
   */
  stop(options?: StopOptions): Promise<void> {
    return this.#context.lifecycle.stop(parseGrace(options, 'stop()'));
  }

  /** Resolves when a `stop()` has completed, and not before. A server awaits it before it closes what its jobs use. */
  stopped(): Promise<void> {
    return this.#context.lifecycle.stopped();
  }

  /** Stops the scheduler at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /**
   * Resolves when nothing is due, running, queued, cooling down or waiting to retry; future slots and paused work do not count.
   * It moves a `TestClock` through back-off and `run.sleep`. Awaited inside a run, it would wait for itself.
   */
  idle(): Promise<void> {
    return this.#context.lifecycle.idle();
  }

  /** Resolves when it is idle and no job has a slot left, or it has been stopped. With a store, defined jobs keep it open. */
  finished(): Promise<void> {
    return this.#context.lifecycle.finished();
  }

  /** Wraps every attempt, for tracing and the like. The first middleware is the outermost. */
  use(middleware: Middleware): this {
    this.#context.use(checkFunction(middleware, 'use(): the middleware'));
    return this;
  }

  /**
   * Calls the listener at each such event of any job. An `error` listener takes the place of the logger, unless it is
   * `passive`, as one for metrics should be.
   */
  on<Name extends keyof SchedulerEvents>(
    event: Name,
    listener: (payload: SchedulerEvents[Name]) => unknown,
    options?: { passive?: boolean },
  ): this {
    // Helpers that were written for other emitters pass a third argument of their own, which is no mistake.
    this.#context.events.listeners.add(event, listener, false, options?.passive === true);
    return this;
  }

  /** Calls the listener at the next such event only. */
  once<Name extends keyof SchedulerEvents>(event: Name, listener: (payload: SchedulerEvents[Name]) => unknown): this {
    this.#context.events.listeners.add(event, listener, true);
    return this;
  }

  /** Removes a listener. */
  off<Name extends keyof SchedulerEvents>(event: Name, listener: (payload: SchedulerEvents[Name]) => unknown): this {
    this.#context.events.listeners.remove(event, listener);
    return this;
  }

  /**
   * Says whether any job is failing or stuck, the store is out of reach, or the scheduler has been stopped. A job is
   * failing once its last `failures` runs have failed, by default 1.
   * @example
   * const { ok, problems } = scheduler.health({ failures: 3 });
   */
  health(options?: { failures?: number }): Health {
    return healthOf(this.#context, options);
  }

  /** The scheduler and its jobs as plain data, for a status page. */
  toJSON(): SchedulerJSON {
    return {
      name: this.name ?? null,
      state: this.#context.mode,
      jobs: this.jobs().map((job) => job.toJSON()),
      queues: this.#context.queues.all().map((queue) => queue.toJSON()),
    };
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const { name, size } = this;
    const lines = this.jobs().slice(0, JOBS_PRINTED).map(String);
    if (size > JOBS_PRINTED) lines.push(`and ${size - JOBS_PRINTED} more`);
    const head = `Scheduler <${name === undefined ? '' : `${name}: `}${this.#context.mode}, ${counted(size, 'job')}>`;
    return [head, ...lines].join('\n  ');
  }
}

refuseAssignment(Scheduler.prototype, 'scheduler', ['size']);
// These options are not members, so an assignment would be kept to no effect. `clock` and `store` are left out, as
// people do keep their own there.
refuseAssignment(
  Scheduler.prototype,
  'scheduler',
  ['zone', 'timezone', 'timeZone', 'tz', 'concurrency', 'maxJobs', 'defaults', 'logger', 'paused'],
  'Give it as an option, as in new Scheduler({ zone }).',
);
explainMissing(Scheduler.prototype, 'scheduler', (scheduler) => scheduler[INSIDE].context.events, {
  'scheduleJob addJob createTask': 'scheduler.schedule(when).do(fn)',
  cancelJob: 'scheduler.cancel(id)',
  'scheduledJobs getTasks': 'scheduler.jobs()',
  gracefulShutdown: 'scheduler.stop()',
  resume: 'scheduler.start()',
});
