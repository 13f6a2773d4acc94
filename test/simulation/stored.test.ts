import { expect, test } from 'vitest';
import { seeds, timeout } from './seeds.js';
import { simulate } from './stored/service.js';

test('stored work is never lost, doubled or overlapped, and goes on once the faults stop', { timeout }, async () => {
  const problems = [];
  let runs = 0;
  for (const seed of process.env.SEEDS ? seeds : seeds.slice(0, 50)) {
    const outcome = await simulate(seed, seeds.length === 1 ? console.log : undefined);
    runs += outcome.runs;
    if (outcome.problem) problems.push(outcome.problem);
  }
  expect([problems, runs > 0]).toEqual([[], true]);
});
