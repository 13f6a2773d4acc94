import type { CountdownJob, JobJSON, JobSchedule, RunRecord } from '../api/job.js';
import type { Duration } from '../api/values.js';
import type { When } from '../api/when.js';
import { EverwhenError } from '../base/errors.js';
import { explainMissing, warnOnce } from '../base/missing.js';
import { refuseAssignment } from '../base/read-only.js';
import { checkNoSecond, checkWork } from '../base/validate.js';
import type { Obstacle } from '../run/work.js';
import { withModifiers } from '../schedule/spec.js';
import { NEVER } from '../schedule/timeline.js';
import { parseDelay } from '../time/duration.js';
import { Listeners } from './listeners.js';
import { JobMachine } from './machine.js';
import { addTags } from './policies.js';
import { statusJSON, statusLine } from './status.js';

/** A job as users know it. It checks their arguments, and leaves every change to the machine. */
export class ScheduledJob extends JobMachine implements CountdownJob {
  get handle(): CountdownJob {
    return this;
  }

  get nextRun(): Date | undefined {
    this.context.time.now();
    const start = this.nextStart;
    return start === NEVER ? undefined : new Date(start);
  }

  get remaining(): number | undefined {
    const now = Math.floor(this.context.time.now());
    const start = this.nextStart;
    return start === NEVER ? undefined : Math.max(0, start - now);
  }

  get schedule(): JobSchedule {
    const { context, trigger } = this;
    const { progress, taken } = trigger.position(context, context.time.now());
    const spec = withModifiers(trigger.spec, { progress: { ...progress, last: taken?.last } });
    return context.presentSchedule(spec, this.id);
  }

  runNow(...args: unknown[]): Promise<RunRecord> {
    const { time, runtime } = this.context;
    this.openRuns?.startDelayed(false);
    return new Promise((resolve) => {
      const scheduledAt = Math.floor(time.now());
      const release = runtime.loop.handOut(this);
      const settle = (record: RunRecord): void => {
        release?.();
        resolve(record);
      };
      this.runs.request({ scheduledAt, args: args.length > 0 ? args : undefined, settle });
    });
  }

  pause(): this {
    this.config.driver?.changed('pause');
    this.setPaused(true);
    return this;
  }

  resume(): this {
    this.config.driver?.changed('resume');
    this.setPaused(false);
    return this;
  }

  suspend<T>(fn: () => T): Promise<Awaited<T>> {
    checkWork(fn, 'suspend');
    this.suspendBy(1);
    const outcome = new Promise<unknown>((resolve) => resolve(fn())) as Promise<Awaited<T>>;
    return outcome.finally(() => this.suspendBy(-1));
  }

  reschedule(when: When | null, ...args: unknown[]): this {
    const spec = this.context.readSchedule(when, this.trigger.spec);
    this.openRuns?.startDelayed(true);
    if (this.hasEnded) {
      throw new EverwhenError('JOB_ENDED', `reschedule(): ${this.title} is ${this.state}. Make a new job with .do().`);
    }
    this.changeSchedule(spec, args.length > 0 ? args : undefined);
    return this;
  }

  reset(duration?: Duration, extra?: unknown): this {
    checkNoSecond(extra, 'reset');
    return this.countDown('reset()', duration === undefined ? duration : parseDelay(duration, 'reset(): the duration'));
  }

  stop(): this {
    return this.countDown('stop()', null);
  }

  tag(...tags: string[]): this {
    this.reconfigure({ tags: addTags(this.tags, tags) });
    return this;
  }

  untag(...tags: string[]): this {
    const removed = addTags([], tags);
    this.reconfigure({ tags: Object.freeze(this.tags.filter((tag) => !removed.includes(tag))) });
    return this;
  }

  on(event: unknown, listener: unknown): this {
    this.ownListeners().add(event, listener, false);
    return this;
  }

  once(event: unknown, listener: unknown): this {
    this.ownListeners().add(event, listener, true);
    return this;
  }

  off(event: unknown, listener: unknown): this {
    this.ownListeners().remove(event, listener);
    return this;
  }

  idle(): Promise<void> {
    const { loop, wheel, time } = this.context.runtime;
    // After a jump of the clock, a large scheduler may not have moved this job yet.
    time.now();
    this.updateWheel();
    return loop.reach({
      subject: this,
      isMet: () => (this.openRuns?.isResting ?? true) && !wheel.isDue(this) && !this.config.driver?.isBusy,
      obstacles: () => this.obstacles(),
      culprit: () => this.title,
    });
  }

  cancel(): void {
    this.end(false);
  }

  [Symbol.dispose](): void {
    this.end(false);
  }

  toJSON(): JobJSON {
    return statusJSON(this, this.label, this.description);
  }

  override toString(): string {
    return statusLine(this, this.label, this.description);
  }

  // Without this, the console would print the whole scheduler.
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Job <${this}>`;
  }

  // People who come from cron libraries call this. It is harmless on a new job, so it does not throw.
  start(): void {
    warnOnce(this.context.events, 'job.start() does nothing. To end a pause, write job.resume().');
  }

  /** For the event loop: what a caller who awaits the job waits for. */
  obstacles(): Iterable<Obstacle> {
    return this.openRuns?.obstacles() ?? [];
  }

  /** What lists call it. */
  get label(): string {
    return String(this.id ?? (this.fn.name || 'job'));
  }

  private get nextStart(): number {
    return this.hasEnded || this.isHeld ? NEVER : this.trigger.start(this.context);
  }

  private countDown(call: string, delay: number | null | undefined): this {
    this.openRuns?.startDelayed(true);
    if (!this.trigger.isCountdown) {
      throw new EverwhenError(
        'INVALID_STEP',
        `${call} is for jobs made with countdown(), and ${this.title} is not one. Write job.cancel(), job.pause() or job.reschedule(when).`,
      );
    }
    if (!this.hasEnded) this.resetCountdown(delay);
    return this;
  }

  private ownListeners(): Listeners {
    if (!this.listeners) this.reconfigure({ listeners: new Listeners() });
    return this.listeners as Listeners;
  }
}

refuseAssignment(ScheduledJob.prototype, 'job', ['id', 'runCount', 'lastRun', 'lastSuccess', 'failuresInARow']);
refuseAssignment(ScheduledJob.prototype, 'job', ['tags'], 'Call job.tag() or job.untag().');
refuseAssignment(ScheduledJob.prototype, 'job', ['state'], 'Call job.pause(), job.resume() or job.cancel().');
refuseAssignment(ScheduledJob.prototype, 'job', ['schedule', 'nextRun', 'remaining'], 'Call job.reschedule(when).');
explainMissing(ScheduledJob.prototype, 'job', (job) => job.context.events, {
  destroy: 'job.cancel()',
  // Node's clearTimeout() and clearInterval() read this, and pass over whatever does not have it.
  _onTimeout: 'job.cancel(), not clearTimeout(job) or clearInterval(job)',
  'execute invoke fireOnTick': 'job.runNow()',
  'nextDate nextInvocation getNextRun': 'job.nextRun',
  getStatus: 'job.state',
  setTime: 'job.reschedule(when)',
});
