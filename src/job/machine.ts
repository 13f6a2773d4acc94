// A job's state, and every change to it.
//
//   life    live ──▶ finished                  the trigger is done, no run is left, and all its events are delivered
//           live ──▶ draining ──▶ cancelled    `cancel()`, and then no run is left
//   holds   pause(), suspend() and the scheduler's pause
//   runs    see runs.ts
//
// Each change goes one way. It sets the fields, `reconcile` brings the wheel entry and the life in line with them, and
// only then are the queued events delivered.

import type { Job, JobId, JobState, RunRecord } from '../api/job.js';
import { type Callable, show } from '../base/validate.js';
import type { ScheduleContext } from '../schedule/context.js';
import type { Spec } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { runsOnce } from '../schedule/traits.js';
import { describe } from '../text/describe/describe.js';
import type { Entry, Link } from '../timer/entry.js';
import { MAX_KEPT, MISFIRE_ONCE } from '../trigger/misfire.js';
import { planTrigger } from '../trigger/plan.js';
import type { Trigger } from '../trigger/trigger.js';
import { type JobConfig, withConfig } from './config.js';
import type { JobContext, Mode, ReplacedRuns } from './context.js';
import { createHistory, type History, lastRunOf, type Standing, writeRun } from './history.js';
import { type Holds, NO_HOLDS, withHolds } from './holds.js';
import type { Listeners } from './listeners.js';
import { OVERLAPS, type OverlapPolicy, type Policies } from './policies.js';
import { planRestart } from './restart.js';
import { type RunOwner, Runs } from './runs.js';

/** What a job needs in order to be declared again. */
export interface Declaration {
  readonly config: JobConfig;
  readonly spec: Spec;
  readonly isPaused: boolean;
}

/** The owner of a job's state. It is the wheel's entry too, which saves each of a million jobs an object. */
export abstract class JobMachine implements Entry, RunOwner {
  previous: Link | undefined = undefined;
  next: Link | undefined = undefined;
  deadline: number | undefined = undefined;
  /** The links of the scheduler's list of jobs, which only that list writes. */
  older: this | undefined = undefined;
  newer: this | undefined = undefined;
  readonly serial: number;
  readonly fn: Callable;
  private life: 'live' | 'draining' | 'cancelled' | 'finished' = 'live';
  private holds: Holds = NO_HOLDS;
  private currentRuns: Runs | undefined = undefined;
  private history: History | undefined = undefined;
  private currentConfig: JobConfig;
  private currentTrigger: Trigger;

  /** Plans the schedule, and throws if it cannot be followed. Nothing else happens until `launch`. */
  constructor(config: JobConfig, fn: Callable, spec: Spec) {
    this.serial = config.context.jobs.nextSerial();
    this.fn = fn;
    this.currentConfig = config;
    this.currentTrigger = this.plan(spec, undefined);
  }

  abstract get handle(): Job;

  get config(): JobConfig {
    return this.currentConfig;
  }

  get trigger(): Trigger {
    return this.currentTrigger;
  }

  get context(): JobContext {
    return this.currentConfig.context;
  }

  get id(): JobId | undefined {
    return this.currentConfig.id;
  }

  get tags(): readonly string[] {
    return this.currentConfig.tags;
  }

  get listeners(): Listeners | undefined {
    return this.currentConfig.listeners;
  }

  get scheduleContext(): ScheduleContext {
    return this.context.scheduleContextFor(this.id);
  }

  get description(): string {
    return describe(this.trigger.spec, this.scheduleContext);
  }

  get title(): string {
    const name = this.id ?? this.fn.name;
    return name === '' ? `the job "${this.description}"` : `job ${show(name)}`;
  }

  get policies(): Policies {
    return this.currentConfig.policies;
  }

  get overlap(): OverlapPolicy {
    const { trigger, currentConfig: config } = this;
    // A countdown, or a one-shot that replaced a running job, has only this slot. Skipping it would lose the run.
    const waits = trigger.isCountdown || (config.replaced !== null && trigger.isOneShot);
    return config.policies.overlap ?? (waits ? OVERLAPS.wait : OVERLAPS.skip);
  }

  get hasEnded(): boolean {
    return this.life !== 'live';
  }

  /** Whether it has been cancelled, and a run is still going. */
  get isDraining(): boolean {
    return this.life === 'draining';
  }

