// A server whose jobs write to its pino log, and finish their runs when it is told to stop.
// Run `npm install && npm start`, open /jobs, and press Ctrl-C during an export.

import { Scheduler } from 'everwhen';
import { stopOnSignals } from 'everwhen/node';
import Fastify from 'fastify';

const app = Fastify({ logger: true });
const scheduler = new Scheduler({ logger: app.log });

async function syncInvoices() {
  throw new Error('disk full');
}

async function exportOrders({ sleep }) {
  app.log.info('export started');
  await sleep('3s');
  app.log.info('export finished');
}

scheduler.every(5).seconds.immediately().id('sync').do(syncInvoices);
scheduler.every(10).seconds.immediately().id('export').do(exportOrders);

app.get('/jobs', async () => scheduler.jobs());

stopOnSignals(scheduler, { grace: '20s' });
await app.listen({ host: '127.0.0.1', port: Number(process.env.PORT ?? 3000) });

// The server closes last, since its `onClose` hooks end the connections that a run may still need.
await scheduler.stopped();
await app.close();
app.log.info('server closed');
