import type { RunRecord, SkipReason } from '../api/job.js';
import { AbortError } from '../base/errors.js';
import type { Outcome } from '../run/execution.js';
import { Backlog } from './backlog.js';
import { createHistory, type History, lastRunOf, writeRun } from './history.js';
import type { ScheduledJob } from './job.js';
import { GuardCheck, type JobExecution, JobRun } from './job-run.js';
import { arm, lineageOf, reportFailures } from './planning.js';
import { MAX_OWED, MISFIRE_ONCE, OVERLAPS, type OverlapPolicy } from './policies.js';
import { sendVia } from './run-ticket.js';
import { conclude } from './upkeep.js';

const BLOCKED_SLOTS_TO_WARN = 4;

/** An empty array. One made as `[]` grows by 17 places at its first push, and few jobs need a second. */
function withRoomForOne<Item>(): Item[] {
  const array: unknown[] = [undefined];
  array.pop();
  return array as Item[];
}

/** The job's runner, made when it first has something to run and dropped when it has ended. */
export function runnerOf(job: ScheduledJob): Runner {
  job.runner ??= new Runner(job);
  return job.runner;
}

/** Decides whether and when a job's runs start, by its overlap policy and guard, and records how they end. */
export class Runner {
  readonly job: ScheduledJob;
  readonly history: History;
  /** Oldest first. */
  readonly active: JobExecution[] = withRoomForOne();
  /** How many executions have been made. */
  created = 0;
  /** The monotonic time of `run.mark()`, until `fromFinish` has used it. */
  markedAt: number | undefined = undefined;
  backlog: Backlog | undefined = undefined;
  /** While user code is called between a slot's firing and its start, the job must not finish. */
  private holds = 0;
  /** Whether listeners are being told of a run's end. */
  private isReporting = false;

  constructor(job: ScheduledJob) {
    this.job = job;
    job.history ??= createHistory();
    this.history = job.history;
  }

  /** Whether a run is going or waiting. */
  get isBusy(): boolean {
    return this.active.length > 0 || this.holds > 0 || (this.backlog?.runs.length ?? 0) > 0;
  }

  /** Whether nothing is going or about to start, apart from what a paused queue holds. */
  get isResting(): boolean {
    return this.active.every((execution) => execution.isHeld) && !this.backlog?.isDue;
  }

  /** The oldest run, if there is no room beside it. */
  get blocker(): JobExecution | undefined {
    return this.active.length < this.overlap.max ? undefined : this.active[0];
  }

  /** Whether the job's runs wait for nothing but the scheduler's own timers. */
  get waitsForTime(): boolean {
    return this.active.every((execution) => execution.waitsForTime);
  }

  private get overlap(): OverlapPolicy {
    return this.job.setup.policies.overlap ?? (this.job.spec.kind === 'countdown' ? OVERLAPS.wait : OVERLAPS.skip);
  }

  /** Runs the job outside its schedule. */
  runNow(args: readonly unknown[]): Promise<RunRecord> {
    const { job } = this;
    const { wheel, runtime } = job.engine;
    return new Promise((resolve) => {
      const run = new JobRun(this, Math.floor(wheel.now()), undefined);
      const release = runtime.depend(() => this.waitsForTime);
      if (args.length > 0) run.args = args;
      run.resolve = (record) => {
        release?.();
        resolve(record);
      };
      const refusal = this.refusalOf(run);
      if (refusal) this.skip(run, refusal);
      // Started here, a listener that runs its job again and again would overflow the stack.
      else if (this.isReporting && !this.blocker) this.enqueue([run]);
      else this.submit(run);
    });
  }

  /** Starts a run, lets it wait or skips it. `now` saves reading the monotonic clock again. */
  submit(run: JobRun, now?: number): void {
    const { blocker, backlog } = this;
    if (backlog?.goesBefore(run)) this.enqueue([run]);
    else if (!blocker || this.overlap.ifBusy === 'cancel') this.admit(run, now);
    else {
      if (run.lineage && ++blocker.blocked === BLOCKED_SLOTS_TO_WARN) this.warnOfBlocking();
      if (this.overlap.ifBusy === 'wait' && !backlog?.runs.some((each) => !each.isReplay)) this.enqueue([run]);
      else this.skip(run, 'overlap');
    }
  }

