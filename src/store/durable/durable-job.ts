import { type JobDriver, MAX_OWED } from '../../job/driver.js';
import { keyOfSlot } from '../../job/job-run.js';
import type { Progress } from '../../schedule/spec.js';
import type { Leeway } from '../../trigger/misfire.js';
import type { Trigger } from '../../trigger/trigger.js';
import type { Change, StoredJob } from '../backend.js';
import { unreadable } from '../failure.js';
import type { JobNotes, JobRecord } from '../format.js';
import type { Delivery } from '../sent/delivery.js';
import { Inbox } from '../sent/inbox.js';
import type { Item, Rules } from '../slot/item.js';
import { type Position, Steps } from '../slot/steps.js';
import { livePosition } from '../slot/transition.js';
import { Claim, type Holder } from '../worker/claim.js';
import { EMPTY_POLL_DELAY } from '../worker/poller.js';
import { Mirror } from './mirror.js';
import { SharedNotes } from './notes.js';
import { dueOf, itemOf, readRecord } from './record.js';
import { type SlotView, StoredTrigger } from './trigger.js';

/** How many milliseconds a clock may be ahead of the last holder's and be allowed for. Beyond it, slots are missed. */
const MAX_SKEW = 60_000;
/** Within this many lengths of a lease, the record of a process that died can be claimed again. */
const RECOVERY_LEASES = 3;

/**
 * The driver of a durable job. It mirrors the job's record, and claims it when a slot or a sent run is due. All of the
 * job's stored runs happen under that claim, which is how its policies hold across processes.
 */
export class DurableJob extends Inbox implements Holder, SlotView {
  generation: object = {};
  readonly part = 'The schedule of';
  readonly identity = this.id;
  readonly mirror = new Mirror();
  private readonly notes = new SharedNotes();
  private claim: Claim | undefined = undefined;
  private isTakingSent = false;

  get position(): Position {
    return livePosition((this.claim ?? this.mirror).item, this.mirror.steps);
  }

  get inForce(): Position {
    return (this.isStandingBy && this.mirror.seen) || this.position;
  }

  get expectsMore(): boolean {
    const { text, item, errors } = this.mirror;
    return errors.length > 0 || (this.claim?.hasMore ?? (!this.isStandingBy && (!text || item.open.length > 0)));
  }

  override get isReady(): boolean {
    const { pendingPause, role } = this.notes;
    return this.hasLooked && pendingPause === undefined && !(role === 'declaring' && this.isRunning);
  }

  override get mayDeliver(): boolean {
    return this.mode === 'run' && this.claim?.isSure === true && this.claim.item.phase === 'open';
  }

  get rules(): Rules {
    const [{ steps }, { policies }, { resumedAt }] = [this.mirror, this.job, this.notes];
    return { steps, isKept: true, policies, settings: this.worker.settings, resumedAt };
  }

  get mode(): Holder['mode'] {
    if (!this.isRunning || this.isStandingBy) return 'leave';
    return this.notes.isPaused ? 'pause' : this.job.status === 'held' ? 'leave' : 'run';
  }

  get isPinned(): boolean {
    return this.isTakingSent || this.deliveries.size > 0 || (this.mode === 'run' && this.sentDue <= this.worker.now());
  }

  protected override get hasPendingWrite(): boolean {
    return this.notes.pendingPause !== undefined || super.hasPendingWrite;
  }

  private get isStandingBy(): boolean {
    return this.notes.role === 'standing by';
  }

  private get lead(): number {
    return Math.round(this.worker.context.time.clock.now() - this.worker.backend.now());
  }

  /** Unlike for other jobs, an instant in the past is no error: only the store can tell whether it has had its run. */
  override readonly planTrigger: JobDriver['planTrigger'] = (spec, { scheduleContext, context }, previous) => {
    const trigger = new StoredTrigger(spec, this);
    this.declare(new Steps(trigger.spec, scheduleContext, context.random), spec.modifiers.progress, previous);
    if (previous) this.nudge(true);
    return trigger;
  };

  override changed(call?: 'pause' | 'resume'): void {
    if (call) {
      this.notes.requestPause(call === 'pause', this.worker.now());
      if (call === 'resume' && !this.claim) this.mirror.replan(this.worker.now(), this.notes.resumedAt);
      this.claim?.wake();
      this.nudge(true);
    }
    super.changed();
  }

  override delivered(delivery: Delivery, due: number, isRetry: boolean): void {
    super.delivered(delivery, due, isRetry);
    this.claim?.wake();
  }

  keyOf(slot: number): string {
    return keyOfSlot(this.id, slot);
  }

