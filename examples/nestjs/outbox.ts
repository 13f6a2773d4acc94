import { Inject, Injectable } from '@nestjs/common';
import { every, type Run, scheduled } from 'everwhen';
import { Mailer } from './mailer.js';

@Injectable()
export class Outbox {
  constructor(@Inject(Mailer) private readonly mailer: Mailer) {}

  @scheduled(every(5).seconds.immediately(), { id: 'flush-outbox', retry: 2 })
  async flush({ signal }: Run): Promise<void> {
    await this.mailer.sendPending(signal);
  }
}