  /** Reports missed slots as skipped, and starts the runs that make up for them, one after another. */
  catchUp(dropped: readonly number[], runs: readonly JobRun[]): void {
    this.holds++;
    for (const slot of dropped) this.reportSkip(slot, 'misfire');
    this.holds--;
    const [only] = runs;
    if (only && runs.length === 1 && !only.isReplay) this.submit(only);
    else if (only) {
      for (const run of runs) run.isReplay = true;
      this.enqueue(runs);
      this.review();
    }
    this.moveOn();
  }

  /** Waits for the store to know of the slot, asks the guard, and starts the run. */
  admit(run: JobRun, now?: number): void {
    const recorded = run.lineage && this.job.setup.stored?.recorded();
    if (recorded) this.check(new GuardCheck(run, () => recorded, false));
    else this.askGuard(run, now);
  }

  /** Starts a run that is among the active ones, and has its place if it needs one. */
  begin(run: JobRun, now?: number): void {
    const { job } = this;
    const isLast = run.lineage !== undefined && job.course?.countRun();
    if (run.lineage && !job.course) this.history.plainSlotsRun++;
    (this.active[0] as JobExecution).blocked = 0;
    this.history.runCount++;
    if (isLast) arm(job);
    run.start(now);
    // Slots beyond `times` may be waiting already.
    if (isLast) this.review();
  }

  /** Takes a run out of its queue before it has started. In a pause it waits on, and otherwise it is skipped. */
  withdraw(run: JobRun): void {
    run.turn?.finish();
    run.turn = undefined;
    this.release(run);
    const refusal = this.refusalOf(run);
    if (!refusal && this.isHeld(run)) this.enqueue([run]);
    else this.skip(run, refusal ?? 'cancelled');
  }

  /** Aborts what is going, unless it is shielded. */
  abort(why: string, olderThan = Infinity): void {
    for (const execution of this.active.filter(({ order }) => order < olderThan)) execution.abort(new AbortError(why));
  }

  /** Skips the slots that wait for their turn. */
  dropWaitingSlots(reason: SkipReason): void {
    this.backlog?.remove(
      (run) => run.lineage !== undefined,
      (run) => this.skip(run, reason),
    );
  }

  /** Skips the waiting runs that can no longer start, and lets the others go on. */
  review(): void {
    for (const run of this.active.filter((each) => each instanceof JobRun)) {
      if (run.isQueued && (this.refusalOf(run) || this.isHeld(run))) this.withdraw(run);
    }
    this.backlog?.remove(
      (run) => this.refusalOf(run) !== undefined,
      (run) => this.skip(run, this.refusalOf(run) ?? 'cancelled'),
    );
    this.backlog?.arm();
  }

  /** Reports a run that does not start. */
  skip(run: JobRun, reason: SkipReason): void {
    const { scheduledAt } = run;
    // A slot that was waiting when `times` ran out turns out to be none.
    if (!run.lineage || !this.job.course?.hasRunOut) this.reportSkip(scheduledAt, reason);
    run.resolve?.(
      lastRunOf(writeRun(createHistory(), 'skipped', undefined, scheduledAt, scheduledAt, 0, 0)) as RunRecord,
      reason,
    );
    this.job.setup.stored?.runEnded(run, undefined, reason);
    this.moveOn();
  }

  /** Called by a guard check that is over. */
  guardEnded(check: GuardCheck, outcome: Outcome, value: unknown): void {
    const { run } = check;
    if (outcome === 'error') this.job.engine.events.fail(this.job, value, 'The guard of');
    this.release(check);
    if (outcome === 'success' && !check.isGuard) this.askGuard(run);
    else if (outcome === 'success' && value) this.launch(run);
    else this.skip(run, outcome === 'aborted' ? (this.refusalOf(run) ?? 'cancelled') : 'guard');
  }

