// Billing, NestJS and OpenTelemetry have tests beside them. The playground's is in test/runtimes.

import { expect, test } from 'vitest';
import { node } from '../support.js';

async function linesOf(example) {
  const { stdout, stderr } = await node([`examples/${example}.js`]);
  expect(stderr).toBe('');
  return stdout.split('\n');
}

test.concurrent('the demonstration runs and ends by itself', async () => {
  const lines = (await linesOf('demo')).map((line) => line.replace(/^[\d.]+ s +/, ''));
  expect(lines).toEqual(expect.arrayContaining(['tick 4', 'upload succeeded at attempt 3']));
  expect(lines.at(-1)).toBe('nothing left to do');
});

test.concurrent('the poller rides out an error, a rate limit and a hang', async () => {
  expect(await linesOf('poller')).toEqual([
    'queued: 4',
    'again in 100 ms after: HTTP 503',
    'again in 1000 ms after: rate limited',
    'again in 400 ms after: Timed out after 1s.',
    'queued: 0',
  ]);
});

test.concurrent('the motion light goes off once the hall is still', async () => {
  expect((await linesOf('motion-light')).join()).toBe(
    'motion,light on,motion,motion,light off,motion,light on,light off',
  );
});

test.concurrent('two replicas send each report once, and the reminder after a restart', async () => {
  const lines = (await linesOf('replicas')).map((line) => line.replace(/^replica [AB]: /, ''));
  const reports = lines.filter((line) => line.startsWith('report'));
  expect([reports.length, new Set(reports).size]).toEqual([6, 6]);
  expect(lines.filter((line) => !reports.includes(line))).toEqual(['reminder for team@example.com']);
});

test.concurrent('holidays drop the stand-up and move the payroll', async () => {
  expect(await linesOf('holidays')).toEqual([
    'every workday at 09:30, with holidays when isHoliday() says so',
    'around Easter 2027: 2027-03-25 2027-03-30 2027-03-31',
    // 30 March is Good Friday.
    'payroll in spring 2029: 2029-02-28 2029-03-29 2029-04-30',
  ]);
});

test.concurrent('the API client keeps to the rate, and logs in once for each token', async () => {
  expect(await linesOf('api-client')).toEqual(['14 pages, 2 logins, 0 refused for their rate']);
});
