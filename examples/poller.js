// Polls a status endpoint that is sometimes down, slow or rate-limited: node examples/poller.js

import { once } from 'node:events';
import { createServer } from 'node:http';
import { RetryError, scheduler } from 'everwhen';

// A stand-in for your API. It fails, asks for patience and hangs before it settles down.
const script = [200, 503, 429, 'hang', 200];
const server = createServer((_request, response) => {
  const status = script.shift() ?? 200;
  if (status === 'hang') return;
  response.writeHead(status, { 'retry-after': '1' }).end(JSON.stringify({ queued: script.length }));
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const url = `http://127.0.0.1:${server.address().port}/status`;

async function fetchStatus({ signal }) {
  const response = await fetch(url, { signal });
  if (response.status === 429) {
    throw new RetryError('rate limited', { delay: { seconds: Number(response.headers.get('retry-after')) } });
  }
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return response.json();
}

scheduler
  .every('300ms')
  .immediately()
  .fromFinish() // rest between polls, however long one takes
  .timeout('1s')
  .retry({ retries: 4, delay: '100ms' })
  .times(2) // leave this out to poll for ever
  .do(fetchStatus)
  .on('retry', ({ error, delay }) => console.log(`again in ${delay} ms after: ${error.message}`))
  .on('success', ({ result }) => console.log(`queued: ${result.queued}`))
  .on('error', ({ error }) => console.error('gave up until the next poll:', error));

await scheduler.finished();
server.close();
server.closeAllConnections();
