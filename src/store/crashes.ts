// A process that dies cuts off all of its runs, and nothing says which of them was the cause. So a run that has been
// cut off again and again gets its last try alone, and fails only if that is cut off too.

import type { Run } from '../api/job.js';
import { EverwhenError } from '../base/errors.js';
import type { Crashes } from './format.js';

/** How often a run that waits to be alone looks whether it is. */
const LOOK_EVERY = 50;

/** Counts one more crash. Gives the error to fail the run with, if that was its last. */
export function countCrash(before: Crashes | undefined, max: number): Crashes | EverwhenError {
  const count = (before?.count ?? 0) + 1;
  if (!before?.isAlone || count < max) return { count };
  return new EverwhenError('CRASHED', `The run was cut off ${count} times because its process died or fell silent.`);
}

/** Whether a run is to have its last try. */
export function isLastTry(crashes: Crashes | undefined, max: number): boolean {
  return crashes !== undefined && crashes.count >= max - 1;
}

/** Something that has a lease, and runs under it. */
export interface Runner {
  readonly isRunning: boolean;
}

/** Knows all of a scheduler's runners, and keeps the others back while one has its last try. */
export class Isolation {
  private readonly runners = new Set<Runner>();
  /** The runners that have their last try, or wait for it, in order. */
  private readonly suspects = new Set<Runner>();
  private readonly maxWait: number;
  private readonly ended: () => void;

  /**
   * A last try waits at most `maxWait` for other runs, as some never end. `ended` is called when no last try is left.
   */
  constructor(maxWait: number, ended: () => void) {
    this.maxWait = maxWait;
    this.ended = ended;
  }

  /** Whether no other stored run may start. */
  get isOn(): boolean {
    return this.suspects.size > 0;
  }

  add(runner: Runner): void {
    this.runners.add(runner);
  }

  remove(runner: Runner): void {
    this.runners.delete(runner);
    if (this.suspects.delete(runner) && !this.isOn) this.ended();
  }

  /** Resolves when it is the runner's turn. The turn lasts until the runner is removed. */
  async isolate(runner: Runner, sleep: Run['sleep']): Promise<void> {
    const { runners, suspects } = this;
    const isOtherRunning = (): boolean => [...runners].some((other) => other.isRunning && !suspects.has(other));
    suspects.add(runner);
    for (let waited = 0; suspects.values().next().value !== runner || (waited < this.maxWait && isOtherRunning()); ) {
      await sleep(LOOK_EVERY);
      waited += LOOK_EVERY;
    }
  }
}