  /** Called by a run that is over. */
  runEnded(run: JobRun, outcome: Outcome, value: unknown, duration: number): void {
    const { job, history } = this;
    const { events, wheel } = job.engine;
    this.release(run);
    writeRun(history, outcome, value, run.scheduledAt, run.startedAt + wheel.skew, duration, run.attempts);
    run.resolve?.(job.lastRun as RunRecord);
    job.setup.stored?.runEnded(run, job.lastRun);
    this.backlog?.arm();
    this.replan(true);
    this.isReporting = true;
    if (outcome === 'error') events.fail(job, value, 'A run of', duration);
    else if (outcome === 'success' && events.mayHear(job, 'success')) {
      events.emit(job, 'success', { result: value, duration });
    }
    this.isReporting = false;
    conclude(job);
  }

  private askGuard(run: JobRun, now?: number): void {
    const { guard } = this.job.setup.policies;
    if (guard && !this.refusalOf(run)) this.check(new GuardCheck(run, guard, true));
    else this.launch(run, now);
  }

  private check(check: GuardCheck): void {
    this.active.push(check);
    check.start();
  }

  private refusalOf(run: JobRun): SkipReason | undefined {
    const { job } = this;
    if (job.end) return 'cancelled';
    if (!run.lineage) return job.engine.mode === 'stopped' ? 'stopped' : undefined;
    return run.lineage !== lineageOf(job) || job.course?.hasRunOut ? 'cancelled' : undefined;
  }

  private launch(run: JobRun, now?: number): void {
    const { job, active } = this;
    const takesOver =
      active.length > 0 && this.overlap.ifBusy === 'cancel' && !this.refusalOf(run) && !this.isHeld(run);
    if (takesOver) {
      // This comes first, as a listener on the signal may cancel or pause the job.
      this.holds++;
      this.abort('A newer run took over.', run.order);
      this.holds--;
    }
    const refusal = this.refusalOf(run);
    if (refusal) this.skip(run, refusal);
    else if (this.isHeld(run)) this.enqueue([run]);
    else if (takesOver && active.some((other) => other instanceof JobRun && other.order > run.order))
      this.skip(run, 'overlap');
    else {
      active.push(run);
      if (job.setup.policies.via) this.lineUp(run);
      else this.begin(run, takesOver ? undefined : now);
    }
  }

  private lineUp(run: JobRun): void {
    const error = sendVia(run);
    if (!error) return;
    this.job.engine.events.fail(this.job, error, 'A run of');
    this.release(run);
    this.skip(run, 'full');
  }

  private isHeld(run: JobRun): boolean {
    return run.lineage !== undefined && this.job.isHeld;
  }

  private enqueue(runs: readonly JobRun[]): void {
    this.backlog ??= new Backlog(this);
    const { misfire = MISFIRE_ONCE, durable } = this.job.setup.policies;
    this.backlog.add(runs, misfire.keep + (durable ? MAX_OWED : 0));
    this.job.setup.stored?.changed();
  }

  private release(execution: JobExecution): void {
    const { active } = this;
    if (active[active.length - 1] === execution) active.pop();
    else active.splice(active.indexOf(execution), 1);
  }

  /** Goes on after a slot has come to nothing. */
  private moveOn(): void {
    this.backlog?.arm();
    this.replan(false);
    conclude(this.job);
  }

  /** Plans the slot that waited for the job to be free. */
  private replan(hasRun: boolean): void {
    const { job, markedAt } = this;
    const { course } = job;
    if (!course || job.end) return;
    const { wheel } = job.engine;
    if (course.spec.modifiers.fromFinish && (hasRun || course.awaitsFinish) && !this.isBusy) {
      const now = wheel.now();
      this.markedAt = undefined;
      course.restart(now, markedAt === undefined ? now : markedAt + wheel.skew);
    } else if (course.delayedSlot === course.slot && !this.blocker) {
      course.delayedSlot = Number.NaN;
      course.start = Math.min(course.start, Math.floor(wheel.now()));
    } else return;
    arm(job);
    reportFailures(job);
  }

  private reportSkip(slot: number, reason: SkipReason): void {
    const { job } = this;
    const { events } = job.engine;
    if (events.mayHear(job, 'skip')) events.emit(job, 'skip', { reason, scheduledAt: new Date(slot) });
  }

  private warnOfBlocking(): void {
    const { job } = this;
    job.engine.events.log(
      'warn',
      `A run of ${job.title} has blocked ${BLOCKED_SLOTS_TO_WARN} slots in a row. If it can hang, give it a .timeout().`,
    );
  }
}
