import { EverwhenError } from '../base/errors.js';
import type { Runtime } from './runtime.js';

const MAX_STEPS = 100_000;

/** Something to wait for. */
export interface Goal {
  isReached(): boolean;
  /** Whether nothing but time stands in the way. */
  waitsForTime(): boolean;
  /** Names what keeps the goal from being reached. */
  culprit(): string;
}

/** Resolves when the goal is reached. A virtual clock is moved on for as long as only time stands in the way. */
export async function reach(goal: Goal, runtime: Runtime): Promise<void> {
  const { virtual, wheel } = runtime;
  if (!virtual) {
    const reached = runtime.until(goal.isReached);
    // Under fake timers nothing else would fire what is due already.
    void Promise.resolve().then(() => wheel.isDue() && wheel.wake());
    return reached;
  }
  // What waits already is work to get through, and no sign of a loop.
  for (let steps = -wheel.size; ; ) {
    await virtual.settle();
    if (goal.isReached()) return;
    if (steps >= MAX_STEPS) {
      throw new EverwhenError(
        'NEVER_IDLE',
        `Still busy after ${MAX_STEPS.toLocaleString('en')} steps of the test clock, because of ${goal.culprit()}. ` +
          'Cancel it first, or use clock.advance().',
      );
    }
    if ((wheel.isDue() || goal.waitsForTime()) && virtual.step()) steps++;
    else await runtime.nextChange();
  }
}
