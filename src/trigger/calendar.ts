import { despiteJumps } from '../schedule/compile.js';
import { type SharedCalendar, sharedSlots } from '../schedule/shared-calendar.js';
import type { Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { rhythmOf } from '../schedule/traits.js';
import { LAST_INSTANT, SECOND } from '../time/civil.js';
import { catchUp, type DueSlots, type MisfirePolicy, oneSlot } from './misfire.js';
import { TakenSlots } from './taken-slots.js';
import { type Pause, type Position, survivesPause, Trigger, type TriggerContext } from './trigger.js';

/** `each`, cron or an RRULE with at most its times and a zone. It holds no compiled schedule, but asks a shared one. */
export class CalendarTrigger extends Trigger {
  private readonly calendar: SharedCalendar;
  private slot: number;
  /** The timebase's `drift` when the slot was planned. */
  private drift: number;
  /** It is made with the first slot that is taken. */
  private past: { readonly taken: TakenSlots; slotsRun: number } | undefined;

  constructor(spec: SharedCalendar, context: TriggerContext, now: number) {
    super();
    this.calendar = spec;
    this.drift = context.time.drift;
    this.past = undefined;
    this.slot = this.slotAfter(context, Math.floor(now));
  }

  get spec(): Spec {
    return this.calendar;
  }

  get isOneShot(): boolean {
    return false;
  }

  get isWait(): boolean {
    return false;
  }

  get hasSlotLeft(): boolean {
    return this.slot !== NEVER;
  }

  start(context: TriggerContext): number {
    if (this.drift !== context.time.drift) this.followJump(context);
    return this.slot;
  }

  deadline(context: TriggerContext): number {
    return this.start(context) - context.time.skew;
  }

  take(context: TriggerContext, misfire: MisfirePolicy): DueSlots {
    const { time } = context;
    const first = this.start(context);
    const horizon = Math.floor(time.lastRead + time.skew);
    const lateness = horizon - first;
    this.past ??= { taken: new TakenSlots(), slotsRun: 0 };
    this.slot = this.slotAfter(context, first);
    if (this.slot > horizon) {
      this.past.taken.add(first, first, this.calendar.modifiers);
      return oneSlot(first, lateness, misfire);
    }
    const due = catchUp({ next: (after) => this.slotAfter(context, after), first, horizon, lateness }, misfire);
    this.past.taken.add(due.first, due.last, this.calendar.modifiers);
    this.slot = due.following;
    return due;
  }

  position(context: TriggerContext, now: number): Position {
    const slot = this.start(context);
    const cursor = this.passedBy(context, now);
    const { taken, slotsRun = 0 } = this.past ?? {};
    return {
      progress: { generation: this, anchor: { at: cursor, drift: 0 }, cursor, slotsRun },
      slot,
      fraction: 0,
      taken,
    };
  }

  resume(context: TriggerContext, now: number, pause: Pause): void {
    if (!survivesPause(this.start(context), now, pause)) this.slot = this.slotAfter(context, Math.floor(now));
  }

  countRun(): void {
    if (this.past) this.past.slotsRun++;
  }

  /** An instant near `now` with no slot left up to it. */
  private passedBy(context: TriggerContext, now: number): number {
    let passed = Math.min(Math.floor(now), this.slot - 1);
    // After a small step back, a slot that is over lies ahead of the clock.
    for (let slot = this.slotAfter(context, passed); slot < this.slot; slot = this.slotAfter(context, slot))
      passed = slot;
    return passed;
  }

  private followJump(context: TriggerContext): void {
    const { drift, jumpSeenAt: now } = context.time;
    const delta = drift - this.drift;
    const passed = this.passedBy(context, now - delta);
    const rhythm = rhythmOf(this.calendar);
    const taken = this.past?.taken;
    this.drift = drift;
    // Most jumps are small corrections between two slots, and leave nothing to remember.
    if (taken && (now >= this.slot || passed + delta < (taken.last as number) || taken.jumps))
      taken.jumped(delta, passed, rhythm);
    if (delta > 0 || (rhythm === 'interval' && delta > -SECOND)) return;
    this.slot = this.slotAfter(context, passed + delta);
  }

  private slotAfter({ zone }: TriggerContext, after: number): number {
    const shared = sharedSlots(this.calendar, zone);
    const jumps = this.past?.taken.jumps;
    const slot = (jumps ? despiteJumps(shared, this.calendar, jumps, 0) : shared)(after);
    return slot <= LAST_INSTANT ? slot : NEVER;
  }
}
