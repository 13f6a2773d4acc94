import { writeFileSync } from 'node:fs';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { freePort, useApp } from './app.js';

const NEXT = 'node_modules/next/dist/bin/next';
const app = useApp('examples/nextjs', ['libsql@0.5']);

// By default, Next.js asks the network whether it should be upgraded.
beforeAll(() => writeFileSync(app.path('next.config.js'), 'export default { experimental: { agentUpgrade: false } };'));

// Next.js is large, so the tests share one install. Each begins with the example's own code.
beforeEach(() => {
  for (const file of ['jobs.ts', 'scheduler.ts']) app.copy(`examples/nextjs/${file}`, file);
});

async function serve(command) {
  const port = await freePort();
  const { output } = app.start([NEXT, command, '--hostname', '127.0.0.1', '--port', `${port}`]);
  const jobs = async () => (await fetch(`http://127.0.0.1:${port}/jobs`)).json();
  const beats = () => [...output.stdout.matchAll(/^(\w+) (\d{4}-\S+Z)$/gm)].map(([, word, at]) => ({ word, at }));
  return {
    output,
    jobs,
    ids: async () => (await jobs()).map(({ id }) => id),
    beats,

    /** A second copy of the job, on any scheduler, would put its slots between those of the first. */
    async expectOneHeartbeat(word) {
      await expect.poll(() => beats().at(-1)?.word).toBe(word);
      // The first line may have been written before the last reload.
      const from = beats().length + 1;
      await expect.poll(() => beats().length).toBeGreaterThanOrEqual(from + 3);
      const seen = beats().slice(from);
      expect(seen.map((beat) => beat.word)).toEqual(seen.map(() => word));
      const gaps = seen.slice(1).map(({ at }, index) => Date.parse(at) - Date.parse(seen[index].at));
      expect(Math.min(...gaps)).toBeGreaterThan(990);
    },
  };
}

test('next start runs one copy of each job from the start, and the route sees those', async () => {
  expect((await app.node(NEXT, 'build')).stdout).not.toMatch(/^beat/m);
  const { jobs, ids, beats, expectOneHeartbeat } = await serve('start');

  await expect.poll(() => beats().length).toBeGreaterThanOrEqual(2);
  expect((await jobs())[0].runCount).toBeGreaterThanOrEqual(2);
  expect(await ids()).toEqual(['heartbeat', 'report']);
  await expectOneHeartbeat('beat');
});

test('next dev keeps one copy of each job while they are edited, removed and added', async () => {
  const { output, ids, beats, expectOneHeartbeat } = await serve('dev');
  await expect.poll(() => beats().length).toBeGreaterThan(0);
  await expect.poll(ids).toEqual(['heartbeat', 'report']);
  await expectOneHeartbeat('beat');

  app.edit('jobs.ts', /'beat'(.*)\n.*'report'.*/, `'tick'$1`);
  await expect.poll(ids).toEqual(['heartbeat']);
  await expectOneHeartbeat('tick');

  app.edit('jobs.ts', /'tick'.*/, `$&\nscheduler.every.hour.id('digest').do(sendReport);`);
  await expect.poll(ids).toEqual(['heartbeat', 'digest']);
  await expectOneHeartbeat('tick');

  // A new version of this module must find the scheduler that the old one made.
  app.edit('scheduler.ts', /$/, `console.log('scheduler.ts has run again');\n`);
  app.edit('jobs.ts', /'tick'(.*)\n.*'digest'.*/, `'tock'$1`);
  await expect.poll(ids).toEqual(['heartbeat']);
  await expect.poll(() => output.stdout).toContain('scheduler.ts has run again');
  await expectOneHeartbeat('tock');
});

test('next start runs a store, a program, a thread and a job file', async () => {
  app.copy('test/apps/fixtures/nextjs');
  await app.node(NEXT, 'build');
  const { output } = await serve('start');
  await expect
    .poll(() => output.stdout.match(/(?<=^ran: ).*/gm)?.sort())
    .toEqual(['job file', 'program', 'store', 'thread']);
});
