import { EverwhenError } from '../../base/errors.js';
import { type Spec, withModifiers } from '../../schedule/spec.js';
import { NEVER } from '../../schedule/timeline.js';
import { hasKind, isOneShot } from '../../schedule/traits.js';
import { type DueSlots, NOTHING_DUE } from '../../trigger/misfire.js';
import { type Position as Place, Trigger } from '../../trigger/trigger.js';
import { type Position, progressOf } from '../slot/steps.js';

/** What is known of a durable job's slots. */
export interface SlotView {
  readonly position: Position;
  /** The position of the schedule that is in force, which may be another process's. */
  readonly inForce: Position;
  /** Whether the store may have runs for the job that its position does not show. */
  readonly expectsMore: boolean;
  readonly generation: object;
}

/** Refuses a schedule whose slots another process could not work out. */
function checkStorable(spec: Spec): void {
  const refuse = (what: string, fix: string): never => {
    throw new EverwhenError('NOT_DURABLE', `${what} cannot be durable, as its slots depend on one process. ${fix}.`);
  };
  if (hasKind(spec, 'iterable')) refuse('An iterable', 'Use an array of instants, or a function (after) => next');
  if (hasKind(spec, 'countdown')) refuse('A countdown', 'Use send() and unsend()');
}

/** The trigger of a durable job. It only shows the stored position, and never fires: a claim takes the slots. */
export class StoredTrigger extends Trigger {
  readonly spec: Spec;
  readonly isOneShot: boolean;
  readonly isWait = true;
  private readonly view: SlotView;

  constructor(spec: Spec, view: SlotView) {
    super();
    checkStorable(spec);
    this.spec = spec.modifiers.progress ? withModifiers(spec, { progress: undefined }) : spec;
    this.isOneShot = isOneShot(spec);
    this.view = view;
  }

  override get generation(): object {
    return this.view.generation;
  }

  get hasSlotLeft(): boolean {
    const { start, awaitsFinish } = this.view.position;
    return start !== null || awaitsFinish === true || this.view.expectsMore;
  }

  override get canWait(): boolean {
    return this.spec.kind === 'none';
  }

  override get hasRunOut(): boolean {
    const { times } = this.spec.modifiers;
    return times !== undefined && this.view.position.slotsRun >= times;
  }

  start(): number {
    const { slot, start } = this.view.inForce;
    return slot === null ? NEVER : (start ?? NEVER);
  }

  position(_context: unknown, now: number): Place {
    const { position, generation } = this.view;
    const slot = position.slot ?? NEVER;
    const cursor = this.isOneShot ? position.cursor : Math.max(position.cursor, Math.min(Math.floor(now), slot - 1));
    return { progress: progressOf({ ...position, cursor }, generation), slot, fraction: 0, taken: undefined };
  }

  deadline(): number {
    return NEVER;
  }

  take(): DueSlots {
    return NOTHING_DUE;
  }

  resume(): void {}

  countRun(): void {}
}
