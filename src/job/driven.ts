import type { DrivenJob, Notice, Offer, OfferedRun, SharedState } from './driver.js';
import type { JobMachine } from './machine.js';
import type { Policies } from './policies.js';

/** A job as its driver sees it. */
export class Driven implements DrivenJob {
  private readonly job: JobMachine;

  constructor(job: JobMachine) {
    this.job = job;
  }

  get policies(): Policies {
    return this.job.policies;
  }

  get status(): DrivenJob['status'] {
    return this.job.hasEnded ? 'ended' : this.job.isHeld ? 'held' : 'active';
  }

  get room(): number {
    const { job } = this;
    return (job.config.replaced ? job.runs : job.openRuns)?.roomForSent ?? job.overlap.max;
  }

  get standing(): DrivenJob['standing'] {
    const { lastSuccess, failuresInARow, openRuns } = this.job;
    return { lastSuccess: lastSuccess?.getTime(), failuresInARow, blockedSlots: openRuns?.blockedSlots || undefined };
  }

  offer(offer: Offer): OfferedRun {
    return this.job.runs.offer(offer);
  }

  report(notice: Notice): void {
    const { job } = this;
    const { events } = job.context;
    if (notice.kind === 'missed') events.emit(job, 'skip', { reason: 'misfire', scheduledAt: new Date(notice.slot) });
    else if (notice.kind === 'error') events.fail(job, notice.error, notice.part);
    else if (notice.kind === 'warning') events.log('warn', notice.text(job.title));
    else if (notice.kind === 'no slot') job.warnIfNoSlot();
    else {
      const { key, record } = notice;
      job.adoptRun(record);
      events.failRun(job, record.error, { scheduledAt: record.scheduledAt.getTime(), key }, 0, 0);
    }
    events.flush();
  }

  adopt({ isPaused, lastRun, standing }: SharedState): void {
    const { job } = this;
    if (lastRun) job.adoptRun(lastRun);
    if (standing) job.adoptStanding(standing);
    if (isPaused !== undefined) job.setPaused(isPaused);
    job.openRuns?.review();
    job.commit();
  }
}
