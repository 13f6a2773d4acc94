// The state machine of a job's runs:
//
//   pending ──▶ gated ──▶ running ──▶ ended
//      │  ◀──────┤  a slot goes back when its job is paused
//      ▼         ▼
//        skipped
//
// A pending run is new or waits in the backlog. Gated and running ones are "active", and count for overlap.
// A sent run ends here with each attempt, and the store offers it again for the next.

import type { RunRecord, SkipReason } from '../api/job.js';
import { captureContext, inContext } from '../base/async-context.js';
import { AbortError } from '../base/errors.js';
import { LinkedList } from '../base/list.js';
import type { Outcome } from '../run/execution.js';
import type { Obstacle, WorkGroup } from '../run/work.js';
import { Timer } from '../timer/entry.js';
import { type DueSlots, MISFIRE_ONCE } from '../trigger/misfire.js';
import type { Blocker, Prospect, RunStatus, Trigger } from '../trigger/trigger.js';
import { Backlog } from './backlog.js';
import type { JobContext } from './context.js';
import { DelayedStart } from './delayed-start.js';
import { MAX_OWED, type Offer, type OfferedRun } from './driver.js';
import { identityOf } from './events.js';
import type { GateWait } from './gate.js';
import { type History, lastRunOf, skippedRun, writeRun } from './history.js';
import { JobRun, type ManualRequest, type RunMachine, type RunSubject } from './job-run.js';
import { decideOverlap, linesUp } from './overlap.js';
import type { OverlapPolicy } from './policies.js';
import { StoredRetries } from './stored-retries.js';

/** What the runs need from their job. */
export interface RunOwner extends RunSubject {
  readonly trigger: Trigger;
  readonly overlap: OverlapPolicy;
  readonly hasEnded: boolean;
  readonly isHeld: boolean;
  commit(): void;
}

/** A run that has kept this many slots in a row from running counts as stuck. */
export const STUCK_AFTER = 4;
/** How many runs in a row may each be started by a listener of the one before, until one waits for the next turn. */
const MAX_CHAIN = 32;
/** The same once the time slice is spent. A short chain never waits, so that it does the same on a slow machine. */
const MAX_SLOW_CHAIN = 8;

const ONLY_TIME: WorkGroup = { isHeld: false, includes: () => false };

/** The runs that a job has going or waiting. A job makes this object at its first run, and drops it with its last. */
export class Runs implements RunMachine, RunStatus, Prospect {
  readonly job: RunOwner;
  markedAt: number | undefined = undefined;
  /** Whether slots are being handed in. The job does not end, or report its schedule's problems, in the middle of that. */
  isFiring = false;
  private readonly context: JobContext;
  private readonly history: History;
  private readonly active = new LinkedList<JobRun>();
  private backlog: Backlog | undefined = undefined;
  /** How many pending runs are outside the backlog, as their overlap has yet to be decided. */
  private undecided = 0;
  /** How many of those wait for the next turn of the event loop. Later requests must not overtake them. */
  private yielding = 0;
  private activeReplays = 0;
  private retries: StoredRetries | undefined = undefined;
  /** How many sent runs have ended, and wait for the store to know that before their events tell of it. */
  private unannounced = 0;
  private created = 0;
  private starting: DelayedStart | undefined = undefined;

  constructor(job: RunOwner, history: History) {
    this.job = job;
    this.context = job.config.context;
    this.history = history;
  }

  get isEmpty(): boolean {
    return this.active.size === 0 && !this.hasPending && this.unannounced === 0;
  }

  /** Whether a run has passed its gates, and waits only for the events before its own. */
  get isStarting(): boolean {
    return this.starting !== undefined;
  }

  get isActive(): boolean {
    return this.active.size > 0;
  }

  get hasPending(): boolean {
    return this.undecided > 0 || (this.backlog !== undefined && this.backlog.size > 0);
  }

  get hasRoom(): boolean {
    const { load } = this;
    return load === 0 || load < this.job.overlap.max;
  }

  /** How many more sent runs may start. */
  get roomForSent(): number {
    const isAnyAhead = this.backlog?.isDue || this.retries?.isDue;
    return isAnyAhead ? 0 : this.job.overlap.max - this.load + (this.retries?.size ?? 0);
  }

  get activeCount(): number {
    return this.active.size;
  }

  /** Whether nothing is going or about to start, apart from what a paused queue holds. */
  get isResting(): boolean {
    if (this.unannounced > 0 || (this.hasPending && this.load > this.active.size)) return false;
    return !this.active.find((run) => !run.turn?.isHeld) && !this.backlog?.isDue && this.undecided === 0;
  }

