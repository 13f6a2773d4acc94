// The triggers of `after`, `countdown` and elapsed `every` without modifiers. They count whole milliseconds of monotonic
// time, so a jump of the wall clock is nothing to them, and their numbers are small enough for V8 to store unboxed.

import { type Anchor, type EveryRule, NO_MODIFIERS, type Spec } from '../schedule/spec.js';
import { grid, NEVER } from '../schedule/timeline.js';
import type { Timebase } from '../time/timebase.js';
import { catchUp, type DueSlots, type MisfirePolicy, oneSlot } from './misfire.js';
import { TakenSlots } from './taken-slots.js';
import { type Pause, type Position, survivesPause, Trigger, type TriggerContext } from './trigger.js';

/**
 * A wait that begins within a millisecond is due at the end of one, so that it is never early, while its slot counts
 * from that millisecond's beginning, so that `remaining` is never more than the delay. This gives the difference, which is 1 ms at most.
 */
function roundingOf(began: number, { lastRead, skew }: Timebase): number {
  return (Math.floor(began + skew) - Math.floor(lastRead + skew)) | 0;
}

/** The wall time of the slot that is due at a deadline. */
function slotAt(due: number, rounding: number, { skew }: Timebase): number {
  return Math.floor(due + skew) - rounding;
}

/** `after`. */
export class DelayTrigger extends Trigger {
  private readonly due: number;
  private readonly delay: number;
  private readonly rounding: number;
  /** How far a pause has put off the start. It is `undefined` once the slot has been taken. */
  private putOffBy: number | undefined;

  constructor(delay: number, time: Timebase) {
    super();
    const now = time.monotonic();
    const began = delay === 0 ? Math.floor(now) : Math.ceil(now);
    this.due = Math.ceil(began + delay);
    this.delay = delay;
    this.rounding = roundingOf(began, time);
    this.putOffBy = 0;
  }

  get spec(): Spec & { readonly delay: number } {
    return { kind: 'after', delay: this.delay, modifiers: NO_MODIFIERS };
  }

  get isOneShot(): boolean {
    return true;
  }

  get isWait(): boolean {
    return true;
  }

  get hasSlotLeft(): boolean {
    return this.putOffBy !== undefined;
  }

  start({ time }: TriggerContext): number {
    return slotAt(this.deadline(), this.rounding, time);
  }

  deadline(): number {
    return this.putOffBy === undefined ? NEVER : this.due + this.putOffBy;
  }

  take({ time }: TriggerContext, misfire: MisfirePolicy): DueSlots {
    const lateness = Math.floor(time.lastRead) - this.deadline();
    this.putOffBy = undefined;
    return oneSlot(slotAt(this.due, this.rounding, time), lateness, misfire);
  }

  position({ time }: TriggerContext): Position {
    const slot = slotAt(this.due, this.rounding, time);
    const { hasSlotLeft } = this;
    const anchor: Anchor = { at: slot - this.delay, drift: 0 };
    return {
      progress: { generation: this, anchor, cursor: hasSlotLeft ? -Infinity : slot, slotsRun: 0 },
      slot: hasSlotLeft ? slot : NEVER,
      fraction: this.due + time.skew - slot,
      taken: hasSlotLeft ? undefined : TakenSlots.of(slot, slot, NO_MODIFIERS),
    };
  }

  resume({ time }: TriggerContext): void {
    if (this.deadline() <= time.lastRead) this.putOffBy = Math.floor(time.lastRead) - this.due;
  }

  countRun(): void {}
}

/** `countdown`: an `after` that each reset begins anew. */
export class CountdownTrigger extends Trigger {
  private readonly countdown: Spec & { readonly delay: number };
  private wait: DelayTrigger | undefined = undefined;
  private slotsRun = 0;

  constructor(spec: Spec & { readonly delay: number }) {
    super();
    this.countdown = spec;
  }

  get spec(): Spec {
    return this.countdown;
  }

