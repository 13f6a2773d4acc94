import { expect, test } from 'vitest';
import { useChromium } from '../runtimes/chromium.js';
import { freePort, useApp } from './app.js';

const app = useApp('examples/vite');
const newPage = useChromium();

test('hot reloads keep one copy of each job while they are edited and removed', async () => {
  const port = await freePort();
  const origin = `http://127.0.0.1:${port}`;
  app.start(['node_modules/vite/bin/vite.js', '--host', '127.0.0.1', '--port', `${port}`, '--strictPort']);
  await expect.poll(async () => (await fetch(`${origin}/main.js`)).status).toBe(200);

  const page = await newPage({ offline: false });
  // Unlike the other pages, this one comes from a server.
  page.removeAllListeners('request');
  let loads = 0;
  page.on('load', () => loads++);
  await page.goto(origin);
  const jobs = async () => (await page.textContent('#jobs')).split('\n');
  const LIST = 'list: every 250 milliseconds';

  await expect.poll(jobs).toEqual(['clock: every second', LIST, 'reminder: every hour']);
  await expect
    .poll(async () => (await page.consoleMessages()).map((message) => message.text()))
    .toContain('[vite] connected.');

  app.edit('jobs.js', /It is(.*)every\.hour/s, 'Now$1every(2).hours');
  await expect.poll(jobs).toEqual(['clock: every second', LIST, 'reminder: every 2 hours']);
  await expect.poll(() => page.textContent('#clock')).toMatch(/^Now/);

  app.edit('jobs.js', /, scheduler[^,]*do\(remind\)/, '');
  await expect.poll(jobs).toEqual(['clock: every second', LIST]);
  expect(loads).toBe(1);
});
