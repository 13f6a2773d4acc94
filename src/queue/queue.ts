import type { Queue, QueueJSON, TaskRun } from '../api/queue.js';
import { AbortError, EverwhenError } from '../base/errors.js';
import { explainMissing } from '../base/missing.js';
import { refuseAssignment } from '../base/read-only.js';
import {
  type Callable,
  checkBoolean,
  checkFunction,
  checkOptions,
  checkWork,
  invalid,
  show,
} from '../base/validate.js';
import type { Goal, WorkGroup } from '../run/work.js';
import { Admission } from './admission.js';
import { batchOf } from './batch.js';
import type { QueueContext } from './context.js';
import { Dispatcher } from './dispatcher.js';
import {
  checkConcurrency,
  checkPriority,
  NO_SETTINGS,
  parseRate,
  parseTaskOptions,
  type QueueSettings,
  type RateSetting,
  TASK_KEYS,
  type TaskSettings,
} from './options.js';
import type { QueueOrder } from './priority-queue.js';
import { markHandled, Task } from './task.js';
import { QueueWaiters } from './waiters.js';

function stoppedError(): AbortError {
  return new AbortError('The scheduler is stopped. It takes tasks again after start().', 'STOPPED');
}

/** A queue: the public face of its admission and its dispatcher. */
export class TaskQueue implements Queue {
  readonly context: QueueContext;
  readonly title: string;
  readonly dispatcher: Dispatcher;
  readonly admission: Admission;
  /** Whether the user has asked for it, and it is not merely named in a `.via()`. */
  isDeclared = false;
  private readonly ownName: string;
  private readonly ordering: { -readonly [Key in keyof QueueOrder]: QueueOrder[Key] } = {
    isLifo: false,
    compare: undefined,
  };
  private readonly waiters: QueueWaiters;
  private settings: QueueSettings | undefined = undefined;
  private defaults: TaskSettings = NO_SETTINGS;
  private rateSetting: RateSetting | undefined = undefined;
  /** Whether its options were given in a test that has ended, and so may be replaced. */
  private isLeftOver = false;
  private readonly usualConcurrency: number;
  private hasReportedOrder = false;

  constructor(context: QueueContext, name: string, concurrency: number) {
    this.context = context;
    this.usualConcurrency = concurrency;
    this.ownName = name;
    this.title = `the queue ${show(name)}`;
    this.dispatcher = new Dispatcher(context, this.ordering, () => this.settled());
    this.admission = new Admission(this.dispatcher, this.title);
    this.waiters = new QueueWaiters(this.admission);
    this.dispatcher.places.concurrency = concurrency;
  }

  get name(): string {
    return this.ownName;
  }

  get concurrency(): number {
    return this.dispatcher.places.concurrency;
  }

  set concurrency(value: number) {
    this.dispatcher.places.concurrency = checkConcurrency(value);
    this.dispatcher.wake();
  }

  get rate(): Queue['rate'] {
    return this.rateSetting?.given;
  }

  set rate(value: unknown) {
    this.setRate(parseRate(value, this.context));
  }

  get size(): number {
    return this.dispatcher.size;
  }

  get running(): number {
    return this.dispatcher.places.running;
  }

  add<Result>(fn: (run: TaskRun) => Result, options?: unknown): Promise<Awaited<Result>> {
    return this.offer(new Task(this.admission, checkWork(fn, 'add'), this.settingsOf(options)));
  }

  batch(steps: unknown, options?: unknown): Promise<never> {
    if (!Array.isArray(steps)) throw invalid('batch(): the steps', 'an array of functions', steps);
    const callables = Array.from(steps, (step) => checkFunction(step, 'batch(): each step'));
    const { stopOnError = false, ...rest } = checkOptions(options, 'the options of batch()', [
      ...TASK_KEYS,
      'stopOnError',
    ]);
    const { timeout, retry, ...settings } = this.settingsOf(rest);
    const policy = { timeout, retry, shield: settings.shield };
    const run = batchOf(this.admission, callables, policy, checkBoolean(stopOnError, 'batch(): stopOnError'));
    const task: Task = new Task(this.admission, (attempt) => run(attempt as TaskRun, task), settings);
    task.isWrapped = false;
    return this.offer(task);
  }

