import { EverwhenError } from '../base/errors.js';
import type { DrivenJob } from '../job/driver.js';
import { type Spec, withModifiers } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { FIRST_INSTANT, SECOND } from '../time/civil.js';
import { CompiledTrigger, type TriggerOwner } from '../trigger/compiled.js';
import type { Leeway } from '../trigger/misfire.js';
import type { Pause, Trigger, TriggerContext } from '../trigger/trigger.js';
import type { StoredPosition } from './format.js';

/** How many slots a durable job runs late because they were not missed, but held up by another process. */
export const MAX_OWED = 1000;

/** A durable job's slot is not missed if this process or its store holds it up for this long or less. */
export const MAX_DELAY: number = SECOND;

/** What the store says about a durable job's slots. */
export interface SlotAuthority {
  /** Whether this process may fire them just now. */
  readonly mayFire: boolean;
  /** Whether the store may have slots that the trigger does not show. */
  readonly expectsMore: boolean;
  readonly leeway: Leeway | undefined;
}

/** The latest instant that a `Date` can hold. */
export const LAST_DATE = 8.64e15;

const orNull = (instant: number): number | null => (instant === NEVER ? null : instant);

/** Whether what was read from a store has all the parts of a position. */
export function isPosition({ anchor, cursor, slotsRun, slot, start, open, restart = 0 }: StoredPosition): boolean {
  const numbers = [anchor, cursor, slotsRun, slot === null ? 0 : slot, start === null ? 0 : start, restart, ...open];
  return numbers.every((value) => Number.isFinite(value) && Math.abs(value) <= LAST_DATE);
}

/** Refuses a schedule whose slots another process could not work out. */
export function checkStorable(spec: Spec): void {
  if (spec.kind === 'union') spec.members.forEach(checkStorable);
  if (spec.kind !== 'iterable' && spec.kind !== 'countdown') return;
  const [what, fix] =
    spec.kind === 'iterable'
      ? ['An iterable', 'Use an array of instants, or a function (after) => next']
      : ['A countdown', 'Use send() and unsend()'];
  throw new EverwhenError('NOT_DURABLE', `${what} cannot be durable, as its slots depend on one process. ${fix}.`);
}

/** The trigger of a durable job. */
export function triggerOf(job: DrivenJob): DurableTrigger {
  return job.trigger as DurableTrigger;
}

/** A trigger that fires only when the store allows it, and whose place can be stored and taken up by another process. */
export class DurableTrigger extends CompiledTrigger {
  private readonly authority: SlotAuthority;

  constructor(spec: Spec, owner: TriggerOwner, now: number, authority: SlotAuthority, previous?: Trigger) {
    super(spec, owner, now, previous);
    this.authority = authority;
  }

  override get hasSlotLeft(): boolean {
    return this.hasOwnSlotLeft || this.authority.expectsMore;
  }

  /** Whether the schedule has a slot left, as far as this process knows. */
  get hasOwnSlotLeft(): boolean {
    return super.hasSlotLeft;
  }

  /** The wall time at which there is next something to do, whoever has the lease. */
  get dueAt(): number {
    return this.planner.startsAt;
  }

  override deadline(context: TriggerContext): number {
    return this.authority.mayFire ? super.deadline(context) : NEVER;
  }

  /** Only a pause that all processes share drops slots, and only the one with the lease knows which are left. */
  override resume(context: TriggerContext, now: number, pause: Pause): void {
    if (pause.isPaused && this.authority.mayFire) super.resume(context, now, pause);
  }

  /** Drops the slots up to an instant. */
  skipTo(instant: number): void {
    this.planner.skipTo(instant);
  }

  /** How far the job has come. Which slots are open is for its runs to say. */
  toStored(): Omit<StoredPosition, 'open'> {
    const { context } = this.owner;
    const { anchor, cursor, slotsRun } = this.position(context, context.time.now()).progress;
    return {
      anchor: anchor.at,
      restart: anchor.reset?.at,
      awaitsFinish: this.awaitsFinish || undefined,
      cursor: Math.max(cursor, FIRST_INSTANT - 1),
      slotsRun,
      slot: orNull(this.planner.slot),
      start: orNull(this.planner.startsAt),
    };
  }

  /** A trigger for the same schedule, at a stored place. Slots up to `resumedAt` passed in a pause. */
  restored(record: StoredPosition, resumedAt: number): DurableTrigger {
    return DurableTrigger.restore(this.spec, this.owner, this.authority, record, resumedAt);
  }

  /** A trigger for the same schedule that starts from now. */
  afresh(): DurableTrigger {
    return new DurableTrigger(this.spec, this.owner, this.owner.context.time.now(), this.authority);
  }

  /** A trigger at a stored place in its schedule. */
  static restore(
    schedule: Spec,
    owner: TriggerOwner,
    authority: SlotAuthority,
    record: StoredPosition,
    resumedAt = -Infinity,
  ): DurableTrigger {
    const { cursor, slotsRun, restart, open, start } = record;
    const anchor = { at: record.anchor, drift: 0, reset: restart === undefined ? restart : { at: restart, drift: 0 } };
    const spec = withModifiers(schedule, { progress: { generation: {}, anchor, cursor, slotsRun } });
    const trigger = new DurableTrigger(spec, owner, cursor, authority);
    const { planner } = trigger;
    if (record.awaitsFinish) {
      const now = owner.context.time.now();
      trigger.awaitsFinish = true;
      if (open.length > 0) planner.plan(now);
      else trigger.countFrom(now, now);
    }
    // The jitter is drawn once for all processes, and so is the time at which an undecided search is taken up again.
    const isSame = planner.finder.isUndecided ? record.slot === null : planner.slot === record.slot;
    if (isSame && start !== null) planner.moveStart(start);
    if (planner.startsAt <= resumedAt) {
      if (trigger.isOneShot) planner.moveStart(resumedAt);
      else planner.skipTo(resumedAt);
    }
    return trigger;
  }

  protected override get leeway(): Leeway | undefined {
    return this.authority.leeway;
  }

  /** A run starts only when the store has answered, which may take longer for one slot than for the next. */
  protected override get hasLooseStarts(): boolean {
    return true;
  }

  /** Processes share nothing but the wall clock, so the slots stay where they are on it. */
  protected override followJump(): void {}
}