  /** The slot whose run leaves no room for the next, if there is one. */
  get blocker(): Blocker | undefined {
    const run = this.hasRoom ? undefined : this.active.oldest;
    if (run?.origin !== 'slot') return undefined;
    return { scheduledAt: run.scheduledAt, startedAt: run.startedAt + this.context.time.skew };
  }

  /** How many slots in a row the oldest run has kept from running. */
  get blockedSlots(): number {
    return this.active.oldest?.blocked ?? 0;
  }

  get startsAtOnce(): boolean {
    return this.isEmpty && this.job.config.gates.length === 0 && this.hasRoom;
  }

  all(): JobRun[] {
    return [...this.active.all(), ...(this.backlog?.all() ?? [])];
  }

  /** What the active runs wait for. */
  *obstacles(): Generator<Obstacle, void, undefined> {
    for (let run = this.active.oldest; run; run = run.newer) yield run.gateWait?.obstacle ?? run;
    if (this.hasPending) for (const runs of this.job.config.replaced ?? []) yield* runs.obstacles();
  }

  /** Takes in the slots that the trigger has handed out. Several run one after another, as replays. */
  fire({ kept, missed }: DueSlots): void {
    const { job } = this;
    const run = kept.length === 1 ? this.createSlot(kept[0] as number) : undefined;
    this.isFiring = true;
    for (const slot of missed) this.reportSkip(slot, 'misfire', 0);
    if (kept.length > 1) this.replay(kept.map((slot) => this.createSlot(slot)));
    if (missed.length > 0) {
      // Listeners hear of the missed slots before the run that makes up for them starts, and may still prevent it.
      this.undecided += kept.length;
      job.commit();
      this.undecided -= kept.length;
    }
    if (run) this.submit(run);
    this.isFiring = false;
    if (missed.length > 0) this.moveOn(false);
  }

  /** Takes in a call of `runNow()`. */
  request(request: ManualRequest): void {
    const { events, runtime, time } = this.context;
    const depth = events.chainLength;
    // A listener that runs its own job again and again would otherwise never let the event loop have a turn.
    const yields = this.yielding > 0 || depth > (runtime.slice.isSpent(time.lastRead) ? MAX_SLOW_CHAIN : MAX_CHAIN);
    const run = new JobRun(this, this.created++, request.scheduledAt, undefined, request, yields ? 0 : depth);
    if (yields && !this.refusalOf(run)) this.submitLater(run);
    else this.submit(run);
    this.job.commit();
  }

  /** Takes in a run that a store has for the job. */
  offer(offer: Offer): OfferedRun {
    const { origin, scheduledAt, resumes, isReplay } = offer;
    const generation = origin === 'slot' && !resumes ? this.job.trigger.generation : undefined;
    const run = new JobRun(this, this.created++, scheduledAt, generation, offer, 0);
    run.attempts = resumes?.attempts ?? 0;
    run.isReplay = isReplay && generation !== undefined;
    if (origin === 'slot' && resumes) this.resumeBackOff(run, resumes.due);
    else if (run.isReplay) this.enqueue(run);
    else if (origin === 'sent') this.admit(run);
    else this.submit(run);
    this.job.commit();
    return { withdraw: (reason) => this.withdraw(run, reason) };
  }

  /**
   * Starts the run that a listener has asked for, if it still waits for the queued events. A further call on the job
   * does that first, and so finds it as it would outside a listener. `byCaller` leaves a run of an earlier listener alone.
   */
  startDelayed(byCaller: boolean): void {
    const { events, time } = this.context;
    // The function may ask for another run of its own job, which then waits in the same way.
    while (this.starting && (!byCaller || this.starting.isByCaller)) {
      const { run, asyncContext } = this.starting;
      this.starting = undefined;
      time.monotonic();
      events.continueChain(run.depth, () => inContext(asyncContext, () => this.start(run)));
    }
  }

  /** Aborts what is active, unless it is shielded. */
  abort(why: string): void {
    for (const run of this.active.all()) run.abort(new AbortError(why));
  }

  /** Skips the slots that wait for their turn. */
  dropSlots(reason: SkipReason): void {
    for (const run of this.backlog?.take((each) => each.origin === 'slot') ?? []) this.skip(run, reason);
  }

  /** Forgets the slots that have not started, with no `skip` event. */
  forgetSlots(): void {
    for (const run of this.all()) if (run.origin === 'slot' && run.state !== 'running') this.forget(run);
    this.updateBacklog();
  }