  sizeAt(priority: number): number {
    return this.dispatcher.sizeAt(checkPriority(priority));
  }

  whenFree(): Promise<void> {
    return this.context.mode === 'stopped'
      ? markHandled(Promise.reject(stoppedError()))
      : this.awaited(this.waiters.whenFree());
  }

  ready(priority = 0): Promise<void> {
    return this.awaited(this.waiters.ready(checkPriority(priority)));
  }

  idle(): Promise<void> {
    const { dispatcher } = this;
    // A pause is no obstacle here, since what waits in one does not count.
    const running: WorkGroup = { isHeld: false, includes: (work) => dispatcher.includes(work) };
    const goal: Goal = {
      subject: dispatcher,
      isMet: () => dispatcher.isIdle,
      obstacles: () => [running],
      culprit: () => this.title,
    };
    return this.awaited(this.context.runtime.loop.reach(goal));
  }

  whenIdle<Result>(fn: (run: TaskRun) => Result): Promise<Awaited<Result>> {
    const task = new Task(this.admission, checkWork(fn, 'whenIdle'), NO_SETTINGS);
    if (this.context.mode === 'stopped') task.drop(stoppedError());
    else this.waiters.whenIdle(task);
    return task.promise as Promise<Awaited<Result>>;
  }

  pause(): this {
    this.dispatcher.isPaused = true;
    this.dispatcher.wake();
    // A job whose run waits here now counts as idle.
    this.context.runtime.changed('all');
    return this;
  }

  resume(): this {
    this.dispatcher.isPaused = false;
    this.dispatcher.wake();
    return this;
  }

  clear(): void {
    this.admission.dropWaiting(new AbortError(`The task was cleared from ${this.title}.`, 'CLEARED'));
  }

  toJSON(): QueueJSON {
    const { name, size, running, concurrency } = this;
    return {
      name,
      size,
      running,
      concurrency: concurrency === Infinity ? null : concurrency,
      isPaused: this.dispatcher.isPaused,
    };
  }

