import type { Clock } from '../api/clock.js';
import { Timebase } from '../time/timebase.js';
import { TimeSlice } from '../timer/time-slice.js';
import { Wheel, type WheelOptions } from '../timer/wheel.js';
import { createLoop, type EventLoop } from './event-loop.js';
import { Waiters } from './waiters.js';
import type { Condition, RunRuntime, Work } from './work.js';

/** Something other than a run that can keep a runtime from being idle, such as a queue. */
export interface Activity {
  /** Whether something in it will go on without anyone's help. */
  readonly isBusy: boolean;
}

/** What a runtime is made with. */
export interface RuntimeOptions extends Pick<WheelOptions, 'keepAlive'> {
  readonly clock: Clock;
  readonly random: () => number;
  /** The wall clock has jumped. */
  readonly jumped?: () => void;
  /** Work was going on and now none is. */
  readonly wentIdle?: () => void;
}

/** What runs share: time, the wheel, and the knowledge of what is going on. */
export class Runtime implements RunRuntime {
  readonly time: Timebase;
  readonly wheel: Wheel;
  readonly slice: TimeSlice;
  loop: EventLoop;
  readonly random: () => number;
  /** Whether pending work keeps the process alive. */
  readonly keepAlive: boolean;
  /** The runs that wait in a queue for their next attempt. Their queue says whether that counts as work. */
  readonly queued = new Set<Work>();
  /** What may be busy. Each enters whenever something happens to it, and leaves when it is found not to be. */
  readonly activities = new Set<Activity>();
  /** What aborted runs have yet to put away, such as a child process. None rejects. */
  readonly cleanups = new Set<Promise<void>>();

  private readonly wentIdle: (() => void) | undefined;
  private readonly pendingWork = new Set<Work>();
  private readonly waiters = new Waiters();
  private running = 0;
  private hasWorked = false;
  private isCheckQueued = false;

  constructor({ clock, random, keepAlive, jumped, wentIdle }: RuntimeOptions) {
    const time = new Timebase(clock, jumped);
    const loop = createLoop(clock, this);
    const slice = new TimeSlice(loop.sliceLength);
    const { entriesPerTurn } = loop;
    this.time = time;
    this.loop = loop;
    this.slice = slice;
    this.wheel = new Wheel({ time, slice, entriesPerTurn, keepAlive, fired: () => this.changed() });
    this.random = random;
    this.keepAlive = keepAlive;
    this.wentIdle = wentIdle;
  }

  /** The work that did not end when its function returned, oldest first. */
  get pending(): ReadonlySet<Work> {
    return this.pendingWork;
  }

  /** Whether any run has started and not ended. */
  get isRunning(): boolean {
    return this.running > 0;
  }

  /** Whether nothing is running, due, queued or cooling down. */
  get isIdle(): boolean {
    if (this.running !== this.queued.size) return false;
    for (const activity of this.activities) {
      if (activity.isBusy) return false;
      this.activities.delete(activity);
    }
    return !this.wheel.isDue();
  }

  /** Goes on with another clock. No work may be left, and whoever had an entry in the wheel has to put it in again. */
  switchTo(clock: Clock): void {
    this.loop = createLoop(clock, this);
    this.wheel.restart(this.loop.entriesPerTurn);
    this.slice.restart(this.loop.sliceLength);
    this.time.switchTo(clock);
  }

  /** Counts a run in. */
  started(): void {
    this.running++;
    this.hasWorked = true;
  }

  /** Counts a run out. */
  ended(): void {
    this.running--;
    this.changed();
  }

  /** Some work has become pending, fallen asleep, woken or ended. */
  workChanged(work: Work): void {
    if (work.isPending) this.pendingWork.add(work);
    else this.pendingWork.delete(work);
    this.loop.workChanged(work);
  }

  /**
   * Says that something happened, to one job or queue, to all, or to neither. Those who wait for it look once the
   * current work has returned.
   */
  changed(subject?: object | 'all'): void {
    const { waiters } = this;
    this.loop.changed(subject);
    if (waiters.isEmpty) {
      if (!this.hasWorked || this.running > this.queued.size) return;
    } else if (subject === 'all') waiters.allChanged();
    else if (subject) waiters.changed(subject);
    if (!this.isCheckQueued) this.queueCheck();
  }

  /** Resolves as soon as the condition is met. Unlike `loop.reach`, it never moves a test clock. */
  until(condition: Condition): Promise<void> {
    const met = this.waiters.add(condition);
    this.changed();
    return met;
  }

  private queueCheck(): void {
    this.isCheckQueued = true;
    void Promise.resolve().then(() => {
      this.isCheckQueued = false;
      if (this.hasWorked && this.isIdle) {
        this.hasWorked = false;
        this.wentIdle?.();
      }
      this.waiters.check();
    });
  }
}