  /** After a change to the job: skips the waiting runs that can no longer start, and lets the others go on. */
  review(): void {
    for (const run of this.active.all()) if (run.gateWait?.turn || run === this.starting?.run) this.mayGoOn(run);
    for (const run of this.backlog?.take((each) => this.refusalOf(each) !== undefined) ?? []) {
      this.skip(run, this.refusalOf(run) as SkipReason);
    }
    this.updateBacklog();
  }

  wait(run: JobRun, wait: GateWait): void {
    run.gateWait = wait;
    run.turn ??= wait.turn;
    run.startedAt = this.context.time.monotonic();
  }

  pass(run: JobRun): void {
    if (run.state !== 'gated') return;
    // The time that a guard takes is no part of the run, so among the active ones the run is now the newest.
    if (!run.turn) {
      this.active.remove(run);
      this.active.add(run);
      run.blocked = 0;
    }
    this.advance(run);
    this.job.commit();
  }

  refuse(run: JobRun, reason: SkipReason): void {
    if (run.state !== 'gated') return;
    this.deactivate(run);
    this.skip(run, reason === 'cancelled' ? (this.refusalOf(run) ?? reason) : reason);
    this.job.commit();
  }

  takeOver(run: JobRun): boolean {
    const why = 'A newer run took over.';
    for (const runs of this.job.config.replaced ?? []) runs.abort(why);
    for (const older of this.active.all()) {
      // A sent run goes ahead of a slot that waits for its retry, and so need not abort it.
      const isInTheWay = run.origin !== 'sent' || !this.retries?.has(older);
      if (older.order < run.order && isInTheWay) older.abort(new AbortError(why));
    }
    return !this.active.find((other) => other.order > run.order && other.gatesEntered > run.gatesEntered);
  }

  mark(run: JobRun): void {
    this.markedAt = this.context.time.monotonic();
    run.turn?.mark(this.markedAt);
  }

  ended(run: JobRun, outcome: Outcome, value: unknown, duration: number): void {
    const { job, history } = this;
    const { events, time } = this.context;
    this.deactivate(run);
    run.state = 'ended';
    writeRun(history, outcome, value, run.scheduledAt, run.startedAt + time.skew, duration, run.attempts);
    if (run.request) run.settle(lastRunOf(history) as RunRecord);
    if (run.origin === 'sent') this.announce(run, () => this.emitEnd(run, outcome, value, duration));
    else this.emitEnd(run, outcome, value, duration);
    this.moveOn(true);
    // Handing in a slot ends with a commit anyway, and only listeners would notice the lack of one here.
    if (!this.isFiring || events.hasUndelivered(job)) job.commit();
  }

  backsOff(run: JobRun, error: unknown, delay: number): void {
    const { job } = this;
    const { events, time } = this.context;
    const { attempts, offer } = run;
    const emit = (): void => events.emit(job, 'retry', { error, attempt: attempts, delay, ...identityOf(run) });
    if (!offer) {
      emit();
      events.flush();
      return;
    }
    const backOff = { attempts, startedAt: run.startedAt + time.skew, due: Math.ceil(time.now() + delay) };
    offer.tell({ kind: 'retry', backOff, error });
    if (offer.origin === 'sent') {
      this.deactivate(run);
      run.state = 'ended';
      this.announce(run, emit);
    } else {
      this.storedRetries.add(run);
      emit();
    }
    this.moveOn(true);
    job.commit();
  }

  wake(run: JobRun, resume: () => void): void {
    this.storedRetries.wake(run, resume);
  }

  /** How many runs count for overlap. */
  private get load(): number {
    const { replaced } = this.job.config;
    let count = this.active.size;
    if (replaced && this.job.overlap.max !== Infinity) for (const runs of replaced) count += runs.activeCount;
    return count;
  }

  private createSlot(slot: number): JobRun {
    return new JobRun(this, this.created++, slot, this.job.trigger.generation, undefined, 0);
  }

  /** Several slots that are due together run one after another. */
  private replay(runs: readonly JobRun[]): void {
    for (const run of runs) {
      run.isReplay = true;
      this.enqueue(run);
    }
    this.review();
  }

  /** pending → gated, for a slot whose back-off began in another process. It counts for overlap as it did there. */
  private resumeBackOff(run: JobRun, due: number): void {
    const { time, runtime } = this.context;
    const timer = new Timer(() =>
      this.wake(run, () => {
        this.advance(run);
        this.job.commit();
      }),
    );
    const abort = (): void => {
      runtime.wheel.remove(timer);
      this.refuse(run, 'cancelled');
    };
    run.state = 'gated';
    this.active.add(run);
    this.storedRetries.add(run);
    this.wait(run, { obstacle: ONLY_TIME, abort });
    runtime.wheel.putAfter(timer, due - time.now());
  }

