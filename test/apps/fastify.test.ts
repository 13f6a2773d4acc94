import { expect, test } from 'vitest';
import { freePort, jsonLines, useApp } from './app.js';

const app = useApp('examples/fastify');

test('the server logs a failure, and lets a run finish after SIGTERM', async () => {
  const port = await freePort();
  const { child, output, ended } = app.start(['server.js'], { PORT: `${port}` });
  const log = () => jsonLines(output.stdout);
  const messages = () => log().map(({ msg }) => msg);
  const jobs = async () => (await fetch(`http://127.0.0.1:${port}/jobs`)).json();

  await expect
    .poll(() => log().find(({ level }) => level === 50))
    .toMatchObject({
      msg: expect.stringContaining('A run of job "sync" failed.'),
      err: { message: 'disk full', stack: expect.stringMatching(/at .*syncInvoices .*server\.js/) },
    });

  await expect.poll(jobs).toMatchObject([{ id: 'sync' }, { id: 'export', state: 'running' }]);
  const before = messages().length;
  child.kill('SIGTERM');

  expect(await ended).toBe(0);
  expect(messages().slice(before).slice(-2)).toEqual(['export finished', 'server closed']);
  expect(output.stderr).toBe('');
});
