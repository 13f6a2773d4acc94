import { createStorage } from '../base/async-context.js';
import { type VirtualTime, virtualTimeOf } from '../time/clock.js';
import { Wheel, type WheelOptions } from '../timer/wheel.js';

/** A run that has started and not ended, as its runtime sees it. */
export interface Work {
  /** Whether it has only the scheduler's own timers to wait for. */
  readonly waitsForTime: boolean;
  /** Counts it as waiting for time whenever `test` says so, until the returned function is called. */
  dependOn(test: () => boolean): () => void;
  /** Ends it at once, unless it is shielded. */
  abort(reason: unknown): void;
}

/** A queue, as its runtime sees it. */
export interface Waiting {
  /** Whether something in it will start or cool down without anyone's help. */
  readonly isBusy: boolean;
}

/** What a runtime is made with. */
export interface RuntimeOptions extends Omit<WheelOptions, 'fired'> {
  readonly random: () => number;
  /** Work was going on and now none is. */
  readonly wentIdle?: () => void;
}

/** On a virtual clock only: the run that the calling code belongs to. */
export const currentWork = createStorage<Work>();

/** What runs share: the wheel, and the knowledge of what is going on. */
export class Runtime {
  readonly wheel: Wheel;
  readonly random: () => number;
  readonly virtual: VirtualTime | undefined;
  /** The runs that did not end when their function returned. */
  readonly pending = new Set<Work>();
  /** The runs that wait in a queue for their next attempt. Their queue says whether that counts as work. */
  readonly queued = new Set<Work>();
  /** The queues that may be busy. Each enters whenever something happens to it. */
  readonly queues = new Set<Waiting>();
  /** What aborted runs have yet to put away, such as a child process. None rejects. */
  readonly cleanups = new Set<Promise<void>>();

  private readonly wentIdle: (() => void) | undefined;
  private readonly watchers = new Set<() => void>();
  private running = 0;
  private hasWorked = false;
  private isCheckQueued = false;

  constructor({ random, wentIdle, ...wheelOptions }: RuntimeOptions) {
    this.wheel = new Wheel({ ...wheelOptions, fired: () => this.changed() });
    this.random = random;
    this.wentIdle = wentIdle;
    this.virtual = virtualTimeOf(wheelOptions.clock);
    this.virtual?.watch(() => (this.waitsForTime ? undefined : this.nextChange()));
  }

  /** Whether any run has started and not ended. */
  get isRunning(): boolean {
    return this.running > 0;
  }

  /** Whether nothing is running, due, queued or cooling down. */
  get isIdle(): boolean {
    if (this.running !== this.queued.size) return false;
    for (const queue of this.queues) {
      if (queue.isBusy) return false;
      this.queues.delete(queue);
    }
    return !this.wheel.isDue();
  }

  /** Whether no run waits for anything but the scheduler's own timers. */
  get waitsForTime(): boolean {
    for (const work of this.pending) if (!work.waitsForTime) return false;
    return true;
  }

  /** Tells a virtual clock that the calling run waits for time whenever `test` says so. Returns what ends that. */
  depend(test: () => boolean): (() => void) | undefined {
    return this.virtual && currentWork?.getStore()?.dependOn(test);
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

  /** Says that something happened which may matter to those who wait. They look once the current work has returned. */
  changed(): void {
    if (this.isCheckQueued) return;
    if (this.watchers.size === 0 && (this.running > this.queued.size || !this.hasWorked)) return;
    this.isCheckQueued = true;
    void Promise.resolve().then(() => this.check());
  }

  /** Resolves as soon as `isDone` holds, which is asked after each change. */
  until(isDone: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      const watcher = (): void => {
        if (!isDone()) return;
        this.watchers.delete(watcher);
        resolve();
      };
      this.watchers.add(watcher);
      this.changed();
    });
  }

  /** Resolves after the next change. */
  nextChange(): Promise<void> {
    return new Promise((resolve) => {
      const watcher = (): void => {
        this.watchers.delete(watcher);
        resolve();
      };
      this.watchers.add(watcher);
    });
  }

  private check(): void {
    this.isCheckQueued = false;
    if (this.hasWorked && this.isIdle) {
      this.hasWorked = false;
      this.wentIdle?.();
    }
    for (const watcher of [...this.watchers]) watcher();
  }
}
