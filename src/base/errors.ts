/** The stable reasons for which everwhen throws. Later releases may add more. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_DURATION'
  | 'INVALID_INSTANT'
  | 'INVALID_TIME'
  | 'INVALID_ZONE'
  | 'INVALID_LOCATION'
  | 'INVALID_CRON'
  | 'INVALID_RRULE'
  | 'INVALID_PHRASE'
  | 'INVALID_STEP'
  | 'UNKNOWN_OPTION'
  | 'CONFLICTING_POLICIES'
  | 'IN_THE_PAST'
  | 'NO_SLOT_FOUND'
  | 'NO_PREVIEW'
  | 'ITERATOR_IN_USE'
  | 'DUPLICATE_ID'
  | 'TOO_MANY_JOBS'
  | 'JOB_ENDED'
  | 'NOTHING_MARKED'
  | 'ALREADY_REGISTERED'
  | 'NEVER_IDLE'
  | 'CLOCK_IN_USE'
  | 'TIMEOUT'
  | 'ABORTED'
  | 'STOPPED'
  | 'CLEARED'
  | 'REPLACED'
  | 'COLLISION'
  | 'QUEUE_FULL'
  | 'TOO_HEAVY'
  | 'CONFLICTING_OPTIONS'
  | 'RETRY'
  | 'HOOK_FAILED'
  | 'READ_ONLY'
  | 'EXEC_FAILED'
  | 'WORKER_FAILED'
  | 'INVALID_JOB_FILE'
  | 'NO_STORE'
  | 'NOT_DURABLE'
  | 'INVALID_PAYLOAD'
  | 'STORE_UNAVAILABLE'
  | 'STORE_REFUSED'
  | 'CRASHED'
  | 'UNREADABLE'
  | (string & {});

/** A stretch of text. `end` is the index after its last character. */
export interface TextRange {
  readonly start: number;
  readonly end: number;
}

/** The base of every error that everwhen raises. Match on `code`; the message is for people. */
export class EverwhenError extends Error {
  override name = 'EverwhenError';
  /** Why it was thrown, in a form that stays the same across releases. */
  readonly code: ErrorCode;
  /** For an error in the text of a schedule: where in that text it lies. */
  declare position?: TextRange;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** The error for a call that needs a store, on a scheduler without one. */
export function noStore(call: string): EverwhenError {
  return new EverwhenError(
    'NO_STORE',
    `${call} needs a store, as in new Scheduler({ store: sqliteStore('jobs.db') }).`,
  );
}

/** An attempt took longer than its timeout, or a run longer than its retry policy's `within`. */
export class TimeoutError extends EverwhenError {
  override name = 'TimeoutError';

  constructor(message = 'Timed out.') {
    super('TIMEOUT', message);
  }
}

/** Why a run or task was cut off or turned away. Named as the platform names aborts. */
export class AbortError extends EverwhenError {
  override name = 'AbortError';

  constructor(message: string, code: 'ABORTED' | 'STOPPED' | 'CLEARED' | 'REPLACED' = 'ABORTED') {
    super(code, message);
  }
}

/** A queue has as many tasks waiting as its `maxSize` allows. */
export class QueueFullError extends EverwhenError {
  override name = 'QueueFullError';

  constructor(message = 'The queue is full.') {
    super('QUEUE_FULL', message);
  }
}
