import type { TaskInfo } from '../api/queue.js';
import { type AsyncContext, captureContext } from '../base/async-context.js';
import { AbortError } from '../base/errors.js';
import type { Callable } from '../base/validate.js';
import type { Outcome } from '../run/execution.js';
import { watchSignal } from '../run/signals.js';
import type { Obstacle, Waitable } from '../run/work.js';
import type { KeyLock } from './collisions.js';
import type { Dispatcher } from './dispatcher.js';
import type { TaskSettings } from './options.js';
import { TaskExecution, type TaskOwner } from './task-run.js';
import { Ticket } from './ticket.js';

/** What a task tells the queue that it was added to. */
export interface TaskHome {
  readonly dispatcher: Dispatcher;
  /** The task will not run, or run again. */
  forget(task: Task): void;
}

const ignore = (): void => {};

/** Marks a rejection that the scheduler caused, so that shutdown cannot crash a caller who ignored the promise. */
export function markHandled<T>(promise: Promise<T>): Promise<T> {
  promise.catch(ignore);
  return promise;
}

/** Whether a task only passes on the scheduler's rejection of another that it awaited. */
function isTurnedAway(error: unknown): boolean {
  return error instanceof AbortError && error.code !== 'ABORTED';
}

/** A function in a queue, and its caller's promise. After a collision, one task's result may serve several promises. */
export class Task extends Ticket implements TaskOwner, Waitable {
  readonly home: TaskHome;
  readonly fn: Callable;
  readonly settings: TaskSettings;
  readonly promise: Promise<unknown>;
  isWrapped = true;
  lock: KeyLock<Task> | undefined = undefined;
  execution: TaskExecution | undefined = undefined;
  private readonly context: AsyncContext | undefined = captureContext();
  /** Both are gone once the promise has settled. */
  private resolve: ((value: unknown) => void) | undefined = undefined;
  private reject: ((reason: unknown) => void) | undefined = undefined;
  private unwatch: (() => void) | undefined = undefined;
  private release: (() => void) | undefined = undefined;
  private leader: Task | undefined = undefined;
  /** The tasks that get this one's result, and still want it. */
  private followers: Set<Task> | undefined = undefined;

  constructor(home: TaskHome, fn: Callable, settings: TaskSettings) {
    super(home.dispatcher, settings.priority ?? 0, settings.meta);
    this.home = home;
    this.fn = fn;
    this.settings = settings;
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    this.release = home.dispatcher.context.runtime.loop.handOut(this);
    if (settings.signal) this.watch(settings.signal);
  }

  get isScheduled(): boolean {
    return false;
  }

  override get weight(): number {
    return this.settings.weight ?? 1;
  }

  override get isBlocked(): boolean {
    return this.lock?.isBlocked === true;
  }

  get info(): TaskInfo {
    return { key: this.settings.key, meta: this.meta, priority: this.priority, isRunning: this.state === 'running' };
  }

  /** Whether it has started and nothing may abort it. */
  get isShielded(): boolean {
    return this.settings.shield === true && this.execution !== undefined;
  }

  /** Whether nobody is left who would get its result. */
  get isDisplaced(): boolean {
    return this.leader !== undefined || (!this.reject && !this.followers?.size);
  }

  obstacles(): Obstacle[] {
    let task: Task = this;
    while (task.leader) task = task.leader;
    if (task.execution && (task.state === 'running' || task.state === 'new')) return [task.execution];
    return task.state === 'between' ? [] : [this.home.dispatcher];
  }

  start(resume: (() => void) | undefined): void {
    this.inContext(resume ?? this.execute);
  }

  inContext(fn: () => unknown): unknown {
    return this.context ? this.context.runInAsyncScope(fn, this) : fn.call(this);
  }

  drop(reason: Error): void {
    if (!this.isShielded) this.replace(reason);
  }

  /** Rejects the promise, and those that follow it, and ends the work unless it is shielded. */
  replace(reason: Error): void {
    this.settle('aborted', reason);
    this.cancel(reason);
  }

  /** Refuses a task that is in no queue. The rejection is for its caller to handle. */
  refuse(error: unknown): void {
    this.settle('error', error);
  }

  /** Takes another task's result, and gives up any work of its own. */
  follow(leader: Task): void {
    this.leader = leader;
    leader.followers ??= new Set();
    leader.followers.add(this);
    if (this.state !== 'new') this.cancel(new AbortError('A newer task superseded this one.', 'REPLACED'));
  }

  ended(outcome: Outcome, value: unknown): void {
    this.home.forget(this);
    if (!this.leader) this.settle(outcome, value);
    // A task that has waited long is in the garbage collector's old generation, and would keep the execution alive until
    // the next full collection.
    this.execution = undefined;
  }

  private execute(): void {
    this.execution = new TaskExecution(this.home.dispatcher.context, this, this.settings);
    // A batch's step, or a `whenIdle` task, runs outside the limits, and has no place in the queue to give back.
    if (this.state === 'running') this.execution.turn = this;
    this.execution.start();
  }

  private cancel(reason: unknown): void {
    if (this.execution) this.execution.abort(reason);
    else {
      this.home.forget(this);
      this.finish();
    }
  }

  private watch(signal: AbortSignal): void {
    if (signal.aborted) this.refuse(signal.reason);
    else this.unwatch = watchSignal(signal, () => this.abandon(signal.reason));
  }

  /** The caller no longer wants the result. The work goes on for as long as anyone else does. */
  private abandon(reason: unknown): void {
    if (this.isShielded && !this.leader) return;
    this.settleOwn('error', reason);
    for (let task: Task | undefined = this; task && !task.reject && !task.followers?.size; task = task.leader) {
      if (task.leader) task.leader.followers?.delete(task);
      else task.cancel(reason);
    }
  }

  private settle(outcome: Outcome, value: unknown): void {
    this.settleOwn(outcome, value);
    if (!this.followers) return;
    // This is a loop and no recursion, because a chain of superseded tasks can be longer than the stack is deep.
    const tasks = [...this.followers];
    for (const task of tasks) {
      task.settleOwn(outcome, value);
      for (const follower of task.followers ?? []) tasks.push(follower);
    }
    this.followers = undefined;
  }

  private settleOwn(outcome: Outcome, value: unknown): void {
    const isCaused = outcome === 'aborted' || (outcome === 'error' && isTurnedAway(value));
    if (isCaused && this.reject) markHandled(this.promise);
    (outcome === 'success' ? this.resolve : this.reject)?.(value);
    this.resolve = undefined;
    this.reject = undefined;
    this.unwatch?.();
    this.release?.();
  }
}
