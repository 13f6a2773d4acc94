import { PAST_TOLERANCE } from '../schedule/compile.js';
import { type IfPast, NO_MODIFIERS, type Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { type DueSlots, type MisfirePolicy, oneSlot } from './misfire.js';
import { TakenSlots } from './taken-slots.js';
import { type Position, Trigger, type TriggerContext } from './trigger.js';

/** `at` an exact instant that is still ahead, without modifiers. */
export class InstantTrigger extends Trigger {
  private readonly slot: number;
  /** How long before its slot the job was made. Unlike an epoch time, that is mostly small enough to store unboxed. */
  private readonly notice: number;
  private readonly ifPast: IfPast;
  /** How far a pause has put off the start. It is `undefined` once the slot has been taken. */
  private putOffBy: number | undefined;

  constructor(slot: number, ifPast: IfPast, now: number) {
    super();
    this.slot = slot;
    this.notice = Math.ceil(slot - now);
    this.ifPast = ifPast;
    this.putOffBy = 0;
  }

  get spec(): Spec {
    return { kind: 'at', moment: { kind: 'exact', value: this.slot }, ifPast: this.ifPast, modifiers: NO_MODIFIERS };
  }

  get isOneShot(): boolean {
    return true;
  }

  get isWait(): boolean {
    return false;
  }

  get hasSlotLeft(): boolean {
    return this.putOffBy !== undefined;
  }

  start(): number {
    return this.putOffBy === undefined ? NEVER : this.slot + this.putOffBy;
  }

  deadline({ time }: TriggerContext): number {
    return this.start() - time.skew;
  }

  take({ time }: TriggerContext, misfire: MisfirePolicy): DueSlots {
    const lateness = Math.floor(time.lastRead + time.skew) - this.start();
    this.putOffBy = undefined;
    return oneSlot(this.slot, lateness, misfire);
  }

  position(): Position {
    const { slot, hasSlotLeft } = this;
    const at = slot - this.notice;
    const before = this.ifPast === 'run' ? -Infinity : at - PAST_TOLERANCE - 1;
    return {
      progress: { generation: this, anchor: { at, drift: 0 }, cursor: hasSlotLeft ? before : slot, slotsRun: 0 },
      slot: hasSlotLeft ? slot : NEVER,
      fraction: 0,
      taken: hasSlotLeft ? undefined : TakenSlots.of(slot, slot, NO_MODIFIERS),
    };
  }

  resume(_context: TriggerContext, now: number): void {
    if (this.start() <= now) this.putOffBy = Math.floor(now - this.slot);
  }

  countRun(): void {}
}