  get isHeld(): boolean {
    return this.holds.isPaused || this.holds.suspensions > 0 || this.context.mode !== 'running';
  }

  /** The runs that are going or waiting. A job that has none may lack this object. */
  get openRuns(): Runs | undefined {
    return this.currentRuns;
  }

  /** The same, made if need be. */
  get runs(): Runs {
    this.history ??= createHistory();
    this.currentRuns ??= new Runs(this, this.history);
    return this.currentRuns;
  }

  get state(): JobState {
    const { life, trigger, currentRuns: runs } = this;
    if (life !== 'live') return life === 'finished' ? life : 'cancelled';
    if (runs?.isActive) return 'running';
    const willRestart = this.config.restart !== undefined && !trigger.canWait;
    const isScheduled = (trigger.hasSlotLeft && trigger.spec.kind !== 'none') || runs?.hasPending || willRestart;
    if (!isScheduled && !trigger.canWait) return 'finished';
    if (this.isHeld) return 'paused';
    return isScheduled ? 'scheduled' : 'waiting';
  }

  get runCount(): number {
    return (this.history?.runCount ?? 0) + Number(this.currentRuns?.isStarting === true);
  }

  get lastRun(): RunRecord | undefined {
    return lastRunOf(this.history);
  }

  get lastSuccess(): Date | undefined {
    const instant = this.history?.lastSuccess ?? Number.NaN;
    return Number.isNaN(instant) ? undefined : new Date(instant);
  }

  get failuresInARow(): number {
    return this.history?.failuresInARow ?? 0;
  }

  /** How many slots in a row its oldest run has kept from running, here or in another process. */
  get blockedSlots(): number {
    return this.currentRuns?.blockedSlots || (this.currentConfig.driver?.blockedElsewhere ?? 0);
  }

  get declaration(): Declaration {
    return { config: this.config, spec: this.history?.firstSpec ?? this.trigger.spec, isPaused: this.holds.isPaused };
  }

  /**
   * Starts the job over as if it had just been declared, even if it has finished or been cancelled. It must have no
   * runs left, and the caller has to add it to the scheduler's list again.
   */
  redeclare({ config, spec, isPaused }: Declaration): void {
    const before = this.trigger;
    this.currentConfig = config;
    const trigger = this.plan(spec, this.life === 'live' ? before : undefined);
    if (this.life === 'live') before.close(trigger);
    this.currentTrigger = trigger;
    this.life = 'live';
    this.holds = withHolds(NO_HOLDS, { isPaused });
    this.currentRuns = undefined;
    this.history = undefined;
    this.context.runtime.wheel.remove(this);
  }

  /** Starts a new job, once its scheduler has listed it. */
  launch(): void {
    if (!this.trigger.hasSlotLeft) this.warnIfNoSlot();
    this.commit();
  }

  fire(): void {
    const { trigger, context } = this;
    const { time } = context;
    const deadline = trigger.deadline(context);
    // The clock may have jumped since the entry was put in. And the wall clock, which is the judge of an instant,
    // may be a little behind the monotonic one.
    if (deadline > time.lastRead) this.commit();
    else if (!trigger.isWait && time.clock.now() < trigger.start(context) && trigger.start(context) !== NEVER) {
      context.runtime.wheel.put(this, Math.floor(time.lastRead) + 1);
    } else this.takeDueSlots();
  }

  /** Ends the job. Runs that wait are skipped, and those in progress are aborted unless `letFinish`. */
  end(letFinish: boolean): void {
    this.currentRuns?.startDelayed(true);
    if (this.life === 'live') this.leave('draining');
    this.currentRuns?.review();
    this.commit();
    if (!letFinish) this.currentRuns?.abort('The job was cancelled.');
  }

  /** Ends the job that had this one's id. Its runs may finish, and meanwhile count for this one's overlap. */
  replace(old: JobMachine): void {
    // The set is handed on, since a copy for each of many replacements would take quadratic time.
    const replaced = old.config.replaced ?? new Set<ReplacedRuns>();
    if (old.config.replaced) old.reconfigure({ replaced: null });
    if (old.currentRuns?.isActive) replaced.add(old.currentRuns);
    // A job that restarts may be a server, whose run never ends. Its successor would then never start.
    const counts = this.config.restart === undefined || this.policies.overlap !== undefined;
    if (counts && replaced.size > 0) this.reconfigure({ replaced });
    old.end(true);
  }

