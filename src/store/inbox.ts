import type { Claim } from './backend.js';
import { canTakeMessage, deliver } from './delivery.js';
import { sendsChannel } from './format.js';
import { Poller } from './poller.js';

/** Under `overlap('allow')`, a backlog of a million must not all be claimed at once. */
const MAX_AT_ONCE = 100;

/** Takes the runs that were sent to a job, as far as its overlap policy has room for them. */
export class Inbox extends Poller {
  protected hasLooked = false;
  private held = 0;

  get isReady(): boolean {
    return this.hasLooked;
  }

  protected get hasPendingWrite(): boolean {
    return !this.hasLooked && !this.job.hasEnded && this.client.context.mode === 'paused';
  }

  protected async poll(): Promise<number> {
    if (!this.hasLooked) await this.register('defined');
    this.hasLooked = true;
    const message = await this.claimMessage();
    if (typeof message === 'number') return message;
    this.deliver(message);
    return Infinity;
  }

  /** Claims a run that is due and could start, or gives the instant at which one may be. */
  protected async claimMessage(): Promise<Claim | number> {
    const hasRoom = canTakeMessage(this.job) && this.held < MAX_AT_ONCE;
    return hasRoom ? this.client.backend.claim(sendsChannel(this.id)) : Infinity;
  }

  protected deliver(message: Claim): void {
    this.held++;
    deliver(this.client, this.job, message, () => {
      this.held--;
      this.wake();
    });
    this.wake();
  }
}
