import type { Backlog } from './backlog.js';
import type { JobRun } from './job-run.js';
import type { OverlapPolicy } from './policies.js';

/** What becomes of a new run: it goes to the gates, waits in the backlog, or is skipped. */
export type Verdict = 'admit' | 'wait' | 'skip';

/** Whether a run has to line up: it must not overtake one that is about to start, nor a slot overtake a replay. */
export function linesUp(run: JobRun, backlog: Backlog | undefined): backlog is Backlog {
  return backlog !== undefined && (backlog.isDue || (run.origin === 'slot' && backlog.replays > 0));
}

/** The one place where overlap is decided. Under `'cancel'` a run is let in, and a gate then aborts the older ones. */
export function decideOverlap(
  run: JobRun,
  { max, ifBusy }: OverlapPolicy,
  active: number,
  backlog: Backlog | undefined,
): Verdict {
  const waiting = backlog ? backlog.size - backlog.replays : 0;
  // The first in a backlog that is due is about to start, so under 'wait' there is room for one more behind it.
  if (linesUp(run, backlog)) return ifBusy === 'wait' && run.origin === 'manual' && waiting > 1 ? 'skip' : 'wait';
  if (active < max || ifBusy === 'cancel') return 'admit';
  return ifBusy === 'wait' && waiting === 0 ? 'wait' : 'skip';
}
