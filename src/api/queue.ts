import type { Attempt, RetryOptions } from './run.js';
import type { Duration } from './values.js';
import type { Preview } from './when.js';

/** What a queue's task is given. It is a `Run` without a job. */
export interface TaskRun extends Attempt {
  /** When the task started. */
  readonly scheduledAt: Date;
  readonly job: undefined;
  /** Makes this moment, and not the end of the task, the one that the queue's cooldown counts from. */
  readonly mark: () => void;
}

/** A task's function. The text is only there to be shown when something else is given. */
type TaskFunction<Result, _Advice> = (run: TaskRun) => Result;

/** What `add` does when `maxSize` tasks are waiting. */
export type IfFull = 'reject' | 'wait';

/** At most `limit` starts in any window of `per` or, if that is a schedule, from one of its slots to the next. */
export interface Rate {
  limit: number;
  per: Duration | Preview;
}

/** How to make a queue. `Meta` is what its tasks carry for `compare`, and `Key` what they collide by. */
export interface QueueOptions<Meta = unknown, Key = unknown> {
  /** Tasks at once. Default no limit. */
  concurrency?: number;
  /** A rate, or several that all hold. Retries count. */
  rate?: Rate | readonly Rate[];
  /** The default for its tasks. */
  timeout?: Duration;
  /** The default for its tasks. */
  retry?: number | RetryOptions;
  /** A place stays taken this long after its task ends, or after `run.mark()`. */
  cooldown?: Duration;
  /** The order within a priority. Default `'fifo'`. */
  order?: 'fifo' | 'lifo';
  /** Your own order within a priority, as for `Array.prototype.sort`. `order` breaks ties. */
  compare?(a: Meta, b: Meta): number;
  /** How many tasks may wait. Default no limit. */
  maxSize?: number;
  /** Default `'reject'`, with a `QueueFullError`. */
  ifFull?: IfFull;
  /** Whether two keys collide. Default equality. */
  collides?(a: Key, b: Key): unknown;
}

/** What to do with a new task whose key collides with that of a waiting or running one. */
export type Collision = 'reject' | 'replace' | 'join' | 'supersede' | 'wait' | 'allow';

/** What a collision function is told of a task. */
export interface TaskInfo<Meta = unknown, Key = unknown> {
  readonly key: Key;
  readonly meta: Meta | undefined;
  readonly priority: number;
  readonly isRunning: boolean;
}

/** Chooses for two tasks that collide. As the type of a method, it lets a typed queue pass for a plain one. */
type CollisionRule<Meta, Key> = {
  choose(incoming: TaskInfo<Meta, Key>, existing: TaskInfo<Meta, Key>): Collision;
}['choose'];

/** How to run a task. */
export interface TaskOptions<Meta = unknown, Key = unknown> {
  /** Higher goes first. Default 0. */
  priority?: number;
  /** Takes the task out of the queue, or aborts it. */
  signal?: AbortSignal;
  /** Aborts each attempt after this long. Waiting does not count. `null` removes the queue's default. */
  timeout?: Duration | null;
  /** A retry gives up its place while it backs off, and then waits for its turn again. `null` removes the queue's default. */
  retry?: number | RetryOptions | null;
  /** How many times each start counts against every rate. Default 1. */
  weight?: number;
  /** Once started, the task is not aborted: not by its signal, a collision or `stop()`. */
  shield?: boolean;
  key?: Key;
  /** Default `'reject'`. A function is asked about each task that collides. */
  onCollision?: Collision | CollisionRule<Meta, Key>;
  meta?: Meta;
  /** Overrides the queue's. */
  ifFull?: IfFull;
}

/** How to run a batch. `timeout` and `retry` are for each step. */
export interface BatchOptions<Meta = unknown, Key = unknown> extends TaskOptions<Meta, Key> {
  /** After a step fails, the rest are not run and count as rejected. Default false. */
  stopOnError?: boolean;
}

/** A step of a batch. `previous` is the result of the step before, or `undefined` if that failed. */
type BatchStep<Value = unknown> = { step(previous: Value, run: TaskRun): unknown }['step'];

/** A queue as plain data. */
export interface QueueJSON {
  name: string;
  size: number;
  running: number;
  /** `null` for no limit. */
  concurrency: number | null;
  isPaused: boolean;
}

/** Runs tasks, and the runs of jobs sent `.via()` it, in order and within limits. */
export interface Queue<Meta = unknown, Key = unknown> {
  readonly name: string;
  /** Tasks at once. Lowering it lets running tasks finish. */
  concurrency: number;
  /** Assigning it takes effect at once, and the starts so far still count. `undefined` removes it. */
  rate: Readonly<Rate> | readonly Readonly<Rate>[] | undefined;
  /** How many tasks wait for their turn. */
  readonly size: number;
  /** How many tasks are running. */
  readonly running: number;
  /** Gives a promise of `fn(run)`'s result. A task that may start does so on a microtask. */
  add<Result>(
    fn: TaskFunction<Result, 'Write add(() => fn())'>,
    options?: TaskOptions<Meta, Key>,
  ): Promise<Awaited<Result>>;
  /**
   * Runs steps in order in one place, and gives how each went.
   * @typeParam Steps - The functions to run, each of which is given the result of the one before.
   */
  batch<const Steps extends readonly BatchStep[]>(
    steps: Steps,
    options?: BatchOptions<Meta, Key>,
  ): Promise<{ -readonly [Index in keyof Steps]: PromiseSettledResult<Awaited<ReturnType<Steps[Index]>>> }>;
  /** How many tasks of exactly this priority wait. */
  sizeAt(priority: number): number;
  /** Resolves when `add` would be accepted. */
  whenFree(): Promise<void>;
  /** Resolves when nothing of this priority, 0 by default, or higher waits. */
  ready(priority?: number): Promise<void>;
  /** Resolves when nothing waits, runs, cools down or backs off. What waits in a pause does not count. */
  idle(): Promise<void>;
  /** Runs `fn` once the queue is idle, outside its limits. */
  whenIdle<Result>(fn: (run: TaskRun) => Result): Promise<Awaited<Result>>;
  /** Starts nothing until `resume()`. Running tasks go on. */
  pause(): this;
  /** Ends a pause. */
  resume(): this;
  /** Rejects the waiting tasks. */
  clear(): void;
  /** The queue as plain data, for a status page. */
  toJSON(): QueueJSON;
}
