import { LinkedList } from '../base/list.js';
import { Timer } from '../timer/entry.js';
import type { Wheel } from '../timer/wheel.js';
import type { JobRun } from './job-run.js';

/**
 * A job's runs that wait for their turn. Each starts from the wheel, so that a long replay yields to the event loop and
 * no run inherits the async context of the one before.
 */
export class Backlog {
  /** How many of the runs are slots, and how many of those are replays. */
  slots = 0;
  replays = 0;
  private readonly runs = new LinkedList<JobRun>();
  private readonly wheel: Wheel;
  private readonly timer: Timer;

  /** `due` is called from the wheel once the backlog has been set to be due. */
  constructor(wheel: Wheel, due: () => void) {
    this.wheel = wheel;
    this.timer = new Timer(due);
  }

  get size(): number {
    return this.runs.size;
  }

  /** Whether a run is about to start. */
  get isDue(): boolean {
    return this.timer.deadline !== undefined;
  }

  get oldestSlot(): JobRun | undefined {
    return this.runs.find((run) => run.origin === 'slot');
  }

  all(): JobRun[] {
    return this.runs.all();
  }

  /** The run whose turn is next. While the job is held, slots stay behind. */
  next(isHeld: boolean): JobRun | undefined {
    if (!isHeld) return this.runs.oldest;
    return this.size === this.slots ? undefined : this.runs.find((run) => run.origin !== 'slot');
  }

  add(run: JobRun): void {
    this.runs.add(run);
    this.count(run, 1);
  }

  remove(run: JobRun): void {
    this.runs.remove(run);
    this.count(run, -1);
  }

  /** Takes out the runs that match. */
  take(matches: (run: JobRun) => boolean): JobRun[] {
    const runs = this.all().filter(matches);
    for (const run of runs) this.remove(run);
    return runs;
  }

  setDue(isDue: boolean): void {
    if (!isDue) this.wheel.remove(this.timer);
    else if (!this.isDue) this.wheel.putAfter(this.timer, 0);
  }

  private count(run: JobRun, change: number): void {
    if (run.origin === 'slot') this.slots += change;
    if (run.isReplay) this.replays += change;
  }
}
