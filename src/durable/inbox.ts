import { canTakeMessage, deliver } from './delivery.js';
import { sendsChannel } from './format.js';
import { Watch } from './watch.js';

/** Under `overlap('allow')`, a backlog of a million must not all be claimed at once. */
const MAX_AT_ONCE = 100;

/** Takes the runs that were sent to a job, as far as its overlap policy has room for them. */
export class Inbox extends Watch {
  private isListed = false;
  private held = 0;

  get isReady(): boolean {
    return this.isListed;
  }

  protected override get isEager(): boolean {
    return !this.job.engine.runtime.virtual;
  }

  protected get hasErrand(): boolean {
    return !this.isListed && !this.job.end && this.job.engine.mode === 'paused';
  }

  protected async visit(): Promise<number> {
    const { job, link } = this;
    if (!this.isListed && !job.setup.policies.durable) await this.register('defined');
    this.isListed = true;
    // A durable job may be paused in the store.
    if (!canTakeMessage(job) || this.held >= MAX_AT_ONCE || !job.setup.stored?.hasLooked) return Infinity;
    const claim = await link.backend.claim(sendsChannel(this.id), false);
    if (typeof claim === 'number') return claim;
    this.held++;
    deliver(link, job, claim, () => {
      this.held--;
      this.wake();
    });
    this.wake();
    return Infinity;
  }
}
