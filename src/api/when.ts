import type { Instant } from './values.js';

/** Looking ahead needs no job and starts no timer. It shows slots, without jitter. */
export interface Preview extends Iterable<Date> {
  /** The first slot of a job started at `from`, which is now by default. */
  next(from?: Instant): Date | undefined;
  /** The first `count` slots of a job started at `from`, which is now by default. */
  upcoming(count: number, from?: Instant): Date[];
  /** The last slot before `from`, which is now by default. Throws `NO_PREVIEW` if the slots depend on when a job starts. */
  previous(from?: Instant): Date | undefined;
  /** Whether the instant is a slot, to the millisecond. Throws `NO_PREVIEW` as `previous` does. */
  matches(instant: Instant): boolean;
  /** The schedule in English. Where a phrase can express it, `schedule()` reads this back to the same slots. */
  describe(): string;
}

/** Anything that says when: a schedule, cron, an RRULE, a phrase, instants, a union of these, or a function that gives the next instant. */
export type When =
  | Preview
  | Instant
  | readonly When[]
  | Iterable<Instant>
  | AsyncIterable<Instant>
  | ((after: Date) => Instant | null | undefined);
