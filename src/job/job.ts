import type { CountdownJob, JobId, JobJSON, JobSchedule, JobState, RunRecord } from '../api/job.js';
import type { Duration } from '../api/values.js';
import type { When } from '../api/when.js';
import { OUTSIDE } from '../base/heap.js';
import { type Callable, checkFunction, checkNoSecond, show } from '../base/validate.js';
import { reach } from '../run/wait.js';
import type { ScheduleContext } from '../schedule/context.js';
import type { SourceListener } from '../schedule/iterator-source.js';
import { type Packed, packed, unpacked } from '../schedule/plain.js';
import { NO_SCHEDULE, type Spec, withModifiers } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { describe } from '../text/describe/describe.js';
import { parseDelay } from '../time/duration.js';
import type { Entry } from '../timer/wheel.js';
import { listenToFeeds } from './arrivals.js';
import { cancel, changeHold, reschedule, restartCountdown } from './controls.js';
import type { Course, CourseHost } from './course.js';
import type { Engine } from './engine.js';
import type { Subject } from './events.js';
import { fire } from './firing.js';
import { type History, lastRunOf } from './history.js';
import { Listeners } from './listeners.js';
import { canWait, courseOf, hasSlotLeft, plainStart } from './planning.js';
import { addTags } from './policies.js';
import { type Runner, runnerOf } from './runner.js';
import type { Setup } from './setup.js';
import { statusJSON, statusLine } from './status.js';

/** A job: the user's handle, its heap entry and its link in the scheduler's list, in one small object. */
export class ScheduledJob implements CountdownJob, Entry, Subject, CourseHost {
  heapIndex = OUTSIDE;
  older: ScheduledJob | undefined = undefined;
  newer: ScheduledJob | undefined = undefined;
  course: Course | undefined = undefined;
  runner: Runner | undefined = undefined;
  history: History | undefined = undefined;
  end: 'finished' | 'cancelled' | undefined = undefined;
  isEndAnnounced = false;
  setup: Setup;
  readonly fn: Callable;
  /** Without a course: the moment of `.do()`, or the last slot of a recurring job. */
  anchor: number;
  private packedSpec: Packed;

  constructor(setup: Setup, fn: Callable, spec: Spec, anchor: number) {
    this.setup = setup;
    this.fn = fn;
    this.anchor = anchor;
    this.packedSpec = packed(spec);
  }

  get id(): JobId | undefined {
    return this.setup.id;
  }

  get tags(): readonly string[] {
    return this.setup.tags;
  }

  get state(): JobState {
    if (this.end) return this.end;
    if (this.runner?.active.length) return 'running';
    const isScheduled =
      (hasSlotLeft(this) && this.spec.kind !== 'none') ||
      this.runner?.isBusy ||
      (this.setup.restarts && !canWait(this));
    if (!isScheduled && !canWait(this)) return 'finished';
    if (this.isHeld) return 'paused';
    return isScheduled ? 'scheduled' : 'waiting';
  }

  get nextRun(): Date | undefined {
    this.engine.wheel.now();
    const start = this.nextStart;
    return start === NEVER ? undefined : new Date(start);
  }

  get remaining(): number | undefined {
    const now = Math.floor(this.engine.wheel.now());
    const start = this.nextStart;
    return start === NEVER ? undefined : Math.max(0, start - now);
  }

  get runCount(): number {
    return this.history?.runCount ?? 0;
  }

  get lastRun(): RunRecord | undefined {
    return lastRunOf(this.history);
  }

  get schedule(): JobSchedule {
    const { wheel, language } = this.engine;
    const now = wheel.now();
    return language.present(withModifiers(this.spec, { progress: courseOf(this).progress(now) }), this.engine, this.id);
  }

  runNow(...args: unknown[]): Promise<RunRecord> {
    return runnerOf(this).runNow(args);
  }

  pause(): this {
    this.setup.stored?.setPaused(true);
    return this.hold({ isPaused: true });
  }

  resume(): this {
    this.setup.stored?.setPaused(false);
    return this.hold({ isPaused: false });
  }

