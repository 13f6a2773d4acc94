import { expect, test, vi } from 'vitest';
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
      /^JOB +STATE .*\nmanual +waiting .* error +0 +-\nreport +scheduled .*January/,
    );
    expect(await cli('trigger', 'reprot')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Did you mean "report"?'),
    });
  });
}