  /** One of these runs, which may be of a job that this one has replaced, may have ended. */
  followReplaced(runs: ReplacedRuns): void {
    const { replaced } = this.config;
    if (!replaced?.has(runs)) return;
    if (runs.activeCount === 0) replaced.delete(runs);
    if (replaced.size === 0) this.reconfigure({ replaced: null });
    this.currentRuns?.moveOn(false);
    this.reconcile();
  }

  setPaused(isPaused: boolean): void {
    if (isPaused !== this.holds.isPaused) this.changeHolds({ isPaused });
  }

  /** The scheduler has been paused, stopped or started. It delivers the events itself, once every job has been told. */
  followMode(before: Mode, now: number): void {
    this.followHolds(this.holds, this.holds.isPaused || this.holds.suspensions > 0 || before !== 'running', now);
  }

  adoptRun({ status, error, scheduledAt, startedAt, duration, attempts }: RunRecord): void {
    this.history ??= createHistory();
    writeRun(this.history, status, error, scheduledAt.getTime(), startedAt.getTime(), duration, attempts);
  }

  adoptStanding({ lastSuccess, failuresInARow }: Standing): void {
    this.history ??= createHistory();
    this.history.lastSuccess = lastSuccess;
    this.history.failuresInARow = failuresInARow;
  }

  triggerChanged(): void {
    this.commit();
  }

  sourceFailed(error: unknown): void {
    this.context.events.fail(this, error, 'The schedule of');
    this.commit();
  }

  warnIfNoSlot(): void {
    const { spec, canWait } = this.trigger;
    if (canWait || (spec.kind === 'at' && spec.ifPast === 'skip')) return;
    this.context.events.log('warn', `The schedule of ${this.title}, "${this.description}", has no slot left.`);
  }

  commit(): void {
    this.reconcile();
    this.context.events.flush();
  }

  /** Brings the wheel entry and the life in line with the rest of the state. It queues events, and delivers none. */
  reconcile(): void {
    const { currentRuns: runs, currentConfig: config } = this;
    this.updateWheel();
    // While due slots are being turned into runs, the job must not finish. `takeDueSlots` reconciles again afterwards.
    if (runs?.isFiring) return;
    if (this.trigger.hasProblems) this.reportProblems();
    if ((!runs || runs.isEmpty) && (this.life !== 'live' || !this.trigger.hasSlotLeft)) {
      this.currentRuns = undefined;
      this.advanceLife();
    }
    config.driver?.changed();
    if (runs && this.life !== 'live' && config.id !== undefined)
      config.context.jobs.get(config.id)?.followReplaced(runs);
    config.context.runtime.changed(this);
  }

  /** Keeps the job in the wheel if it is live, has no hold and has a next slot, and otherwise out of it. */
  updateWheel(): void {
    const { trigger, context } = this;
    const { wheel } = context.runtime;
    // A held job's trigger is asked too, as that is when it follows a jump of the clock.
    const deadline = this.life === 'live' ? trigger.deadline(context) : NEVER;
    if (deadline === NEVER || this.isHeld) wheel.remove(this);
    else {
      wheel.put(this, deadline);
      if (trigger.readsWall) wheel.watchWall();
    }
  }

  protected reconfigure(changes: Partial<JobConfig>): void {
    const { tags } = this;
    this.currentConfig = withConfig(this.config, changes);
    if (this.life === 'live' && this.tags !== tags) this.context.jobs.retagged(this, tags);
  }

  protected suspendBy(change: 1 | -1): void {
    this.changeHolds({ suspensions: Math.max(0, this.holds.suspensions + change) });
  }

  /** Gives the job another schedule. It is left as it was if that cannot be followed. */
  protected changeSchedule(spec: Spec, args: readonly unknown[] | undefined): void {
    this.setTrigger(this.plan(spec, this.trigger));
    if (this.history) this.history.firstSpec = undefined;
    if (args) this.reconfigure({ args });
    if (!this.trigger.hasSlotLeft) this.warnIfNoSlot();
    this.updateWheel();
    this.currentRuns?.review();
    this.commit();
  }

  /** Starts the job's countdown, for `delay` or its own duration, or with `null` disarms it. */
  protected resetCountdown(delay: number | null | undefined): void {
    this.trigger.reset(this.context, delay);
    this.currentRuns?.dropSlots('cancelled');
    this.commit();
  }

