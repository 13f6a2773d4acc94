import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Scheduler } from 'everwhen';
import { expect, onTestFinished, test, vi } from 'vitest';
import { heartbeat } from './heartbeat.js';

async function setup(statusOf: (count: number) => number) {
  const heard: string[] = [];
  const server = createServer(async (request, response) => {
    response.writeHead(statusOf(heard.push(`${request.url} ${await text(request)}`.trim()))).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const scheduler = new Scheduler({ logger: { warn: vi.fn(), error: vi.fn() } });
  const job = scheduler.define(
    'backup',
    vi.fn().mockResolvedValueOnce('done').mockRejectedValue(new Error('disk full')),
  );
  return { heard, job, sent: heartbeat(scheduler, job, `http://127.0.0.1:${server.address().port}/secret`) };
}

test('the monitor hears of each start, success and failure in order, also after a hiccup of its own', async () => {
  const { heard, job, sent } = await setup((count) => (count === 1 ? 502 : 200));
  await job.runNow();
  await job.runNow();
  await sent();
  expect(heard).toEqual([
    '/secret/start',
    '/secret/start',
    '/secret',
    '/secret/start',
    '/secret/fail Error: disk full',
  ]);
});

test('a monitor that is down does not fail the job', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const { job, sent } = await setup(() => 500);
  expect((await job.runNow()).status).toBe('success');
  await sent();
  expect(warn).toHaveBeenCalledWith('The heartbeat of backup could not be sent.');
});
