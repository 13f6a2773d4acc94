// A scheduler's event loop on a test clock. `idle()` may move that clock only while runs wait for nothing but the
// scheduler's own timers: moving it under a run that does real I/O would time that run out.

import { createStorage } from '../base/async-context.js';
import { EverwhenError } from '../base/errors.js';
import type { EventLoop, LoopContext } from '../run/event-loop.js';
import { Waiters } from '../run/waiters.js';
import { ALL_WORK, type Goal, type Obstacle, type Waitable, type Work, type WorkGroup } from '../run/work.js';
import type { Timer } from '../timer/entry.js';
import { nextTurn } from './turn.js';

const MAX_STEPS = 100_000;

/** The work that the calling code belongs to, which may be that of another scheduler. */
const caller = createStorage<{ readonly work: Work; readonly loop: VirtualLoop }>();

/** Tells waiting for time from outside work, and moves the clock for those who wait. */
export class VirtualLoop implements EventLoop {
  readonly isSimulated = true;
  readonly sliceLength = Infinity;
  /** Promise chains settle between any two entries, so that a test sees each run's whole effect before the next. */
  readonly entriesPerTurn = 1;

  private readonly context: LoopContext;
  private readonly step: () => boolean;
  /** The pending work that is not asleep. */
  private readonly awake = new Set<Work>();
  /** For each promise of a scheduler that some work was given: whether only time stands in its way. */
  private readonly promisesOf = new WeakMap<Work, Set<() => boolean>>();
  /** The work that is being asked about. A run may wait for its own job or queue, which leads back to it. */
  private readonly asked = new Set<Obstacle>();
  private readonly goals = new Waiters<Goal>();
  /** The goals that may wait only for time. The others wait for outside work: that of their own job, or that of a group. */
  private readonly candidates = new Set<Goal>();
  private readonly blockedBy = new Map<WorkGroup, Set<Goal>>();
  private readonly lastSteps = new WeakMap<Goal, number>();
  private steps = 0;
  private isDriving = false;
  /** The loops of one clock share it, as a run on one may be waiting for work on another. */
  private readonly onChange: (() => void)[];

  /** `step` moves the clock to its next timer and fires it, and is false if there is none. */
  constructor(context: LoopContext, step: () => boolean, onChange: (() => void)[]) {
    this.onChange = onChange;
    this.context = context;
    this.step = step;
  }

  /** A promise of the next change, for as long as some run waits for something outside the scheduler. */
  get outsideWork(): Promise<void> | undefined {
    return this.waitsForTime(ALL_WORK) ? undefined : this.nextChange();
  }

  graceOf(): number {
    return 0;
  }

  fireSoon(timer: Timer): void {
    const { wheel } = this.context;
    // The entries of one instant fire singly here, and the jobs among them must still reach a queue together.
    if (wheel.isFiring) {
      wheel.remove(timer);
      wheel.putAfter(timer, 0);
    } else void Promise.resolve().then(timer.fire);
  }

  fireLater(timer: Timer): void {
    void nextTurn().then(timer.fire);
  }

  reach(wanted: Goal): Promise<void> {
    const reached = this.goals.add(wanted);
    const goal = this.goals.conditionOf(wanted.subject ?? wanted) as Goal;
    // What waits in the wheel already is work to get through, and no sign of a loop.
    this.lastSteps.set(goal, this.steps + this.context.wheel.size + MAX_STEPS);
    this.candidates.add(goal);
    this.changed(undefined);
    if (!this.isDriving) void this.drive();
    return reached;
  }

  call(work: Work & { callFunction(): unknown }): unknown {
    return caller ? caller.run({ work, loop: this }, () => work.callFunction()) : work.callFunction();
  }

  handOut(waitable: Waitable): (() => void) | undefined {
    const { work, loop } = caller?.getStore() ?? {};
    if (!work || !loop) return undefined;
    const test = (): boolean => !this.firstObstacle(waitable);
    const tests = (loop.promisesOf.get(work) ?? new Set()).add(test);
    loop.promisesOf.set(work, tests);
    loop.changed(work.subject);
    return () => tests.delete(test);
  }

