import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { source as axeSource } from 'axe-core';
import { Scheduler } from 'everwhen';
import { dashboard } from 'everwhen/dashboard';
import { sqliteStore } from 'everwhen/sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../dashboard/support.js';
import { folderWith } from '../node/support.js';
import { useChromium } from './chromium.js';

const newPage = useChromium('http://127.0.0.1');
const eventually = (read) => expect.poll(read, { timeout: 20_000 });

/** A scheduler on the real clock, with its dashboard at `url`. */
async function application(options, access = 'write') {
  const scheduler = new Scheduler({ zone: 'UTC', logger: { warn() {}, error() {} }, ...options });
  onTestFinished(() => scheduler.stop({ grace: 0 }));
  const { node } = dashboard(scheduler, { base: '/admin/jobs', authorize: () => access });
  const { url, ...rest } = await serve(node);
  return { scheduler, ...rest, url: `${url}/admin/jobs` };
}

async function open(url, options) {
  const page = await newPage({ timezoneId: 'Europe/Berlin', ...options });
  await page.goto(url);
  return page;
}

const shows = (page, text) => page.getByText(text).first().waitFor();

/** Runs a program until the test ends, and gives the URL that it prints. */
async function started(args, env) {
  const child = spawn(process.execPath, args, { env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [line] = await once(child.stdout, 'data');
  return { child, url: /http\S+/.exec(line)[0].replace('localhost', '127.0.0.1') };
}

test('a failing job is found, read, run and paused, by keyboard too', async () => {
  const { scheduler, url } = await application();
  let isMended = false;
  for (let index = 0; index < 60; index++) scheduler.each.year.id(`other-${index}`).do(() => {});
  const job = scheduler.each
    .january(1)
    .at('9:00')
    .zone('Asia/Tokyo')
    .id('report')
    .do(function writeReport() {
      if (!isMended) throw new Error('The disk is full');
    });
  await job.runNow();
  const page = await open(url);
  const card = page.getByRole('article', { name: 'report' });
  expect(await card.innerText()).toMatch(/The disk is full.*Failed.*Next run.*1 Jan.*01:00.*09:00 in Tokyo/s);
  await eventually(() => page.title()).toBe('1 job needs attention · Jobs');

  await card.getByRole('link', { name: 'report' }).press('Enter');
  await page.getByText('Stack').press('Enter');
  await shows(page, 'at writeReport');
  isMended = true;
  await page.getByRole('button', { name: 'Run now' }).press('Enter');
  await shows(page, 'Succeeded');
  await page.getByRole('button', { name: 'Pause' }).press('Enter');
  await shows(page, 'Not while paused');
  expect([job.state, await page.locator(':focus').innerText()]).toEqual(['paused', 'Resume']);

  await page.getByRole('link', { name: 'All jobs' }).click();
  await shows(page, 'All 61 jobs are healthy');
  await page.getByRole('button', { name: 'Next' }).click();
  await shows(page, '51–61 of 61');
  await page.getByRole('searchbox').fill('REP');
  await eventually(() => page.getByRole('rowheader').allInnerTexts()).toEqual([expect.stringContaining('report')]);
  await page.getByRole('searchbox').fill('nothing');
  await shows(page, 'No job matches');
});

test('a failed run is resent, and another discarded', async () => {
  const { scheduler, url } = await application({ store: sqliteStore(':memory:') });
  const delivered = [];
  let isMended = false;
  const mail = scheduler.define('mail', ({ payload }) => (isMended ? delivered.push(payload) : JSON.parse('down')));
  for (const key of ['a/1', 'b']) await scheduler.after(0).id(key).send(mail, { to: key });
  const page = await open(url);
  await page.getByRole('link', { name: '2 sent runs failed' }).click();
  isMended = true;
  await page.getByRole('button', { name: 'Resend: a/1' }).click();
  await eventually(() => delivered).toEqual([{ to: 'a/1' }]);
  page.on('dialog', (dialog) => dialog.accept());
  await page.getByRole('button', { name: 'Discard: b' }).click();
  await shows(page, 'No sent run is kept as failed');
});

test(`with two replicas on one SQLite store, each page shows the other's runs`, async () => {
  const file = folderWith().path('jobs.db');
  const replicas = [];
  for (const name of ['first', 'second']) {
    const replica = await application({ store: sqliteStore(file, { poll: 50 }), paused: true });
    replica.scheduler.each.second
      .id('shared')
      .durable()
      .do(() => Promise.reject(new Error(`ran on the ${name}`)));
    replicas.push({ ...replica, name, page: await open(`${replica.url}#view=job&key=shared`) });
  }
  for (const [running, watching] of [replicas, replicas.toReversed()]) {
    running.scheduler.start();
    await shows(watching.page, `ran on the ${running.name}`);
    running.scheduler.pause();
  }
});

test('ids, tags, errors and payloads that hold markup show as text', async () => {
  const markup = (name) => `<img src=x id="${name}"></script>`;
  const { scheduler, url } = await application({ store: sqliteStore(':memory:'), name: markup('name') });
  const job = scheduler.define(markup('id'), () => Promise.reject(new Error(markup('error'))), { tags: markup('tag') });
  scheduler.queue(markup('queue'));
  await scheduler.after(0).id(markup('key')).send(job, '<b>payload</b>');
  const page = await open(url);
  for (const [view, texts] of Object.entries({
    '': ['name', 'id', 'tag', 'error'],
    timeline: ['id'],
    queues: ['queue'],
    sent: ['key', 'error'],
  })) {
    await page.goto(`${url}#view=${view}`);
    for (const text of texts)
      await page
        .locator(':is(a, h1, pre, strong)', { hasText: markup(text) })
        .first()
        .waitFor();
    expect(await page.locator('img, b').count()).toBe(0);
  }
  expect(await page.locator('details pre').textContent()).toBe('"<b>payload</b>"');
});

test(`a form or a fetch on another origin's page changes nothing`, async () => {
  const { scheduler, url, server } = await application();
  const job = scheduler.each.year.id('a').do(() => {});
  const target = `${url}/api/jobs/a/run`;
  const statuses = [];
  server.on(
    'request',
    ({ method }, response) => method === 'POST' && response.on('finish', () => statuses.push(response.statusCode)),
  );
  const other = await serve((_, response) =>
    response
      .setHeader('content-type', 'text/html')
      .end(`<form method="post" action="${target}"><button>Go</button></form>`),
  );
  const page = await open(other.url);
  await page.evaluate((address) => fetch(address, { method: 'POST', mode: 'no-cors' }).catch(() => {}), target);
  await page.getByRole('button').click();
  await eventually(() => statuses).toEqual([403, 403]);
  expect(job.runCount).toBe(0);
});

test('a reader gets no buttons, and the page says when it is empty, disconnected and back', async () => {
  const { scheduler, url, server, close } = await application({}, 'read');
  const page = await open(url);
  await shows(page, 'There are no jobs');
  scheduler.each.year.id('later').do(() => {});
  await shows(page, 'later');
  expect(await page.getByRole('button').count()).toBe(0);
  const { port } = server.address();
  close();
  await page.getByRole('alert').getByText('Disconnected').waitFor();
  expect(await page.getByRole('rowheader').count()).toBe(1);
  server.listen(port, '127.0.0.1');
  await page.getByRole('alert').waitFor({ state: 'detached' });
});

test('an open page does not keep a stopped process alive', async () => {
  const source = `
    import { createServer } from 'node:http';
    import { Scheduler } from 'everwhen';
    import { dashboard } from 'everwhen/dashboard';
    import { stopOnSignals } from 'everwhen/node';
    import { sqliteStore } from 'everwhen/sqlite';
    const scheduler = new Scheduler({ store: sqliteStore(':memory:') });
    scheduler.each.second.id('tick').durable().do(() => {});
    const server = createServer(dashboard(scheduler, { authorize: () => 'read' }).node);
    server.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));
    stopOnSignals(scheduler);
    await scheduler.stopped();
    server.close();`;
  const { child, url } = await started(['--input-type=module', '--eval', source]);
  await shows(await open(url), 'tick');
  child.kill('SIGTERM');
  expect(await once(child, 'exit')).toEqual([0, null]);
});

test.each([
  ['light', 1280],
  ['dark', 360],
])(
  'in the demonstration, %s at %i pixels, axe finds nothing serious and nothing sticks out',
  async (colorScheme, width) => {
    const { url } = await started(['examples/dashboard.js'], { PORT: '0' });
    const page = await open(url, { colorScheme, viewport: { width, height: 800 } });
    await page.getByRole('article', { name: 'exchange-rates' }).waitFor();
    await page.evaluate(axeSource);
    for (const view of ['', 'job&key=exchange-rates', 'timeline', 'queues', 'sent', 'others']) {
      await page.goto(`${url}#view=${view}`);
      await page.waitForFunction(
        () => new Promise((resolve) => setTimeout(() => resolve(!document.querySelector('.loading')), 100)),
      );
      const { violations } = await page.evaluate(() => axe.run());
      const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
      expect(serious.map(({ id, nodes }) => `${view}: ${id} ${nodes[0].html}`)).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
    }
  },
);
