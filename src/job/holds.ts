import type { Pause } from '../trigger/trigger.js';

/** A job's own reasons not to start slots. Its scheduler's pause is a third, which the job reads from there. */
export interface Holds extends Pause {
  /** How many calls of `suspend` are under way. */
  readonly suspensions: number;
}

/** Shared by every job that has none, so that a pause leaves no job larger. */
export const NO_HOLDS: Holds = { isPaused: false, suspensions: 0, wasDue: false };

/** The same holds with some changed. */
export function withHolds(holds: Holds, changes: Partial<Holds>): Holds {
  const { isPaused = holds.isPaused, suspensions = holds.suspensions, wasDue = holds.wasDue } = changes;
  return isPaused || suspensions > 0 || wasDue ? { isPaused, suspensions, wasDue } : NO_HOLDS;
}
