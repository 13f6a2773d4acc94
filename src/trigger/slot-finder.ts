import { compile } from '../schedule/compile.js';
import type { CompileContext, Owner, ScheduleContext } from '../schedule/context.js';
import type { IteratorSource, SourceListener } from '../schedule/iterator-source.js';
import type { Plan } from '../schedule/plan.js';
import { noSlotFound, Postponed, Undecided } from '../schedule/search.js';
import type { Source, Spec } from '../schedule/spec.js';
import { NEVER, type Span } from '../schedule/timeline.js';
import { describe } from '../text/describe/describe.js';
import { LAST_INSTANT } from '../time/civil.js';
import { IteratorSources } from './iterator-sources.js';
import type { Problem } from './trigger.js';

/** The planner that a finder searches for. */
export interface FinderOwner {
  readonly spec: Spec;
  readonly scheduleContext: ScheduleContext;
  /** What to compile the schedule with. */
  readonly anchoring: Pick<CompileContext, 'anchor' | 'jumps' | 'taken'>;
  /** An async iterable has given an instant, or has ended. `checkProgress` is to be called after planning. */
  sourceArrived(): void;
  sourceFailed(error: unknown): void;
}

const MAX_FRUITLESS_ARRIVALS = 100_000;

/** Asks a compiled schedule for slots. The user's predicates and iterators run inside, and nothing they throw gets out. */
export class SlotFinder implements Owner {
  /** Set by a search that has to be taken up again at this instant, because a predicate keeps throwing. */
  postponedUntil = NEVER;
  /** Whether the slots before that instant are unknown and still owed, as opposed to lost. */
  isUndecided = false;
  /** What has yet to be reported. */
  problems: Problem[] | undefined = undefined;
  /** The failure that ended the schedule, if one did. */
  fatal: { readonly error: unknown } | undefined = undefined;
  /** The first failure of a union's member. It would not end the schedule, but it makes `.do()` throw. */
  memberFailure: { readonly error: unknown } | undefined = undefined;
  sources: IteratorSources | undefined = undefined;
  private readonly owner: FinderOwner;
  private readonly inherited: IteratorSources | undefined;
  private readonly isContinued: boolean;
  private compiled: Plan | undefined = undefined;
  private fruitlessArrivals = 0;

  constructor(owner: FinderOwner, previous: SlotFinder | undefined, isContinued: boolean) {
    this.owner = owner;
    this.inherited = previous?.sources;
    this.isContinued = isContinued;
  }

  /** The compiled schedule. Compiling throws for a schedule that cannot be followed, and so only the first time. */
  get plan(): Plan {
    if (this.compiled) return this.compiled;
    const { spec, scheduleContext, anchoring } = this.owner;
    const { zone, location, holidays, seed } = scheduleContext;
    const { anchor, jumps, taken } = anchoring;
    this.compiled = compile(spec, {
      zone,
      location,
      holidays,
      seed,
      describe,
      now: anchor.at,
      anchor,
      jumps,
      taken,
      owner: this,
    });
    return this.compiled;
  }

  /** Drops the compiled schedule, so that the next search compiles it anew. */
  invalidate(): void {
    this.compiled = undefined;
  }

  /** The first slot after an instant. A failure counts as no slot. */
  slotAfter(after: number): number {
    this.postponedUntil = NEVER;
    this.isUndecided = false;
    if (this.fatal || after === NEVER) return NEVER;
    try {
      const slot = this.plan.next(after);
      return slot <= LAST_INSTANT ? slot : NEVER;
    } catch (error) {
      this.isUndecided = error instanceof Undecided;
      if (error instanceof Postponed) this.postponedUntil = error.until;
      else this.fail(error);
      return NEVER;
    }
  }

  /** The start of a slot: `pick` chooses from the range that jitter allows, and is not asked if there is none. */
  startOf(slot: number, pick: (range: Span) => number): number {
    try {
      const { startRange } = this.plan;
      return startRange ? pick(startRange(slot)) : slot;
    } catch (error) {
      if (!(error instanceof Postponed)) this.slotsLost(error);
      return slot;
    }
  }

  /** Gives what has yet to be reported, and forgets it. */
  takeProblems(): readonly Problem[] {
    const { problems = [] } = this;
    this.problems = undefined;
    return problems;
  }

  /** Ends the schedule if its async iterables keep giving instants of which none becomes a slot. */
  checkProgress(): void {
    const { sources, owner } = this;
    this.fruitlessArrivals = sources?.isWaiting ? this.fruitlessArrivals + 1 : 0;
    if (this.fruitlessArrivals < MAX_FRUITLESS_ARRIVALS) return;
    this.fail(noSlotFound(describe(owner.spec, owner.scheduleContext), this.fruitlessArrivals));
    sources?.close();
  }

  sourceOf(source: Source): IteratorSource {
    this.sources ??= new IteratorSources(this.sourceListener(), this.inherited);
    return this.sources.of(source, this.isContinued);
  }

  slotsLost(error: unknown): void {
    this.note({ error });
  }

  dayUndecided(error: unknown, day: number): void {
    this.note({ error, day });
  }

  memberFailed(error: unknown): void {
    this.memberFailure ??= { error };
    // An iterator that is stuck gives one error, and not a warning for each instant as well.
    this.problems = this.problems?.filter((problem) => 'error' in problem);
    this.note({ error });
  }

  private fail(error: unknown): void {
    this.fatal = { error };
    this.memberFailed(error);
  }

  private note(problem: Problem): void {
    this.problems ??= [];
    this.problems.push(problem);
  }

  private sourceListener(): SourceListener {
    return {
      arrived: () => this.owner.sourceArrived(),
      failed: (error) => this.owner.sourceFailed(error),
      outOfOrder: (instant) => this.note({ outOfOrder: instant }),
    };
  }
}