  suspend<T>(fn: () => T): Promise<Awaited<T>> {
    checkFunction(fn, 'suspend(): fn');
    this.hold({ suspensions: this.setup.suspensions + 1 });
    const outcome = new Promise<unknown>((resolve) => resolve(fn())) as Promise<Awaited<T>>;
    return outcome.finally(() => this.hold({ suspensions: this.setup.suspensions - 1 }));
  }

  reschedule(when: When | null, ...args: unknown[]): this {
    reschedule(this, when === null ? NO_SCHEDULE : this.engine.language.read(when, this.engine), args);
    return this;
  }

  reset(duration?: Duration, extra?: unknown): this {
    checkNoSecond(extra, 'reset');
    restartCountdown(
      this,
      'reset()',
      duration === undefined ? undefined : parseDelay(duration, 'reset(): the duration'),
    );
    return this;
  }

  stop(): this {
    restartCountdown(this, 'stop()', null);
    return this;
  }

  tag(...tags: string[]): this {
    this.setup = { ...this.setup, tags: addTags(this.tags, tags) };
    return this;
  }

  untag(...tags: string[]): this {
    const removed = addTags([], tags);
    this.setup = { ...this.setup, tags: Object.freeze(this.tags.filter((tag) => !removed.includes(tag))) };
    return this;
  }

  on(event: unknown, listener: unknown): this {
    this.ownListeners().add(event, listener, false);
    return this;
  }

  once(event: unknown, listener: unknown): this {
    this.ownListeners().add(event, listener, true);
    return this;
  }

  off(event: unknown, listener: unknown): this {
    this.ownListeners().remove(event, listener);
    return this;
  }

  idle(): Promise<void> {
    const { runtime, wheel } = this.engine;
    const goal = {
      isReached: () => (this.runner?.isResting ?? true) && !wheel.isDue(this),
      waitsForTime: () => this.runner?.waitsForTime ?? true,
      culprit: () => this.title,
    };
    return reach(goal, runtime);
  }

  cancel(): void {
    cancel(this);
  }

  [Symbol.dispose](): void {
    cancel(this);
  }

  toJSON(): JobJSON {
    return statusJSON(this);
  }

  toString(): string {
    return statusLine(this, String(this.id ?? (this.fn.name || 'job')), this.description);
  }

  // Or the console would print the whole scheduler.
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Job <${this}>`;
  }

  // The rest is for the engine, and is in no public type.

  get spec(): Spec {
    return unpacked(this.packedSpec);
  }

  set spec(spec: Spec) {
    this.packedSpec = spec;
  }

  get engine(): Engine {
    return this.setup.engine;
  }

  get listeners(): Listeners | undefined {
    return this.setup.listeners;
  }

  /** Whether the job or its scheduler is paused. */
  get isHeld(): boolean {
    const { isPaused, suspensions, engine } = this.setup;
    return isPaused || suspensions > 0 || engine.mode !== 'running';
  }

  get context(): ScheduleContext {
    return this.engine.contextFor(this.id);
  }

  get description(): string {
    return describe(this.spec, this.context);
  }

  get title(): string {
    const name = this.id ?? this.fn.name;
    return name === '' ? `the job "${this.description}"` : `job ${show(name)}`;
  }

  fire(): void {
    fire(this);
  }

  feedListener(): SourceListener {
    return listenToFeeds(this);
  }

  private get nextStart(): number {
    const { course } = this;
    if (this.end || this.isHeld || course?.slot === NEVER) return NEVER;
    return course ? course.start : Math.floor(plainStart(this));
  }

  private hold(change: Partial<Setup>): this {
    changeHold([this], this.engine.wheel.now(), () => {
      this.setup = { ...this.setup, ...change };
    });
    if (!this.isHeld) this.setup.stored?.expect(-Infinity);
    return this;
  }

  private ownListeners(): Listeners {
    const { listeners = new Listeners() } = this.setup;
    this.setup = { ...this.setup, listeners };
    return listeners;
  }
}