  private setTrigger(trigger: Trigger): void {
    const before = this.currentTrigger;
    before.close(trigger);
    this.currentTrigger = trigger;
    if (this.holds.wasDue) this.holds = withHolds(this.holds, { wasDue: false });
    if (this.life === 'live' && trigger.followsJumps !== before.followsJumps) this.context.jobs.refile(this);
  }

  private plan(spec: Spec, previous: Trigger | undefined): Trigger {
    const { driver } = this.currentConfig;
    return driver ? driver.planTrigger(spec, this, previous) : planTrigger(spec, this, previous);
  }

  /** The next slot is planned before the due one runs, so that a slow run delays nothing. */
  private takeDueSlots(): void {
    const { context } = this;
    const { misfire = MISFIRE_ONCE } = this.config.policies;
    const due = this.trigger.take(context, misfire, this.runs);
    this.updateWheel();
    if (misfire.isCapped && due.kept.length === MAX_KEPT && due.missed.length > 0) {
      const limit = MAX_KEPT.toLocaleString('en');
      context.events.log('warn', `A catch-up runs at most ${limit} slots, so ${this.title} skips the earlier ones.`);
    }
    this.runs.fire(due);
    this.commit();
  }

  private changeHolds(changes: Partial<Holds>): void {
    this.currentRuns?.startDelayed(true);
    const now = this.context.time.now();
    const { holds, isHeld } = this;
    this.holds = withHolds(holds, changes);
    this.followHolds(holds, isHeld, now);
    this.context.events.flush();
  }

  private followHolds(before: Holds, wasHeld: boolean, now: number): void {
    const { trigger, context, currentRuns: runs } = this;
    const isReleased = wasHeld && !this.isHeld;
    if (!wasHeld && this.isHeld && (this.deadline ?? NEVER) <= context.time.lastRead) {
      this.holds = withHolds(this.holds, { wasDue: !trigger.isOneShot });
    }
    if (isReleased && this.life === 'live') {
      this.holds = NO_HOLDS;
      // An overdue one-shot keeps its deadline, and so its turn, unless a misfire policy would count that as late.
      if (!trigger.isOneShot || this.config.policies.misfire) trigger.resume(context, now, before);
    }
    this.updateWheel();
    // A slot that waits behind a run which is still going would have waited through the pause anyway.
    if (isReleased && runs?.hasRoom && !trigger.isOneShot) runs.dropSlots('paused');
    runs?.review();
    this.reconcile();
  }

  private reportProblems(): void {
    const { events } = this.context;
    const waiting = this.currentRuns?.all().filter((run) => run.origin === 'slot' && run.state !== 'running');
    for (const problem of this.trigger.takeProblems(waiting?.length ?? 0)) {
      if ('error' in problem) events.fail(this, problem.error, 'The schedule of');
      else {
        const instant = new Date(problem.outOfOrder).toISOString();
        events.log('warn', `The iterable of ${this.title} gave ${instant} out of order; it is dropped.`);
      }
    }
  }

  /** Called when no run is left, and no slot will fire. */
  private advanceLife(): void {
    const { life, trigger } = this;
    const { events } = this.context;
    if (life === 'draining') this.life = 'cancelled';
    // A listener that is told of the last run may still give the job a new schedule.
    else if (life !== 'live' || trigger.canWait || events.hasUndelivered(this)) return;
    else if (this.startAgain()) return;
    else this.leave('finished');
    if (events.mayHear(this, 'finish')) events.emit(this, 'finish', {});
  }

  /** Gives a one-shot with `.restart()` its next slot. False if it gets none. */
  private startAgain(): boolean {
    const { history, config } = this;
    if (config.restart === undefined || !history || !runsOnce(this.trigger.spec)) return false;
    const { spec, backOff } = planRestart(this.trigger.spec, config.restart, history);
    const trigger = this.plan(spec, undefined);
    if (!trigger.hasSlotLeft) return false;
    history.backOff = backOff;
    history.firstSpec ??= this.trigger.spec;
    this.setTrigger(trigger);
    this.updateWheel();
    return true;
  }

  private leave(life: 'draining' | 'finished'): void {
    const { context } = this;
    this.life = life;
    context.runtime.wheel.remove(this);
    context.jobs.remove(this);
    this.trigger.close();
  }
}