  // Without this, the console would print the whole scheduler.
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Queue <${this.name}: ${this.running} running, ${this.size} waiting>`;
  }

  // The rest is for the scheduler, and is in no public type.

  /** Applies options the first time that any are given. Later ones have to agree with them. */
  configure(settings: QueueSettings): void {
    const { dispatcher, admission } = this;
    if (this.isLeftOver && dispatcher.size === 0) this.apply(undefined);
    this.isLeftOver = false;
    // A module that is loaded again brings new functions, and may write the same rate in other words.
    const comparable = (value: unknown): unknown =>
      JSON.stringify(value, (key, part) =>
        typeof part === 'function' ? 'function' : key === 'given' ? undefined : part,
      );
    const isInUse = dispatcher.size > 0 || !admission.collisions.isEmpty;
    const conflict = (Object.keys(settings) as (keyof QueueSettings)[]).find((key) =>
      this.settings
        ? comparable(settings[key]) !== comparable(this.settings[key])
        : isInUse && /order|compare|collides/.test(key),
    );
    if (conflict) {
      throw new EverwhenError(
        'CONFLICTING_OPTIONS',
        `queue(): ${this.title} exists with another ${conflict}. Give its options once, before it is used, and then find it by name.`,
      );
    }
    if (!this.settings) this.apply(settings, this.concurrency, this.rateSetting);
  }

  /** Gives a function that puts the empty queue back to its options and limits of this moment, with no starts counted. */
  checkpoint(): () => void {
    const { dispatcher, settings, concurrency, rateSetting, isLeftOver } = this;
    const { isPaused } = dispatcher;
    return () => {
      this.apply(settings);
      this.concurrency = concurrency;
      this.setRate(rateSetting);
      this.isLeftOver = isLeftOver;
      dispatcher.reset(isPaused);
    };
  }

  /** Resets an empty queue that a test has made. It keeps its options for whoever still holds it, until it is given others. */
  leaveOver(): void {
    this.apply(this.settings);
    this.isLeftOver = true;
    this.dispatcher.reset(false);
  }

  /** The scheduler has been paused, stopped or started. */
  followMode(): void {
    if (this.context.mode === 'stopped') {
      this.admission.dropWaiting(stoppedError());
      this.waiters.drop(stoppedError());
    }
    this.dispatcher.wake();
  }

  private apply(
    settings: QueueSettings | undefined,
    usualConcurrency = this.usualConcurrency,
    usualRate?: RateSetting,
  ): void {
    const { dispatcher, admission, ordering } = this;
    const { concurrency = usualConcurrency, rate = usualRate, cooldown = 0, timeout, retry } = settings ?? {};
    const { maxSize = Infinity, ifFull = 'reject', collides, order, compare } = settings ?? {};
    this.settings = settings;
    this.defaults = timeout || retry ? { timeout, retry } : NO_SETTINGS;
    Object.assign(dispatcher.places, { concurrency, cooldown });
    Object.assign(admission, { maxSize, ifFull });
    admission.collisions.collides = collides;
    ordering.isLifo = order === 'lifo';
    ordering.compare = compare && ((a, b) => this.compareWith(compare, a, b));
    this.setRate(rate);
  }

  private setRate(rate: RateSetting | undefined): void {
    this.rateSetting = rate;
    this.dispatcher.rates.set(rate?.limits ?? []);
    this.dispatcher.wake();
  }

  private settingsOf(options: unknown): TaskSettings {
    const settings = parseTaskOptions(options, this.defaults, this.context);
    const { weight = 1 } = settings;
    if (weight > this.dispatcher.rates.maxWeight) throw this.dispatcher.tooHeavy(weight);
    return settings;
  }

  private offer<Result>(task: Task): Promise<Result> {
    this.waiters.offered();
    if (this.context.mode === 'stopped') task.drop(stoppedError());
    else if (!task.settings.signal?.aborted) this.admission.offer(task);
    return task.promise as Promise<Result>;
  }

  /** Tells the event loop that the caller may now be waiting for this queue. */
  private awaited(promise: Promise<void>): Promise<void> {
    const { dispatcher } = this;
    const release = this.context.runtime.loop.handOut({ obstacles: () => [dispatcher] });
    if (release) promise.then(release, release);
    return promise;
  }

  private settled(): void {
    this.admission.refill();
    this.waiters.check();
    if (this.size === 0) this.hasReportedOrder = false;
  }

  /** A comparison that fails counts as a tie, and is reported once until the queue has been empty. */
  private compareWith(compare: Callable, a: unknown, b: unknown): number {
    try {
      const result = compare(a, b);
      if (typeof result === 'number' && !Number.isNaN(result)) return result;
      throw invalid('The result of compare', 'a number, as for sort()', result);
    } catch (error) {
      if (!this.hasReportedOrder)
        this.context.events.log('error', `The compare function of ${this.title} failed.`, error);
      this.hasReportedOrder = true;
      return 0;
    }
  }
}

refuseAssignment(TaskQueue.prototype, 'queue', ['name', 'size', 'running']);
refuseAssignment(TaskQueue.prototype, 'queue', ['isPaused'], 'Call queue.pause() or queue.resume().');
refuseAssignment(
  TaskQueue.prototype,
  'queue',
  ['cooldown', 'order', 'compare', 'maxSize', 'ifFull', 'collides', 'timeout', 'retry'],
  'Give it to scheduler.queue(name, options). Only concurrency and rate can be changed later.',
);
refuseAssignment(TaskQueue.prototype, 'queue', ['interval', 'intervalCap'], 'Assign queue.rate.');
explainMissing(TaskQueue.prototype, 'queue', (queue) => queue.context.events, {
  'onIdle on': 'await queue.idle()',
  onEmpty: 'queue.ready()',
  start: 'queue.resume()',
  pending: 'queue.running',
  'addAll push schedule': 'queue.add(fn)',
});
