import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { expect, inject, test } from 'vitest';
import { useChromium } from './chromium.js';

const consumer = inject('consumer');
const require = createRequire(join(consumer, 'package.json'));
const bundle = require.resolve('everwhen/dist/everwhen.global.js');
const newPage = useChromium();

/** Opens a page with script tags. It is not in UTF-8, as many old pages are not. */
async function openWith(...scripts) {
  const tags = scripts.map((path) => `<script src="${pathToFileURL(path)}"></script>`);
  const file = join(consumer, 'page.html');
  writeFileSync(file, `<!doctype html><meta charset="windows-1252">${tags.join('')}`);
  const page = await newPage();
  await page.goto(pathToFileURL(file).href);
  return page;
}

/** Bundles a script for browsers, which fails if it needs anything of Node's. */
function bundled(contents) {
  const outfile = join(consumer, 'app.js');
  buildSync({ stdin: { contents, resolveDir: consumer }, bundle: true, platform: 'browser', outfile });
  return outfile;
}

const EXERCISE = `
  import { TestClock } from 'everwhen/testing';
  import exercise from './exercise.cjs';
  globalThis.exercise = () => exercise('Chromium', { ...everwhen, TestClock });`;

test.each([
  ['the script-tag bundle', () => [bundle, bundled(EXERCISE)]],
  ['the modules, through a bundler,', () => [bundled(`import * as everwhen from 'everwhen'; ${EXERCISE}`)]],
])('%s can run jobs on the real clock and the test clock', async (_, scripts) => {
  const page = await openWith(...scripts());
  await page.evaluate('exercise()');
  expect((await page.consoleMessages()).map((message) => message.text())).toEqual(['Chromium: ok']);
});

test(`the bundle adds one global, which has the core entry's exports`, async () => {
  const before = await (await openWith()).evaluate('Object.keys(globalThis)');
  const page = await openWith(bundle);
  const after = await page.evaluate('Object.keys(globalThis)');
  expect(after.filter((name) => !before.includes(name))).toEqual(['everwhen']);
  expect(await page.evaluate('Object.keys(everwhen).sort()')).toEqual(Object.keys(require('everwhen')).sort());
});

test('the bundle reads signs beyond ASCII, whatever the encoding of the page', async () => {
  const page = await openWith(bundle);
  expect(await page.evaluate(`everwhen.schedule('at sunset at 52.5°N 13.4°E').describe()`)).toContain('52.5°N');
});

test.each(['unpkg', 'jsdelivr'])('%s is pointed at the bundle', (field) => {
  expect(join(require.resolve('everwhen/package.json'), '..', require('everwhen/package.json')[field])).toBe(bundle);
});

test.each(['luxon/LICENSE.md', 'suncalc/LICENSE', 'eventemitter3/LICENSE'])('the bundle carries %s', (path) => {
  expect(readFileSync(bundle, 'utf8')).toContain(readFileSync(join('node_modules', path), 'utf8').trim());
});
