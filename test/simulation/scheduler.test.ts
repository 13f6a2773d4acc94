import { expect, test } from 'vitest';
import { seeds, timeout } from './seeds.js';
import { World } from './world.js';

const STEPS = 200;

async function simulate(seed) {
  const world = new World(seed);
  for (let step = 0; step < STEPS && world.problems.length === 0; step++) await world.step();
  if (world.problems.length === 0) await world.end();
  return world;
}

test('random use breaks no rule', { timeout }, async () => {
  const counts = {};
  const failures = [];
  for (const seed of seeds) {
    const { problems, trace, counts: seen } = await simulate(seed);
    if (problems.length > 0) failures.push(`seed ${seed}: ${problems[0]}`);
    if (seeds.length === 1) console.log(trace.join('\n'));
    for (const [what, count] of Object.entries(seen)) counts[what] = (counts[what] ?? 0) + count;
  }
  if (process.env.SEEDS) console.log(counts);
  expect(failures).toEqual([]);
  if (seeds.length < 100) return;
  expect(Object.keys(counts).sort()).toEqual([
    ...['ABORTED', 'STOPPED', 'TIMEOUT'].map((code) => `abort: ${code}`),
    ...['a listener', 'a run', 'an abort listener'].map((who) => `call from ${who}`),
    ...['error', 'finish', 'idle', 'retry'],
    ...['cancelled', 'full', 'guard', 'misfire', 'overlap', 'paused', 'stopped'].map((reason) => `skip: ${reason}`),
    ...['start', 'success'],
  ]);
});
