import type { Jumps, Taken } from '../schedule/context.js';
import type { Modifiers } from '../schedule/spec.js';
import type { Rhythm } from '../schedule/traits.js';
import { SECOND } from '../time/civil.js';

const MAX_STRETCHES = 16;

type Stretch = { -readonly [Key in keyof Taken]: Taken[Key] };

const MOVES = ['offset', 'isOffsetInDays', 'roll', 'holidays', 'latest', 'boundary'] as const;

function moveAlike(a: Modifiers, b: Modifiers): boolean {
  return a === b || MOVES.every((key) => a[key] === b[key]);
}

/**
 * The slots that a job has taken. Two things could bring one of them back: a wall clock that is set back, and a
 * changed modifier that moves the slot to a time still ahead.
 */
export class TakenSlots {
  /** Set once a jump of the clock has changed which slots are ahead. */
  jumps: Jumps | undefined = undefined;
  /** Oldest first. A jump ends a stretch, since the slots that it passed over were not taken. */
  private stretches: Stretch[] = [];
  private isOpen = false;

  /** A history of one stretch. */
  static of(first: number, last: number, modifiers: Modifiers): TakenSlots {
    const taken = new TakenSlots();
    taken.add(first, last, modifiers);
    return taken;
  }

  /** The slot that was taken last. */
  get last(): number | undefined {
    return this.stretches.at(-1)?.last;
  }

  add(first: number, last: number, modifiers: Modifiers): void {
    const open = this.isOpen ? this.stretches.at(-1) : undefined;
    if (open && moveAlike(open.modifiers, modifiers)) open.last = last;
    else this.stretches = this.stretches.slice(1 - MAX_STRETCHES).concat({ first, last, modifiers });
    this.isOpen = true;
  }

  /** The wall clock has moved by `delta`. Before that, no slot was left up to `passed`. */
  jumped(delta: number, passed: number, rhythm: Rhythm): void {
    this.isOpen = false;
    for (const stretch of rhythm === 'wait' ? this.stretches : []) {
      stretch.first += delta;
      stretch.last += delta;
    }
    this.jumps = {
      waitsAfter: passed + delta,
      // A correction of under a second is no reason to run the same slot again.
      intervalsAfter: delta > -SECOND ? passed : -Infinity,
      done: this.stretches.map(({ first, last }) => [first, last]),
    };
  }

  /** Lengthens the latest stretch, but not past `limit`. */
  extendBy(length: number, limit: number): void {
    const latest = this.stretches.at(-1);
    if (latest) latest.last = Math.max(latest.last, Math.min(latest.last + length, limit));
  }

  /** What must not run again under other modifiers, for a job with no slot left up to `cursor`. */
  toLeaveOut(cursor: number, rhythm: Rhythm): Taken[] {
    const { waitsAfter = -Infinity, intervalsAfter = -Infinity } = this.jumps ?? {};
    const passed = Math.max(cursor, intervalsAfter, rhythm === 'wait' || rhythm === 'mixed' ? waitsAfter : -Infinity);
    // Up to a stretch that lies behind, nothing may come back, not even a slot from before the job began.
    const behind = this.stretches.filter(({ last }) => last <= passed);
    // A stretch lies ahead once the clock has been set back. Only fixed times stay away from it.
    const ahead = rhythm === 'fixed' ? this.stretches.filter(({ last }) => last > passed) : [];
    return [...behind.map((each) => ({ ...each, first: -Infinity })), ...ahead.map((each) => ({ ...each }))];
  }
}
