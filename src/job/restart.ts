import type { RunRecord } from '../api/job.js';
import { EverwhenError } from '../base/errors.js';
import type { Spec } from '../schedule/spec.js';
import { runsOnce } from '../schedule/traits.js';
import { MINUTE } from '../time/civil.js';

/** A run that lasted this long was healthy, however it ended. It is also the longest back-off. */
const HEALTHY = MINUTE;
const SHORTEST_BACKOFF = 100;

/** Refuses `.restart()` on a schedule that has slots of its own to go on with. */
export function checkRestartable(spec: Spec): void {
  if (runsOnce(spec)) return;
  throw new EverwhenError(
    'INVALID_STEP',
    'restart is for jobs that start once, such as after(0) or "now". For a pause between runs, use every().fromFinish().',
  );
}

/** The waits of a one-shot that starts again whenever it ends. */
export class Restarts {
  private readonly delay: number;
  /** The wait if the next run fails early too. */
  private backOff: number;

  constructor(delay: number) {
    this.delay = delay;
    this.backOff = delay;
  }

  /** The schedule that follows one which is used up, unless the job has been given another kind. */
  next(spec: Spec, lastRun: RunRecord | undefined): Spec | undefined {
    if (!runsOnce(spec)) return undefined;
    const hasCrashed = lastRun?.status === 'error' && lastRun.duration < HEALTHY;
    const delay = hasCrashed ? this.backOff : this.delay;
    const doubled = Math.min(Math.max(2 * delay, SHORTEST_BACKOFF), HEALTHY);
    this.backOff = hasCrashed ? Math.max(doubled, this.delay) : this.delay;
    const { until, zone } = spec.modifiers;
    return { kind: 'after', delay, modifiers: { until, zone } };
  }
}
