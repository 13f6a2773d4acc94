import { Scheduler } from 'everwhen';
import { TestClock } from 'everwhen/testing';
import { expect, test, vi } from 'vitest';
import { Billing } from './billing.js';

function startBilling() {
  const clock = new TestClock('2027-01-31T00:00:00Z');
  const scheduler = new Scheduler({ clock });
  const gateway = { sendInvoices: vi.fn(async () => {}), reconcile: vi.fn(async () => {}) };
  scheduler.register(new Billing(gateway, '6h'));
  return { clock, scheduler, gateway };
}

test('invoices go out on the last evening of each month', async () => {
  const { clock, gateway } = startBilling();
  await clock.advanceTo('2027-04-01T00:00:00Z');
  expect(gateway.sendInvoices.mock.calls).toEqual([['2027-01'], ['2027-02'], ['2027-03']]);
});

test('an outage of the gateway is ridden out', async () => {
  const { clock, scheduler, gateway } = startBilling();
  gateway.sendInvoices.mockRejectedValueOnce(new Error('down')).mockRejectedValueOnce(new Error('down'));
  await clock.advanceTo('2027-01-31T23:00:00+01:00');
  await scheduler.idle(); // moves the clock through the back-off
  expect(gateway.sendInvoices).toHaveBeenCalledTimes(3);
});

test('reconciling follows the configuration', async () => {
  const { clock, gateway } = startBilling();
  await clock.advance('1d');
  expect(gateway.reconcile).toHaveBeenCalledTimes(4);
});