  private get storedRetries(): StoredRetries {
    const hasRoom = (): boolean => this.load - (this.retries as StoredRetries).size < this.job.overlap.max;
    this.retries ??= new StoredRetries(this.context.runtime.wheel, hasRoom);
    return this.retries;
  }

  private withdraw(run: JobRun, reason: unknown): void {
    if (run.state === 'ended' || run.state === 'skipped') return;
    if (run.state === 'running' && !run.abandon()) run.abort(reason);
    else {
      this.forget(run);
      this.moveOn(false);
      this.job.commit();
    }
  }

  /** → skipped, with nobody told. */
  private forget(run: JobRun): void {
    const { state, gateWait } = run;
    if (state === 'pending') this.backlog?.remove(run);
    else this.deactivate(run);
    run.state = 'skipped';
    gateWait?.abort(new AbortError('The run was taken back.'));
  }

  /** A listener may act on what it hears of a sent run, as with `resend()`, so the store has to know of it first. */
  private announce({ offer }: JobRun, emit: () => void): void {
    this.unannounced++;
    offer?.whenStored(() => {
      this.unannounced--;
      emit();
      this.job.commit();
    });
  }

  private emitEnd(run: JobRun, outcome: Outcome, value: unknown, duration: number): void {
    const { job } = this;
    const { events } = this.context;
    if (outcome === 'error') events.failRun(job, value, run, duration, run.depth);
    else if (outcome === 'aborted' && events.mayHear(job, 'abort'))
      events.emit(job, 'abort', { reason: value, duration, ...identityOf(run) }, run.depth);
    else if (outcome === 'success' && events.mayHear(job, 'success'))
      events.emit(job, 'success', { result: value, duration, ...identityOf(run) }, run.depth);
  }

  private submitLater(run: JobRun): void {
    const asyncContext = captureContext();
    this.undecided++;
    this.yielding++;
    const timer = new Timer(() => {
      this.undecided--;
      this.yielding--;
      inContext(asyncContext, () => this.submit(run));
      this.job.commit();
    });
    this.context.runtime.wheel.putAfter(timer, 0);
  }

  /** pending → gated, the backlog, or skipped. */
  private submit(run: JobRun): void {
    const { active, backlog } = this;
    const refusal = this.refusalOf(run);
    const verdict = refusal ? 'skip' : decideOverlap(run, this.job.overlap, this.load, backlog);
    const blocker = verdict === 'admit' || refusal || linesUp(run, backlog) ? undefined : active.oldest;
    if (verdict === 'admit') this.admit(run);
    else if (verdict === 'wait') this.enqueue(run);
    else this.skip(run, refusal ?? 'overlap');
    if (blocker && run.origin === 'slot' && ++blocker.blocked === STUCK_AFTER) this.warnOfBlocking(blocker);
  }

  /** pending → gated. */
  private admit(run: JobRun): void {
    run.state = 'gated';
    run.gatesEntered = 0;
    this.active.add(run);
    if (run.isReplay) this.activeReplays++;
    this.advance(run);
  }

  /** Hands a gated run to its next gate, or starts it. */
  private advance(run: JobRun): void {
    if (!this.mayGoOn(run)) return;
    const { gates } = this.job.config;
    const { events } = this.context;
    const index = run.gatesEntered++;
    run.gateWait = undefined;
    if (index < gates.length) gates[index]?.(run);
    else if (events.depth > 0 && events.mayHear(this.job, 'start')) this.startAfterEvents(run);
    else this.start(run);
  }

  /** Whether a gated run may go on. If not, it has been skipped or, in a pause, sent to the backlog. */
  private mayGoOn(run: JobRun): boolean {
    const refusal = this.refusalOf(run);
    if (!refusal && !(run.generation && this.job.isHeld)) return true;
    this.deactivate(run);
    if (refusal) this.skip(run, refusal);
    else this.enqueue(run);
    return false;
  }

