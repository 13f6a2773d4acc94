import { Scheduler } from 'everwhen';
import { expect, test, vi } from 'vitest';
import { openStore } from '../../src/cli/store.js';
import { folderWith, PATIENTLY } from '../node/support.js';
import { everwhen, start } from './support.js';

/** `run`, `status` and `trigger` on the store that `fresh` gives, as a job file would name it. */
export function operatesThroughStore(fresh) {
  test('status and trigger reach the jobs of a running file through its store', async () => {
    const { root } = folderWith({
      'say.mjs':
        'export default ({ key, payload }) => { console.log(key, payload); if (!payload) throw new Error("no") }',
      'jobs.yaml': `store: ${JSON.stringify(fresh())}
jobs:
  report: { when: 0 9 1 1 *, zone: UTC, run: say.mjs }
  manual: { when: never, run: say.mjs }
  local: { when: daily, durable: false, run: say.mjs }
  boot: { when: now, exec: "true" }`,
    });
    const cli = (...args) => everwhen([...args, 'jobs.yaml'], { cwd: root });
    const jobs = async (...args) => JSON.parse((await cli('status', '--json', ...args)).stdout).jobs;
    expect((await cli('check')).code).toBe(0);
    const first = start(['run', 'jobs.yaml'], { cwd: root });
    await first.printed(/ready/);
    expect(await cli('trigger', 'report', '--payload', '"now"')).toMatchObject({ code: 0, stderr: '' });
    await first.printed(/report#[\da-f-]+ now/);
    first.child.kill();
    expect((await first.ended).code).toBe(0);

    await cli('trigger', 'manual');
    expect(await jobs()).toMatchObject([
      { id: 'manual', state: 'waiting', pending: 1, lastRun: null },
      {
        id: 'report',
        state: 'scheduled',
        pending: 0,
        nextRun: expect.stringContaining('-01-01T09:00'),
        lastRun: { status: 'success' },
      },
    ]);
    await start(['run', 'jobs.yaml'], { cwd: root }).printed(/error +manual: no/);
    await vi.waitFor(
      async () => expect((await jobs('--job', 'manual'))[0].history).toMatchObject([{ error: 'no' }]),
      PATIENTLY,
    );
    expect((await cli('status')).stdout).toMatch(
      /^JOB +STATE .*\nmanual +waiting .* error +0 +-\nreport +scheduled .*January.*\n\nSENT .*\nmanual#\S+ +manual +failed .* no\n$/,
    );
    expect(await cli('trigger', 'reprot')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Did you mean "report"?'),
    });
  });

  test('status lists what was sent, also to nobody, and resend, unsend and forget change it', async () => {
    const { root, path } = folderWith();
    const address = fresh();
    const { url = path(address), name = 'default' } = typeof address === 'string' ? {} : address;
    const cli = (...args) => everwhen([...args, '--store', url, '--name', name], { cwd: root });
    const sent = async (...args) =>
      JSON.parse((await cli('status', '--json', ...args)).stdout).sent.map(({ key, state }) => `${key} ${state}`);
    const scheduler = new Scheduler({ store: await openStore({ url, name }) }).on('error', () => {});
    const job = scheduler.define('mail', () => Promise.reject(new Error('no')));
    await scheduler.after(0).id('bill').send(job);
    await scheduler.each.day.from('2100-01-01').id('ada').send('nobody');
    await vi.waitFor(async () => expect(await sent()).toEqual(['bill failed', 'ada pending']), PATIENTLY);
    await scheduler.stop();
    expect((await cli('status', '--limit', '1')).stdout).toMatch(
      /\nnobody +undeclared .*\nbill +mail +failed .*\nand 1 more/s,
    );

    const codes = [];
    for (const args of [
      ['resend', 'ada'],
      ['resend', 'bill'],
      ['forget', 'nobod'],
      ['forget', 'nobody'],
      ['unsend', 'ada'],
    ]) {
      codes.push((await cli(...args)).code);
    }
    expect([codes, await sent()]).toEqual([[1, 0, 1, 0, 1], ['bill pending']]);
    expect([(await cli('unsend', 'bill')).stdout, await sent()]).toEqual(['Took back bill.\n', []]);
  });
}
