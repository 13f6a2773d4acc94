import { OUTSIDE } from '../base/heap.js';
import type { Entry } from '../timer/wheel.js';
import type { JobRun } from './job-run.js';
import type { Runner } from './runner.js';

/**
 * A job's runs that wait for their turn. Each starts from the heap, so that a long replay yields to
 * the event loop and no run inherits the async context of the one before.
 */
export class Backlog implements Entry {
  heapIndex = OUTSIDE;
  runs: JobRun[] = [];
  private readonly runner: Runner;

  constructor(runner: Runner) {
    this.runner = runner;
  }

  /** Whether a run is about to start. */
  get isDue(): boolean {
    return this.heapIndex !== OUTSIDE;
  }

  /** Whether a new run has to line up: it must not overtake one about to start, nor a slot overtake a replay. */
  goesBefore(run: JobRun): boolean {
    return this.isDue || (run.lineage !== undefined && this.runs.some((waiting) => waiting.isReplay));
  }

  /** Adds runs. If more than `keep` slots wait behind the next to start, the oldest of them are missed. */
  add(runs: readonly JobRun[], keep: number): void {
    this.runs = this.runs.concat(runs);
    let excess = this.runs.filter((run) => run.lineage).length - keep - 1;
    this.remove(
      (run) => run.lineage !== undefined && excess-- > 0,
      (run) => this.runner.skip(run, 'misfire'),
    );
    this.arm();
  }

  /** Takes out the runs that match, and then hands each to `removed`. */
  remove(matches: (run: JobRun) => boolean, removed: (run: JobRun) => void): void {
    const gone = new Set(this.runs.filter(matches));
    if (gone.size === 0) return;
    this.runs = this.runs.filter((run) => !gone.has(run));
    for (const run of gone) removed(run);
  }

  /** Enters the heap if a run can start, and otherwise leaves it. */
  arm(): void {
    const { wheel } = this.runner.job.engine;
    if (this.nextIndex() < 0) wheel.remove(this);
    else if (!this.isDue) wheel.put(this, wheel.monotonic());
  }

  fire(): void {
    const index = this.nextIndex();
    if (index >= 0) this.runner.admit(this.runs.splice(index, 1)[0] as JobRun);
  }

  private nextIndex(): number {
    const { blocker, active, job } = this.runner;
    if (blocker || active.some((execution) => execution.isReplay)) return -1;
    return this.runs.findIndex((run) => !run.lineage || !job.isHeld);
  }
}
