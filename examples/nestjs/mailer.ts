import { setTimeout } from 'node:timers/promises';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';

/** A stand-in for a connection that jobs need until their last run is over. */
@Injectable()
export class Mailer implements OnApplicationShutdown {
  async sendPending(signal: AbortSignal): Promise<void> {
    console.log('sending');
    await setTimeout(1000, undefined, { signal });
    console.log('sent');
  }

  onApplicationShutdown(): void {
    console.log('connection closed');
  }
}