  encode(item: Item): Change {
    const { releasedAt } = item;
    const record: JobRecord = { ...this.mirror.recordOf(item, this.lead), ...this.job.standing, releasedAt };
    const progress = JSON.stringify(record);
    return releasedAt === undefined ? { kind: 'keep', progress } : { kind: 'release', progress, due: releasedAt };
  }

  ended(change: Change | undefined): void {
    const { mirror } = this;
    const text = change?.kind === 'release' ? change.progress : undefined;
    const record = text === undefined ? text : (JSON.parse(text) as JobRecord);
    const isOwn = record !== undefined && mirror.isOwn(record);
    // After a lost lease another process may have moved the job on, so the record has to be read again.
    [this.claim, mirror.text, mirror.seen] = [undefined, isOwn ? text : undefined, record ?? mirror.seen];
    if (isOwn) mirror.item = itemOf(record);
    for (const { claim } of [...this.deliveries]) claim.end();
    this.show(undefined);
    this.wake(isOwn && !this.isStandingBy ? Math.min(dueOf(record), this.sentDue) : -Infinity);
  }

  protected override wakeClaims(): void {
    super.wakeClaims();
    this.claim?.wake();
  }

  protected override async look(): Promise<number> {
    const { worker, mirror, claim: held } = this;
    let due = Infinity;
    if (!held || this.isStale) {
      const { record } = await this.followNotes();
      // What was read during a claim of this process is out of date, and the end of that claim brings another poll.
      if (held !== this.claim) return -Infinity;
      if (held) this.wakeClaims();
      else due = this.followRecord(record);
      this.hasLooked = true;
    }
    const afterPoll = worker.now() + worker.settings.poll;
    // The store announces no change when the process with the newer schedule exits, so this one has to keep polling.
    if (this.isStandingBy) return this.notes.isOver ? (mirror.position.start ?? Infinity) : this.lookAgain(afterPoll);
    if (this.mode !== 'run' || worker.isolation.suspects.size > 0) return Infinity;
    this.upSince = Math.min(this.upSince, worker.now());
    due = Math.min(due, this.sentDue);
    if (!this.claim && due <= worker.now()) due = await this.claimRecord();
    if (!this.mayDeliver) return this.claim ? afterPoll : due;
    this.isTakingSent = this.sentDue <= worker.now();
    return this.takeSent().finally(() => {
      this.isTakingSent = false;
      this.claim?.wake();
    });
  }

  private declare(steps: Steps, progress?: Progress, previous?: Trigger): void {
    const { context } = this.worker;
    const begun = steps.begin(context.time.now(), progress, previous);
    const isContinued = progress?.generation === this.generation;
    // A wait that goes on under other modifiers still begins when the run that is going has ended.
    const awaitsFinish = isContinued && steps.spec.modifiers.fromFinish && this.position.awaitsFinish;
    const position = awaitsFinish ? { ...begun.position, awaitsFinish, slot: null, start: null } : begun.position;
    if (!isContinued) this.generation = {};
    this.mirror.declare(steps, context.scheduleContextFor(this.id), { ...begun, position });
    this.notes.role = 'declaring';
    this.claim?.apply({ kind: 'rescheduled', position });
  }

  /** Reads the job, brings it and its notes in line with each other, and gives it a record if it has none. */
  private async followNotes(): Promise<StoredJob> {
    const { worker, mirror, notes, job } = this;
    const stored = await this.read();
    const forgotten = Number(stored.notes.forgotten) || 0;
    // A job that is forgotten while it is live starts afresh, as if it were declared now.
    if (forgotten > (mirror.forgotten ?? Infinity) && job.status !== 'ended') {
      this.claim?.apply({ kind: 'forgotten' });
      this.declare(mirror.steps);
    }
    mirror.forgotten = Math.max(forgotten, mirror.forgotten ?? 0);
    const [{ steps, schedule }, { pendingPause }, { isRunning, isStandingBy }] = [mirror, notes, this];
    const role = isRunning && notes.answer(stored.notes, schedule, worker.context.time.monotonic(), worker.settings);
    const answer: JobNotes = { ...role, ...notes.answerPause(stored.notes) };
    // A restart with the same schedule writes nothing. One that starts afresh has to, so that the others look again.
    const isNews = ([name, value]: [string, string]): boolean => value !== (stored.notes[name as keyof JobNotes] ?? '');
    if (isStandingBy && !this.isStandingBy) mirror.replan(worker.now(), -Infinity, worker.now());
    const isNew = stored.record === undefined && isRunning && !this.isStandingBy;
    const record = isNew ? JSON.stringify(mirror.recordOf(mirror.item, this.lead)) : undefined;
    const news = Object.entries(answer).filter((note) => mirror.startsAfresh || isNews(note));
    // The job need not be planned again when it reads back the record that it has written.
    if (record && mirror.position.start && !mirror.startsAfresh)
      [mirror.text, mirror.seen] = [record, readRecord(record)];
    if (isNew || news.length > 0) await worker.jobWrites.add({ job: this.id, notes: Object.fromEntries(news), record });
    if (answer.schedule && mirror.steps === steps) notes.role = 'in force';
    notes.followPause(answer.paused ?? stored.notes.paused, pendingPause);
    job.adopt({ isPaused: notes.isPaused });
    if (isNew && mirror.position.start === null && !mirror.position.awaitsFinish) job.report({ kind: 'no slot' });
    // Another process may have been first to give it a record.
    return isNew ? worker.reads.add(this.id) : stored;
  }

