// A channel is a BullMQ queue, and an item a job in it. BullMQ delays, claims, locks and recovers them. They are
// fetched when the scheduler's own timer says so, as a worker's blocking wait on Redis is up to 100 ms late.

import { randomUUID } from 'node:crypto';
import { type IQueueBackend, Job } from 'bullmq';
import type { Backend, Claim, Notes, Timing } from '../backend.js';
import type { AnyQueue } from './any-queue.js';
import { unlessRefused } from './refusal.js';
import { encoded, Session, type Target } from './session.js';

/** Notes lie among the queue's own meta fields. */
const NOTE = 'note.';
/** Redis keeps a stream of events for each queue, which nothing here reads. */
const EVENTS_KEPT = { 'opts.maxLenEvents': 10 };
const ITEM = 'item-';

/** A store on BullMQ. */
export class BullmqBackend implements Backend {
  private readonly target: Target;
  private readonly timing: Timing;
  private readonly lease: number;
  /** How long an unused connection stays open, and keeps the process alive. */
  private readonly linger: number;
  private session: Session | undefined = undefined;
  private clockOffset = Number.NaN;
  private calls = 0;
  private idleTimer: NodeJS.Timeout | undefined = undefined;
  /** When each queue was last checked for stalled jobs. */
  private readonly checkedAt = new WeakMap<AnyQueue, number>();

  constructor(target: Target, timing: Timing, lease: number, linger: number) {
    this.target = target;
    this.timing = timing;
    this.lease = lease;
    this.linger = linger;
  }

  now(): number {
    return this.timing.isVirtual ? this.timing.now() : performance.now() + this.clockOffset;
  }

  add(channel: string, id: string, due: number, data: string): Promise<void> {
    return this.inQueue(channel, async (queue) => {
      const options = { jobId: ITEM + encoded(id), timestamp: Date.now(), delay: this.delayUntil(due) };
      await queue.add(id, data, { ...options, removeOnComplete: true });
    });
  }

  read(channel: string, id: string): Promise<string | undefined> {
    return this.inQueue(channel, async (queue) => (await queue.getJob(ITEM + encoded(id)))?.data);
  }

  remove(channel: string, id: string): Promise<boolean> {
    return this.inQueue(channel, async (queue) => {
      const jobId = ITEM + encoded(id);
      const state = await queue.getJobState(jobId);
      // Redis reports success also for a job that is not there.
      return state !== 'unknown' && state !== 'active' && (await queue.remove(jobId)) === 1;
    });
  }

  async hasten(channel: string, id: string): Promise<void> {
    await this.inQueue(channel, (_, backend) => unlessRefused(backend.promote(ITEM + encoded(id))));
  }

  claim(channel: string): Promise<Claim | number> {
    return this.inQueue(channel, async (queue, backend, session) => {
      if (performance.now() - (this.checkedAt.get(queue) ?? -Infinity) > session.stallInterval) {
        // This is done each time, because a Redis that does not persist may have lost it in a restart.
        await backend.setQueueMeta(EVENTS_KEPT);
        await backend.moveStalledJobsToWait();
        this.checkedAt.set(queue, performance.now());
      }
      const token = randomUUID();
      const [json, jobId, , nextDue] = await backend.moveToActive(token);
      if (json) return this.claimOf(channel, Job.fromJSON(queue, json, jobId), token);
      return nextDue > 0 ? nextDue - Date.now() + this.timing.now() : Infinity;
    });
  }

  count(channel: string): Promise<number> {
    return this.inQueue(channel, (queue) => queue.getJobCountByTypes('delayed', 'waiting', 'active'));
  }

  notes(channel: string): Promise<Notes> {
    return this.inQueue(channel, async (_, backend) => {
      const notes = Object.entries(await backend.getQueueMeta()).filter(([field]) => field.startsWith(NOTE));
      return Object.fromEntries(notes.map(([field, value]) => [field.slice(NOTE.length), value]));
    });
  }

  async note(channel: string, notes: Notes): Promise<void> {
    const fields = Object.entries(notes).map(([name, value]) => [NOTE + name, value]);
    await this.inQueue(channel, (_, backend) => backend.setQueueMeta(Object.fromEntries(fields)));
  }

  logs(channel: string): Promise<string[]> {
    return this.use(({ logs }) => logs.read(ITEM + encoded(channel)));
  }

  log(channel: string, entry: string): Promise<void> {
    return this.use(({ logs }) => logs.append(ITEM + encoded(channel), entry));
  }

  async close(): Promise<void> {
    const { session } = this;
    clearTimeout(this.idleTimer);
    this.session = undefined;
    await session?.close();
  }

  /** BullMQ goes by `Date.now()`, which the scheduler's clock need not agree with. */
  private delayUntil(due: number): number {
    return Math.max(0, Math.ceil(due - this.timing.now()));
  }

  private claimOf(channel: string, job: Job<string>, token: string): Claim {
    const jobId = job.id as string;
    // New data is not guarded by the lock, so that is renewed first.
    const keep = async (backend: IQueueBackend, data: string | undefined): Promise<boolean> =>
      (await backend.extendLock(jobId, token, this.lease)) === 1 &&
      (data === undefined || unlessRefused(backend.updateData(job, data)));
    return {
      id: job.name,
      data: job.data,
      keep: (data) => this.inQueue(channel, (_, backend) => keep(backend, data)),
      release: (due, data) =>
        this.inQueue(channel, async (_, backend) => {
          if (data !== undefined && !(await keep(backend, data))) return false;
          return unlessRefused(
            backend.moveToDelayed(jobId, Date.now(), this.delayUntil(due), token, { skipAttempt: true }),
          );
        }),
      finish: () =>
        this.inQueue(channel, (_, backend) => unlessRefused(backend.moveToCompleted(job, '', true, token, false))),
    };
  }

  private inQueue<Result>(
    channel: string,
    work: (queue: AnyQueue, backend: IQueueBackend, session: Session) => Promise<Result>,
  ): Promise<Result> {
    return this.use((session) => {
      const queue = session.queueOf(channel);
      return work(queue, queue.getBackend(), session);
    });
  }

  /** After any failure the next call connects anew, so that nothing which was given up on is sent later. */
  private async use<Result>(work: (session: Session) => Promise<Result>): Promise<Result> {
    this.session ??= new Session(this.target, this.lease);
    const { session } = this;
    clearTimeout(this.idleTimer);
    this.calls++;
    try {
      const result = await session.guard(async () => work(session));
      this.clockOffset = session.clockOffset;
      return result;
    } catch (error) {
      if (this.session === session) void this.close();
      throw error;
    } finally {
      if (--this.calls === 0 && this.session) this.idleTimer = setTimeout(() => void this.close(), this.linger);
    }
  }
}