  /** gated → running. */
  private start(run: JobRun): void {
    const { job } = this;
    const { events, time } = this.context;
    const resumes = run.offer?.resumes;
    run.state = 'running';
    run.offer?.tell({ kind: 'started' });
    run.open(resumes ? resumes.startedAt - time.skew : time.lastRead);
    if (resumes) {
      // It was counted, and its `start` was heard, at the first attempt.
      run.proceed(time.monotonic());
      return;
    }
    this.history.runCount++;
    (this.active.oldest as JobRun).blocked = 0;
    if (events.mayHear(job, 'start')) events.emit(job, 'start', identityOf(run), run.depth);
    if (run.generation) job.trigger.countRun();
    if (run.generation && job.trigger.hasRunOut) {
      this.review();
      job.reconcile();
    }
    events.flush();
    run.proceed();
  }

  private startAfterEvents(run: JobRun): void {
    const { events } = this.context;
    this.startDelayed(false);
    if (run.state !== 'gated' || !this.mayGoOn(run)) return;
    this.starting = new DelayedStart(run, events);
    events.afterwards(() => this.starting?.run === run && this.startDelayed(false));
  }

  /** → pending, in the backlog. If too many slots wait behind the next to start, the oldest of them is missed. */
  private enqueue(run: JobRun): void {
    const { policies } = this.job.config;
    this.backlog ??= new Backlog(this.context.runtime.wheel, () => this.startWaiting());
    const { backlog } = this;
    run.state = 'pending';
    backlog.add(run);
    const oldest = backlog.oldestSlot;
    // A store replays the slots that it owes, whatever the misfire policy.
    const owed = oldest?.offer && oldest.isReplay ? MAX_OWED : 0;
    if (oldest && backlog.slots > 1 + (policies.misfire ?? MISFIRE_ONCE).keep + owed) {
      backlog.remove(oldest);
      this.skip(oldest, 'misfire');
    }
    this.updateBacklog();
  }

  /** pending or gated → skipped. */
  private skip(run: JobRun, reason: SkipReason): void {
    const { scheduledAt, request } = run;
    run.state = 'skipped';
    // With `times(2)`, a third slot may be waiting behind the second run. It was never owed, so it is no skip.
    const isOwed = !run.generation || !this.job.trigger.hasRunOut;
    if (request) run.settle(skippedRun(scheduledAt), reason);
    if (run.origin === 'sent') this.announce(run, () => this.reportSkip(scheduledAt, reason, 0));
    else if (isOwed) this.reportSkip(scheduledAt, reason, run.depth);
    this.moveOn(false);
  }

  private deactivate(run: JobRun): void {
    this.active.remove(run);
    this.retries?.remove(run);
    if (run.isReplay) this.activeReplays--;
    if (run.state !== 'gated') return;
    if (run === this.starting?.run) this.starting = undefined;
    run.turn?.finish();
    run.turn = undefined;
    run.gateWait = undefined;
  }

  /** Lets the backlog and the trigger know that a run has come or gone. */
  moveOn(hasRun: boolean): void {
    const { job } = this;
    if (this.backlog) this.updateBacklog();
    this.retries?.review();
    if (!job.hasEnded) job.trigger.runsChanged(this.context, this, hasRun);
    if (this.markedAt !== undefined && this.isEmpty) this.markedAt = undefined;
  }

  /** Why the run can never start, if it cannot. */
  private refusalOf({ generation }: JobRun): SkipReason | undefined {
    const { job } = this;
    if (job.hasEnded) return 'cancelled';
    if (!generation) return this.context.mode === 'stopped' ? 'stopped' : undefined;
    return generation !== job.trigger.generation || job.trigger.hasRunOut ? 'cancelled' : undefined;
  }

  private get nextWaiting(): JobRun | undefined {
    return this.hasRoom && this.activeReplays === 0 ? this.backlog?.next(this.job.isHeld) : undefined;
  }

  private updateBacklog(): void {
    this.backlog?.setDue(this.nextWaiting !== undefined);
  }

  private startWaiting(): void {
    const run = this.nextWaiting;
    if (run) {
      this.backlog?.remove(run);
      this.admit(run);
    }
    this.job.commit();
  }

  private reportSkip(slot: number, reason: SkipReason, depth: number): void {
    const { events } = this.context;
    if (events.mayHear(this.job, 'skip')) events.emit(this.job, 'skip', { reason, scheduledAt: new Date(slot) }, depth);
  }

  private warnOfBlocking(blocker: JobRun): void {
    const { events, runtime } = this.context;
    const advice = runtime.loop.adviceOn(blocker.gateWait?.obstacle ?? blocker);
    events.log(
      'warn',
      `A run of ${this.job.title} has blocked ${STUCK_AFTER} slots in a row. If it can hang, give it a .timeout().${advice}`,
    );
  }
}
