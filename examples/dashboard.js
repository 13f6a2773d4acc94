// A shop's jobs, some of them in trouble, on a dashboard that only this machine can reach: npm run dashboard

import { createServer } from 'node:http';
import { Scheduler } from 'everwhen';
import { dashboard } from 'everwhen/dashboard';
import { sqliteStore } from 'everwhen/sqlite';

const scheduler = new Scheduler({
  name: 'Shop',
  zone: 'Europe/Berlin',
  location: { lat: 52.5, lon: 13.4 },
  store: sqliteStore(':memory:'),
  // The failures below are on purpose.
  logger: { warn() {}, error() {} },
});

// This lets in anyone on this machine. An application asks its own login here.
const isLocal = (request) => /^(localhost|127\.0\.0\.1):\d+$/.test(request.headers.host);
const page = dashboard(scheduler, { authorize: (request) => isLocal(request) && 'write' });

/** Stands for work that takes about this many milliseconds. */
const work = (usual) => (run) => run.sleep(usual * (0.5 + Math.random()));

let pulls = 0;
async function pullRates(run) {
  await work(150)(run);
  if (++pulls > 3) throw new Error('GET https://rates.example.com/v2/latest answered 503 Service Unavailable');
}

const images = scheduler.queue('images', { concurrency: 2 });
const resize = () => Promise.all(Array.from({ length: 6 }, () => images.add(work(400))));

const { each } = scheduler;
scheduler.every(2).seconds.immediately().id('exchange-rates').tag('billing').do(pullRates);
scheduler
  .every(1)
  .seconds.id('search-index')
  .tag('catalog')
  .do((run) => run.sleep(run.job.runCount % 8 ? 200 : '40s'));
scheduler.every(1).seconds.id('new-orders').tag('orders').durable().do(work(120));
scheduler.every(3).seconds.immediately().id('thumbnails').tag('catalog').do(resize);
scheduler.cron('*/30 8-18 * * MON-FRI').id('stock-sync').tag('orders').do(work(900)).runNow();
each.day.at('3:00').id('backup').durable().do(work(2000));
each.workday.at('9:00').zone('America/New_York').id('sales-report').tag('billing').do(work(700)).runNow();
each.month('last', 'workday').at('17:00').id('payouts').tag('billing').durable().do(work(1500));
each.sunset.offset('-20m').id('window-lights').do(work(50));
each.thursday.at('10:00').inWeeks('even').id('newsletter').do(work(3000)).pause();

const bounced = new Set();
const invoice = scheduler.define('send-invoice', async (run) => {
  await work(200)(run);
  // The first try for this address fails, so that there is something to resend.
  if (run.payload?.to.startsWith('full') && bounced.size < bounced.add(run.key).size)
    throw new Error('552 5.2.2 The mailbox is full');
});
await scheduler.after(0).id('invoice:1041').send(invoice, { to: 'full@example.com', order: 1041 });
await scheduler.after('2s').send(invoice, { to: 'shop@example.com', order: 1040 });
await scheduler.after('2h').id('invoice:1042').send(invoice, { to: 'orders@example.com', order: 1042 });
await each.month(1).at('8:00').id('subscription:77').send(invoice, { to: 'office@example.com' });

const server = createServer(page.node).listen(Number(process.env.PORT ?? 4680), '127.0.0.1', () => {
  console.log(`The dashboard is at http://localhost:${server.address().port}/`);
});
