import { EverwhenError } from '../base/errors.js';
import { invalid, isThenable } from '../base/validate.js';
import { DAY, MINUTE } from '../time/civil.js';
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

/** Thrown when a user's function cannot tell whether a day is a holiday. The slots stay owed until it can. */
export class Undecided extends Postponed {}

/** How long to wait before such a function is asked again. */
export const ASK_AGAIN_AFTER: number = MINUTE;

/** Thrown when a search has ruled out too many candidates. There is no slot up to `until`, and the rest is unknown. */
export class Exhausted {
  readonly until: number;
  readonly rejections: number;

  constructor(until: number, rejections: number) {
    this.until = until;
    this.rejections = rejections;
  }
}

/** The next slot, for a caller that cares only about those up to `last`. A search that gives up beyond that has found none. */
export function nextWithin(next: Timeline, after: number, last: number): number {
  try {
    return next(after);
  } catch (error) {
    if (error instanceof Exhausted && error.until >= last) return NEVER;
    throw error;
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

/** Told of the failures that a schedule survives. */
export interface SearchListener {
  /** Some slots are lost, for example because a predicate threw. */
  slotsLost(error: unknown): void;
  /** The function for holidays threw for this day. */
  dayUndecided(error: unknown, day: number): void;
  /** The function or iterable of a member of a union threw, and that member has ended. */
  memberFailed(error: unknown): void;
}

/** Bounds one search for a slot, across all the filters of a schedule, and contains the failures of user code. */
export class Search {
  private readonly describe: () => string;
  private readonly listener: SearchListener | undefined;
  private readonly root: Search;
  /** Counts the searches of the whole schedule, so that a member can tell when a new one has begun. */
  private round = 0;
  private isNeeded = false;
  private after = 0;
  private rejections = 0;
  private firstRejected = 0;
  private firstFailed = NEVER;
  private lastReported = -Infinity;

  /** Without a listener, failures are thrown to whoever asked. */
  constructor(describe: () => string, listener?: SearchListener, root?: Search) {
    this.describe = describe;
    this.listener = listener;
    this.root = root ?? this;
  }

  /** The search for a member of a union. It counts its own rejections, so that it cannot use up those of the others. */
  forMember(): Search {
    return new Search(this.describe, this.listener, this.root);
  }

  /** Called by each part that may reject slots, so that other schedules pay nothing. */
  join(): this {
    this.root.isNeeded = true;
    return this;
  }

  /** Makes each call of the whole schedule one search. */
  bound(next: Timeline): Timeline {
    if (!this.isNeeded) return next;
    return (after) => {
      this.round++;
      this.after = after;
      this.rejections = 0;
      this.firstFailed = NEVER;
      try {
        return next(after);
      } catch (error) {
        throw error instanceof Exhausted ? noSlotFound(this.describe(), error.rejections) : error;
      }
    };
  }

  /** Counts a candidate that was ruled out, and throws when there have been too many. */
  rejected(slot: number): void {
    if (this.round !== this.root.round) {
      this.round = this.root.round;
      this.rejections = 0;
    }
    if (this.rejections++ === 0) this.firstRejected = slot;
    const limit = Math.abs(slot - this.firstRejected) > SPARSE_REACH ? SPARSE_REJECTIONS : MAX_REJECTIONS;
    if (this.rejections >= limit) throw new Exhausted(slot, this.rejections);
  }

  /** A user's function threw for a slot. That costs the slot, but an outage must not cost all the later ones. */
  failed(error: unknown, slot: number): void {
    const { root, listener } = this;
    if (slot <= root.after) return;
    if (!listener) throw error;
    if (root.firstFailed !== NEVER) throw new Postponed(root.firstFailed);
    root.firstFailed = slot;
    if (slot <= root.lastReported) return;
    root.lastReported = slot;
    listener.slotsLost(error);
  }

  /**
   * A user's function could not tell whether a day is a holiday. A guess could move a run to a wrong day, so the
   * search is taken up again later.
   */
  postpone(error: unknown, day: number, now: number): never {
    const { root, listener } = this;
    if (!listener) throw error;
    listener.dayUndecided(error, day);
    throw new Undecided(Math.max(root.after, now) + ASK_AGAIN_AFTER);
  }

  /** A member's function or iterable threw. */
  memberFailed(error: unknown): void {
    if (!this.listener) throw error;
    this.listener.memberFailed(error);
  }

  /** A member is given up, although it may have slots that the search did not reach. */
  memberExhausted({ rejections }: Exhausted): void {
    this.listener?.slotsLost(noSlotFound(this.describe(), rejections));
  }
}
