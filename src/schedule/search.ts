import { EverwhenError } from '../base/errors.js';
import { invalid, isThenable } from '../base/validate.js';
import { DAY } from '../time/civil.js';
import type { SlotFunction } from './spec.js';
import { NEVER, type Timeline } from './timeline.js';

const MAX_REJECTIONS = 1_000_000;
// Dates and weekdays line up again within 40 years, so a sparse schedule can give up much sooner.
const SPARSE_REJECTIONS = 1000;
const SPARSE_REACH = 50 * 366 * DAY;

/** Thrown when a user's function keeps failing: there is no slot up to `until`, and it is best asked again then. */
export class Postponed {
  readonly until: number;

  constructor(until: number) {
    this.until = until;
  }
}

/** The error for a schedule whose slots cannot be found. */
export function noSlotFound(description: string, rejections: number): EverwhenError {
  return new EverwhenError(
    'NO_SLOT_FOUND',
    `Found no slot for "${description}": ${rejections.toLocaleString('en')} candidates in a row were ruled out. ` +
      'Loosen its filters, or end it with .until().',
  );
}

/** Calls a function of a slot, which has to answer at once. */
export function askAbout(slot: number, fn: SlotFunction): unknown {
  const answer = fn(new Date(slot));
  if (!isThenable(answer)) return answer;
  answer.then(undefined, () => {});
  throw invalid('A function that plans slots', 'synchronous (use .guard() to ask when the slot fires)', fn);
}

/** Bounds one search for a slot, across all the filters of a schedule, and contains the failures of user code. */
export class Search {
  private readonly describe: () => string;
  private readonly listener: { callbackFailed(error: unknown): void } | undefined;
  private isNeeded = false;
  private after = 0;
  private rejections = 0;
  private firstRejected = 0;
  private firstFailed = NEVER;
  private lastReported = -Infinity;

  /** Without a listener, failures are thrown to whoever asked. */
  constructor(describe: () => string, listener?: { callbackFailed(error: unknown): void }) {
    this.describe = describe;
    this.listener = listener;
  }

  /** Called by each part that may reject slots, so that other schedules pay nothing. */
  join(): this {
    this.isNeeded = true;
    return this;
  }

  /** Makes each call of the whole schedule one search. */
  bound(next: Timeline): Timeline {
    if (!this.isNeeded) return next;
    return (after) => {
      this.after = after;
      this.rejections = 0;
      this.firstFailed = NEVER;
      return next(after);
    };
  }

  /** Counts a candidate that was ruled out, and throws when there have been too many. */
  rejected(slot: number): void {
    if (this.rejections++ === 0) this.firstRejected = slot;
    const limit = slot - this.firstRejected > SPARSE_REACH ? SPARSE_REJECTIONS : MAX_REJECTIONS;
    if (this.rejections >= limit) throw noSlotFound(this.describe(), this.rejections);
  }

  /** A user's function threw for a slot. That costs the slot, but an outage must not cost all the later ones. */
  failed(error: unknown, slot: number): void {
    if (slot <= this.after) return;
    if (!this.listener) throw error;
    if (this.firstFailed !== NEVER) throw new Postponed(this.firstFailed);
    this.firstFailed = slot;
    if (slot <= this.lastReported) return;
    this.lastReported = slot;
    this.listener.callbackFailed(error);
  }
}
