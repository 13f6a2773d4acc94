import { once } from 'node:events';
import { request } from 'node:http';
import { dashboard } from 'everwhen/dashboard';
import express from 'express';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { setup } from '../support.js';
import { serve } from './support.js';

async function viaFastify(attach) {
  const app = Fastify();
  app.decorateRequest('user', 'admin');
  attach(app);
  app.get('/other', async () => 'other');
  onTestFinished(() => app.close());
  return { url: await app.listen({ port: 0, host: '127.0.0.1' }) };
}

function viaExpress(attach) {
  const app = express().use(express.json(), (request, _, next) => {
    request.user = 'admin';
    next();
  });
  attach(app);
  return serve(app.get('/other', (_, response) => response.send('other')));
}

test.each([
  ['Express', ({ node }) => viaExpress((app) => app.use(node))],
  ['Express, below a path', ({ node }) => viaExpress((app) => app.use('/admin', node))],
  ['Fastify, as a hook', ({ node }) => viaFastify((app) => app.addHook('onRequest', node))],
  ['Fastify, as routes', ({ node }) => viaFastify((app) => app.all('/admin/jobs', node).all('/admin/jobs/*', node))],
  [
    'node:http',
    ({ node }) =>
      serve((request, response) =>
        node(Object.assign(request, { user: 'admin' }), response, () => response.end('other')),
      ),
  ],
])('it mounts in %s', async (_, start) => {
  const { scheduler } = setup();
  const job = scheduler.each.day.id('a/b').do(() => {});
  const { url } = await start(
    dashboard(scheduler, { base: '/admin/jobs/', authorize: ({ user }) => user === 'admin' && 'write' }),
  );
  const textOf = async (path, init) => (await fetch(url + path, init)).text();
  expect(await textOf('/admin/jobs')).toMatch(/^<!doctype html>/);
  expect(await textOf('/admin/jobs/health')).toBe('{"ok":true,"problems":[]}');
  expect(await textOf('/other')).toBe('other');
  expect(await textOf('/admin/jobs2')).not.toContain('Jobs');
  await textOf('/admin/jobs/api/jobs/a%2Fb/pause', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{}',
  });
  expect(job.state).toBe('paused');
});

test('a body of unknown length is cut off, and connections are closed once the scheduler has stopped', async () => {
  const { scheduler } = setup();
  const job = scheduler.each.day.id('a').do(() => {});
  const { url } = await serve(dashboard(scheduler, { authorize: () => 'write' }).node);
  const sending = request(`${url}/api/jobs/a/run`, { method: 'POST' }).on('error', () => {});
  sending.write('x'.repeat(5000));
  expect([(await once(sending, 'response'))[0].statusCode, job.runCount]).toEqual([413, 0]);

  const connection = async () => (await fetch(`${url}/api/jobs`)).headers.get('connection');
  expect(await connection()).toBe('keep-alive');
  await scheduler.stop();
  expect(await connection()).toBe('close');
});