  /** Brings the job in line with the record, and gives the instant at which to claim that. */
  private followRecord(text: string | undefined): number {
    const { mirror, notes, isStandingBy } = this;
    const now = this.worker.now();
    if (text === undefined) return now + this.worker.settings.poll;
    const record = text === mirror.text ? mirror.seen : readRecord(text);
    const isOwn = record !== undefined && mirror.isOwn(record);
    notes.isOver = record !== undefined && !isOwn && dueOf(record) === Infinity && record.slotsRun > 0;
    if (!isOwn) mirror.text = undefined;
    else if (text !== mirror.text) mirror.follow(record, text, now, notes.resumedAt);
    const skipTo = isStandingBy && !isOwn ? now : -Infinity;
    if ((mirror.position.start ?? Infinity) <= Math.max(skipTo, notes.resumedAt))
      mirror.replan(now, notes.resumedAt, skipTo);
    this.show(isOwn || isStandingBy ? record : undefined);
    return isOwn ? Math.min(dueOf(record), this.position.start ?? Infinity) : -Infinity;
  }

  /** Tells the job of the errors in its schedule, and of the runs in a record. */
  private show(record: JobRecord | undefined): void {
    const { mirror, job } = this;
    this.blockedElsewhere = this.claim || record?.releasedAt !== undefined ? 0 : Number(record?.blockedSlots) || 0;
    while (mirror.errors.length > 0) job.report({ kind: 'error', error: mirror.errors.shift(), part: this.part });
    job.adopt(record ? mirror.newsIn(record) : {});
  }

  /** When to read a record that another process works on: by `latest`, and soon after its slot, so as to show the next. */
  private lookAgain(latest: number): number {
    const [now, start] = [this.worker.now(), this.mirror.seen?.start ?? Infinity];
    return Math.min(latest, start > now ? start : now + Math.max(EMPTY_POLL_DELAY, now - start));
  }

  /** Claims the record, or gives when to try again. */
  private async claimRecord(): Promise<number> {
    const { worker, mirror, notes } = this;
    const askedAt = worker.context.time.monotonic();
    const lease = await worker.recordClaims.add(this.id);
    if (typeof lease === 'number') return this.lookAgain(lease);
    const text = lease.progress ?? lease.data;
    const stored = text === mirror.text ? mirror.seen : readRecord(text);
    // A newer schedule may have been declared, and have had the record, since the notes were read.
    if (!stored || !mirror.isOwn(stored) || (stored.forgotten ?? 0) !== mirror.forgotten) await this.followNotes();
    if (this.isStandingBy) {
      await worker.commits.add({ lease, change: { kind: 'release', due: worker.now(), progress: text } });
      return worker.now();
    }
    const record = mirror.continuing(stored, notes.resumedAt);
    if (text !== mirror.text) mirror.follow(record, text, worker.now(), notes.resumedAt);
    const catchUp = { instant: worker.now(), leeway: this.leewayFor(record) };
    this.claim = new Claim(this, lease, askedAt, { ...mirror.item, catchUp });
    this.show(record);
    if (!stored) this.job.report({ kind: 'error', error: unreadable('The record of the job'), part: 'The store of' });
    return Infinity;
  }

  /** A slot is not missed because this clock is ahead of the last holder's, or while this process waited for the record. */
  private leewayFor({ lead, releasedAt = -Infinity }: JobRecord): Leeway {
    const { lease, poll } = this.worker.settings;
    const ahead = this.lead - lead;
    const skew = ahead > 0 && ahead <= MAX_SKEW ? ahead : 0;
    // Slots that came while a live process kept the record for a run are not owed.
    const waited = this.worker.now() - Math.max(this.upSince, releasedAt + skew);
    const owedFor = Math.max(0, Math.min(waited, RECOVERY_LEASES * lease + poll));
    return { tolerance: skew, owedFor, maxOwed: skew + owedFor > 0 ? MAX_OWED : 0 };
  }
}
