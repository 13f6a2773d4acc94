import { dashboard } from 'everwhen/dashboard';
import { describe, expect, test, vi } from 'vitest';
import { all, setupStore } from '../store/support.js';
import { setup } from '../support.js';
import { mount } from './support.js';

const READS = [
  '',
  '/',
  '/health',
  '/api/overview',
  '/api/jobs',
  '/api/jobs/mail',
  '/api/timeline',
  '/api/sent',
  '/api/others',
];
const CHANGES = [
  '/api/jobs/mail/run',
  '/api/jobs/mail/pause',
  '/api/jobs/mail/resume',
  '/api/sent/resend?key=k',
  '/api/sent/discard?key=k',
];

/** A handler with one sent run that has failed, and a test that no change has been made since. */
async function withFailedRun(authorize) {
  const { scheduler, clock, collect } = setupStore();
  collect('error');
  const mounted = mount(scheduler, authorize);
  const job = scheduler.define('mail', function inSecretPlace() {
    throw new Error('bounced');
  });
  await scheduler.after(0).id('k').send(job, { card: 'secret-number' });
  await clock.advance('1m');
  const expectNoChange = async () => {
    await clock.advance('1m');
    expect([job.runCount, job.state, (await all(scheduler.sent())).map(({ state }) => state)]).toEqual([
      1,
      'waiting',
      ['failed'],
    ]);
  };
  return { ...mounted, job, expectNoChange };
}

test('authorize is required', () => {
  expect(() => dashboard(setup().scheduler, {})).toThrow('authorize');
  expect(() => dashboard(setup().scheduler)).toThrow('authorize');
});

test.each([
  ['false', () => false],
  ['true', () => true],
  ['nothing', async () => {}],
  ['an error', () => JSON.parse('secret')],
  ['a rejection', () => Promise.reject(new Error('secret'))],
])('nothing is served or changed if authorize gives %s', async (_, authorize) => {
  const { call, post, expectNoChange } = await withFailedRun(authorize);
  const answers = await Promise.all([
    ...[...READS, '/unknown'].map((path) => call(path)),
    ...CHANGES.map((path) => post(path)),
  ]);
  expect(new Set(answers.map(({ status, text }) => `${status} ${text}`))).toEqual(
    new Set(['403 {"error":"You may not see this."}']),
  );
  await expectNoChange();
});

test(`authorize is asked for every request, with the server's own object`, async () => {
  const authorize = vi.fn().mockResolvedValueOnce('read').mockReturnValue(false);
  const { page } = mount(setup().scheduler, authorize);
  const request = new Request('http://app.test/jobs/health');
  expect([(await page.fetch(request)).status, (await page.fetch(request)).status]).toEqual([200, 403]);
  expect(authorize.mock.calls[1][0]).toBe(request);
});

test('a reader changes nothing, and sees no payload or stack', async () => {
  const { call, post, expectNoChange } = await withFailedRun();
  const seenBy = async (access) =>
    (await Promise.all(READS.map((path) => call(path, { access })))).map(({ text }) => text).join();
  expect(await seenBy('write')).toMatch(/inSecretPlace.*secret-number/s);
  const seen = await seenBy('read');
  expect(seen).toContain('bounced');
  expect(seen).not.toMatch(/inSecretPlace|secret-number/);
  for (const path of CHANGES) expect((await post(path, { access: 'read' })).status).toBe(403);
  await expectNoChange();
});

describe('a change', () => {
  test.each([
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site', origin: 'http://app.test' },
    { origin: 'http://other.test' },
    { origin: 'http://app.test:8080' },
    { origin: 'http://app.test.other.test' },
    { origin: 'null' },
    { 'content-type': 'application/x-www-form-urlencoded' },
    { 'content-type': 'Text/Plain; charset=utf-8' },
  ])('with %j is refused', async (headers) => {
    const { post, expectNoChange } = await withFailedRun();
    for (const path of CHANGES) expect((await post(path, { headers })).status).toBe(403);
    await expectNoChange();
  });

  test.each([{}, { origin: 'https://app.test' }, { 'sec-fetch-site': 'same-origin', origin: 'https://proxy.test' }])(
    'with %j is made',
    async (headers) => {
      const { post, job } = await withFailedRun();
      expect([(await post('/api/jobs/mail/pause', { headers })).status, job.state]).toEqual([200, 'paused']);
    },
  );

  test('cannot be made by GET, or with a large body', async () => {
    const { call, post, expectNoChange } = await withFailedRun();
    const endless = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(500)) });
    for (const path of CHANGES) expect((await call(path)).status).toBe(405);
    expect((await post(CHANGES[0], { body: endless, duplex: 'half' })).status).toBe(413);
    expect((await post(CHANGES[0], { headers: { 'content-length': '2000' } })).status).toBe(413);
    await expectNoChange();
  });
});

test('the page allows only its own script and style, and is not to be framed or kept', async () => {
  const { headers, text } = await mount(setup().scheduler).call('/');
  expect(headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; script-src 'sha256-[^ ]+'; style-src 'sha256-[^ ]+';.*frame-ancestors 'none'/,
  );
  expect(headers.get('cache-control')).toBe('no-store');
  expect(text).not.toMatch(/(src|href)="(?!data:)/);
});

test.each(['jobs', '/a b', '/a?b', '//a', 5])('the base %j is refused', (base) => {
  expect(() => dashboard(setup().scheduler, { base, authorize: () => false })).toThrow('a path such as');
});
