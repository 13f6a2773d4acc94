// Each runner has to exit by itself: none is given a flag that forces it to.

import { describe, expect, test } from 'vitest';
import { useApp } from './app.js';

const app = useApp('test/apps/fixtures/runners', ['jest@30', 'sinon@22', 'vitest@4', 'vite@7']);

const VITEST = ['node_modules/vitest/vitest.mjs', 'run'];
const JEST = ['node_modules/jest/bin/jest.js', '--runInBand'];
const NODE = ['--test'];

/** The tests that passed, in their order. */
async function passedIn(args, env) {
  const { output, ended } = app.start(args, env);
  expect(await ended).toBe(0);
  expect(output.stdout + output.stderr).not.toMatch(/did not exit|prevents .* from exiting/);
  return [...output.stdout.matchAll(/passed: (.*)/g)].map(([, name]) => name);
}

describe.each([
  ['vitest', [...VITEST, 'declared.vitest.mjs']],
  ['Jest', [...JEST, 'declared.jest.cjs']],
  ['node:test', [...NODE, 'declared.node.mjs']],
])('under %s, the tests of jobs that are declared at import', (_, args) => {
  const names = ['the report goes out every morning', 'a report that fails is tried again'];

  test.each([
    ['forward', names],
    ['backward', names.toReversed()],
  ])('pass %s', async (ORDER, expected) => {
    expect(await passedIn(args, { ORDER })).toEqual(expected);
  });
});

test.each([
  ['vitest', [...VITEST, 'timers.vitest.mjs'], ['an interval', 'a calendar', 'a distant instant']],
  ['Jest', [...JEST, 'timers.jest.cjs'], ['an interval', 'a calendar', 'a distant instant']],
  ['sinon', ['timers.sinon.mjs'], ['an interval', 'a calendar', 'a distant instant']],
  ['node:test', [...NODE, 'timers.node.mjs'], ['an interval', 'a calendar']],
])('jobs follow the fake timers of %s', async (_, args, expected) => {
  expect(await passedIn(args)).toEqual(expected);
});