  workChanged(work: Work): void {
    if (work.isPending && !work.isAsleep) this.awake.add(work);
    else this.awake.delete(work);
    this.changed(work.subject);
  }

  changed(subject: object | 'all' | undefined): void {
    const { goals, candidates } = this;
    if (subject === 'all') {
      goals.allChanged();
      for (const goal of goals.conditions()) candidates.add(goal);
    } else if (subject) {
      const goal = goals.conditionOf(subject);
      goals.changed(subject);
      if (goal) candidates.add(goal);
    }
    if (this.onChange.length > 0) for (const resolve of this.onChange.splice(0)) resolve();
  }

  adviceOn(obstacle: Obstacle): string {
    return this.waitsForTime(obstacle) ? '' : ' If it does real I/O, pass { settle: true } to advance().';
  }

  private async drive(): Promise<void> {
    const { goals } = this;
    this.isDriving = true;
    while (!goals.isEmpty) {
      await nextTurn();
      // Whoever waited sees the time at which the wait ended, before it moves on for the others.
      if (goals.check()) continue;
      const [oldest] = goals.conditions();
      if (oldest && this.steps >= (this.lastSteps.get(oldest) as number)) goals.fail(oldest, neverIdle(oldest));
      else if ((this.context.wheel.isDue() || this.someGoalWaitsForTime()) && this.step()) this.steps++;
      else await this.nextChange();
    }
    this.candidates.clear();
    this.blockedBy.clear();
    this.isDriving = false;
  }

  /** Goals that cannot have been helped since they were last asked are set aside, as there may be thousands. */
  private someGoalWaitsForTime(): boolean {
    for (const [group, goals] of this.blockedBy) {
      if (!this.waitsForTime(group)) continue;
      for (const goal of goals) {
        if (this.isWaitedFor(goal) && !this.firstObstacle(goal)) return true;
        goals.delete(goal);
        this.candidates.add(goal);
      }
      this.blockedBy.delete(group);
    }
    for (const goal of this.candidates) {
      const obstacle = this.isWaitedFor(goal) && this.firstObstacle(goal);
      if (obstacle === undefined) return true;
      // A run that awaits other work may be helped by any change. Outside work is helped only by one to its own job.
      if (obstacle && 'isAsleep' in obstacle && this.promisesOf.get(obstacle)?.size) continue;
      this.candidates.delete(goal);
      if (obstacle && 'isHeld' in obstacle)
        this.blockedBy.set(obstacle, (this.blockedBy.get(obstacle) ?? new Set()).add(goal));
    }
    return false;
  }

  private isWaitedFor(goal: Goal): boolean {
    return this.goals.conditionOf(goal.subject ?? goal) === goal;
  }

  /** The first thing other than time that holds a promise up. */
  private firstObstacle(waitable: Waitable): Obstacle | undefined {
    for (const obstacle of waitable.obstacles()) if (!this.waitsForTime(obstacle)) return obstacle;
    return undefined;
  }

  private waitsForTime(obstacle: Obstacle): boolean {
    if (this.asked.has(obstacle)) return true;
    this.asked.add(obstacle);
    const answer = 'isAsleep' in obstacle ? this.workWaitsForTime(obstacle) : this.groupWaitsForTime(obstacle);
    this.asked.delete(obstacle);
    return answer;
  }

  private workWaitsForTime(work: Work): boolean {
    if (work.isAsleep) return true;
    const tests = this.promisesOf.get(work);
    if (!tests?.size) return false;
    for (const test of tests) if (!test()) return false;
    return true;
  }

  private groupWaitsForTime(group: WorkGroup): boolean {
    if (group.isHeld) return false;
    for (const work of this.awake) if (group.includes(work) && !this.waitsForTime(work)) return false;
    return true;
  }

  private nextChange(): Promise<void> {
    return new Promise((resolve) => this.onChange.push(resolve));
  }
}

function neverIdle(goal: Goal): EverwhenError {
  return new EverwhenError(
    'NEVER_IDLE',
    `Still busy after ${MAX_STEPS.toLocaleString('en')} steps of the test clock, because of ${goal.culprit()}. ` +
      'Cancel it first, or use clock.advance().',
  );
}
