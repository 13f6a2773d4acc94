import { each, every, type Run, scheduled } from 'everwhen';

export interface Gateway {
  sendInvoices(month: string): Promise<void>;
  reconcile(signal: AbortSignal): Promise<void>;
}

/** In production: `scheduler.register(new Billing(gateway, '15m'))`. */
export class Billing {
  constructor(
    private readonly gateway: Gateway,
    readonly reconcileEvery: string,
  ) {}

  // Shielded, so that a shutdown waits for it instead of leaving half the invoices unsent.
  @scheduled(each.month('last').at('23:00').zone('Europe/Berlin'), { retry: 3, shield: true })
  async invoice({ scheduledAt }: Run): Promise<void> {
    await this.gateway.sendInvoices(scheduledAt.toISOString().slice(0, 7));
  }

  @scheduled({ resolve: (billing: Billing) => every(billing.reconcileEvery) }, { timeout: '1m' })
  async reconcile({ signal }: Run): Promise<void> {
    await this.gateway.reconcile(signal);
  }
}
