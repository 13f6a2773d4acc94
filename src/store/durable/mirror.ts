import type { RunRecord } from '../../api/job.js';
import type { SharedState } from '../../job/driver.js';
import type { ScheduleContext } from '../../schedule/context.js';
import { describe } from '../../text/describe/describe.js';
import { fingerprintOf } from '../fingerprint.js';
import type { JobRecord, StoredRun } from '../format.js';
import { CLAIMED, type Item } from '../slot/item.js';
import type { Position, Step, Steps } from '../slot/steps.js';
import { livePosition } from '../slot/transition.js';
import { isForgotten, itemOf } from './record.js';

/** The record is written at every run, so it has to stay small. After a crash, further slots begin again at attempt 1. */
const MAX_RETRIES = 100;

function runRecordOf({ status, error, scheduledAt, startedAt, duration, attempts }: StoredRun): RunRecord {
  const times = { scheduledAt: new Date(scheduledAt), startedAt: new Date(startedAt), duration };
  return { status, result: undefined, error: error === null ? undefined : new Error(error), ...times, attempts };
}

/** What a process knows of a durable job's record: what the job was declared to be, and then what the store has said. */
export class Mirror {
  /** A record that the store has lost is made anew from this. */
  item: Item = { due: -Infinity, position: undefined, open: [], ...CLAIMED };
  /** They are set by `declare`. */
  steps!: Steps;
  schedule = '';
  /** How often the job has been forgotten, once its notes have been read. */
  forgotten: number | undefined = undefined;
  /** Whether the job starts afresh, even if the store has the same schedule. */
  startsAfresh = false;
  /** The latest record, whichever schedule it is about, and its text for as long as `item` stands for it. */
  seen: JobRecord | undefined = undefined;
  text: string | undefined = undefined;
  /** What went wrong in a search for a slot, and has yet to be reported. */
  readonly errors: unknown[] = [];
  private description = '';

  get position(): Position {
    return this.item.position as Position;
  }

  /** The job has been given a schedule, or begins it again. */
  declare(steps: Steps, context: ScheduleContext, begun: Step): void {
    const schedule = fingerprintOf(steps.spec, context, { withHolidays: false });
    this.startsAfresh ||= schedule === this.schedule && begun.position.anchor !== this.position.anchor;
    [this.steps, this.schedule, this.description] = [steps, schedule, describe(steps.spec, context)];
    [this.item, this.text] = [{ ...this.item, open: [], crashes: undefined }, undefined];
    this.moveTo(begun);
  }

  /** Whether a record is about the schedule that the job has here. */
  isOwn(record: JobRecord): boolean {
    const isSame = record.schedule === this.schedule && (!this.startsAfresh || record.anchor === this.position.anchor);
    return isSame && !isForgotten(record, this.forgotten);
  }

  /**
   * The record to go on from, given the one that was claimed. The slots of a changed schedule count from when it was
   * declared, so that a job moved to an hour that has gone by does not run twice that day. Only if the old one was
   * overdue, and not for a pause, has the new one missed any.
   */
  continuing(old: JobRecord | undefined, resumedAt: number): JobRecord {
    const declared = this.recordOf(this.item, 0);
    if (!old || isForgotten(old, this.forgotten)) return declared;
    if (this.isOwn(old)) return old;
    const { anchor, restart, awaitsFinish, slotsRun, slot, start, schedule } = declared;
    const missedAfter = Math.max((old.slot ?? Infinity) - 1, resumedAt);
    const cursor = Math.max(old.fired ?? -Infinity, Math.min(declared.cursor, missedAfter));
    return { ...old, anchor, restart, awaitsFinish, cursor, slotsRun, slot, start, schedule };
  }

  /** What is new in a record of the runs in other processes. */
  newsIn(record: JobRecord): SharedState {
    const { lastRun, lastSuccess, failuresInARow = Number.NaN } = record;
    const { seen } = this;
    const isNewRun = lastRun !== undefined && lastRun.startedAt !== seen?.lastRun?.startedAt;
    // A record that says nothing new must not undo what a `runNow()` here has added.
    const isNews = isNewRun || lastSuccess !== seen?.lastSuccess || failuresInARow !== seen?.failuresInARow;
    const standing = isNews && Number.isInteger(failuresInARow) && { lastSuccess: Number(lastSuccess), failuresInARow };
    this.seen = record;
    return { lastRun: isNewRun && runRecordOf(lastRun), standing };
  }

  /** Takes over the position of one of the job's own records. A function of the schedule may have changed since. */
  follow(record: JobRecord, text: string, now: number, resumedAt: number): void {
    [this.item, this.text, this.startsAfresh] = [itemOf(record), text, false];
    this.forgotten = Math.max(this.forgotten ?? 0, record.forgotten ?? 0);
    this.replan(now, resumedAt);
  }

  /** Plans the next slot again, without those of a pause that ended at `resumedAt`, or those up to `skipTo`. */
  replan(now: number, resumedAt: number, skipTo = -Infinity): void {
    const cursor = Math.max(this.position.cursor, skipTo);
    this.moveTo(this.steps.at({ ...this.position, cursor }, now, resumedAt).toStep());
  }

  recordOf(item: Item, lead: number): JobRecord {
    const { schedule, description, forgotten, steps } = this;
    const { crashes, fired, lastRun } = item;
    const kept = item.open.flatMap(({ slot, retry }) => (retry ? { ...retry, slot } : [])).slice(0, MAX_RETRIES);
    const open = item.open.map(({ slot }) => slot).filter((slot) => !kept.some((retry) => retry.slot === slot));
    const slotsRun = Math.max(0, Number(item.position?.slotsRun) + kept.length);
    const runs = { open: open.sort((a, b) => a - b), retries: kept[0] && kept, crashes, fired, lastRun };
    return { schedule, description, forgotten, ...livePosition(item, steps), slotsRun, ...runs, lead };
  }

  private moveTo({ position, errors }: Step): void {
    this.item = { ...this.item, position };
    this.errors.push(...errors);
  }
}
