import { EverwhenError } from '../base/errors.js';
import type { Spec } from '../schedule/spec.js';
import { runsOnce } from '../schedule/traits.js';
import { MINUTE } from '../time/civil.js';
import type { History } from './history.js';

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

/** The schedule that follows a one-shot which is used up, and the wait if its run fails early too. */
export function planRestart(
  spec: Spec,
  usualDelay: number,
  history: Readonly<History>,
): { spec: Spec; backOff: number } {
  const hasCrashed = history.status === 'error' && history.duration < HEALTHY;
  const delay = hasCrashed ? (history.backOff ?? usualDelay) : usualDelay;
  const doubled = Math.min(Math.max(2 * delay, SHORTEST_BACKOFF), HEALTHY);
  const { until, zone } = spec.modifiers;
  return {
    spec: { kind: 'after', delay, modifiers: { until, zone } },
    backOff: hasCrashed ? Math.max(doubled, usualDelay) : usualDelay,
  };
}