  get isOneShot(): boolean {
    return true;
  }

  get isWait(): boolean {
    return true;
  }

  get hasSlotLeft(): boolean {
    return this.wait?.hasSlotLeft === true;
  }

  override get isCountdown(): boolean {
    return true;
  }

  override get canWait(): boolean {
    return true;
  }

  start(context: TriggerContext): number {
    return this.wait?.start(context) ?? NEVER;
  }

  deadline(): number {
    return this.wait?.deadline() ?? NEVER;
  }

  take(context: TriggerContext, misfire: MisfirePolicy): DueSlots {
    return (this.wait as DelayTrigger).take(context, misfire);
  }

  position(context: TriggerContext, now: number): Position {
    const { wait, slotsRun } = this;
    const position = wait?.position(context);
    const { anchor = { at: Math.floor(now), drift: 0 }, cursor = -Infinity } = position?.progress ?? {};
    const reset = wait && { ...anchor, delay: wait.spec.delay };
    const progress = { generation: this, anchor: { ...anchor, reset }, cursor, slotsRun };
    return { slot: NEVER, fraction: 0, taken: undefined, ...position, progress };
  }

  resume(context: TriggerContext): void {
    this.wait?.resume(context);
  }

  countRun(): void {
    this.slotsRun++;
  }

  override reset({ time }: TriggerContext, delay: number | null = this.countdown.delay): void {
    this.wait = delay === null ? undefined : new DelayTrigger(delay, time);
  }
}

/** `every` in hours or smaller units, with a period of whole milliseconds. */
export class IntervalTrigger extends Trigger {
  private readonly every: Spec<EveryRule>;
  private readonly period: number;
  private readonly began: number;
  private readonly rounding: number;
  private due: number;
  private lastTaken: number | undefined = undefined;
  private slotsRun = 0;

  constructor(spec: Spec<EveryRule>, period: number, time: Timebase) {
    super();
    this.every = spec;
    this.period = Math.ceil(period);
    this.began = Math.ceil(time.monotonic());
    this.rounding = roundingOf(this.began, time);
    this.due = Math.ceil(this.began + period);
  }

  get spec(): Spec {
    return this.every;
  }

  get isOneShot(): boolean {
    return false;
  }

  get isWait(): boolean {
    return true;
  }

  get hasSlotLeft(): boolean {
    return true;
  }

  start({ time }: TriggerContext): number {
    return slotAt(this.due, this.rounding, time);
  }

  deadline(): number {
    return this.due;
  }

  take(context: TriggerContext, misfire: MisfirePolicy): DueSlots {
    const { due, period } = this;
    const first = this.start(context);
    const lateness = Math.floor(context.time.lastRead) - due;
    this.lastTaken = due + lateness - (lateness % period);
    this.due = this.lastTaken + period;
    if (lateness < period) return oneSlot(first, lateness, misfire);
    return catchUp({ next: grid(first, period, 0), first, horizon: first + lateness, lateness }, misfire);
  }

  position(context: TriggerContext, now: number): Position {
    const { time } = context;
    const { rounding, lastTaken, slotsRun } = this;
    const at = slotAt(this.began, rounding, time);
    const slot = this.start(context);
    const last = lastTaken === undefined ? at : slotAt(lastTaken, rounding, time);
    const cursor = Math.max(last, Math.min(Math.floor(now), slot - 1));
    return {
      progress: { generation: this, anchor: { at, drift: 0 }, cursor, slotsRun },
      slot,
      fraction: this.due + time.skew - slot,
      taken: lastTaken === undefined ? undefined : TakenSlots.of(at + this.period, last, NO_MODIFIERS),
    };
  }

  resume(context: TriggerContext, now: number, pause: Pause): void {
    const slot = this.start(context);
    if (!survivesPause(slot, now, pause)) this.due = Math.ceil(this.due + (grid(slot, this.period, 0)(now) - slot));
  }

  countRun(): void {
    this.slotsRun++;
  }
}
