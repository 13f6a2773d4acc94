// Follows the README, Getting started and the recipes as a reader would. A block that is named in its first line or after
// its language is saved as that file. In a console block each command is run, and "…" stands for any output.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith } from '../node/support.js';

const GETTING_STARTED = 'docs/1-getting-started.md';
const RECIPES = readdirSync('docs/2-recipes').map((name) => `docs/2-recipes/${name}`);

function blocksOf(page) {
  const blocks = readFileSync(page, 'utf8').matchAll(/^```(\w+) ?(\S*)\n(.*?)^```/gms);
  return Array.from(blocks, ([, language, name, text]) => ({
    language,
    text,
    name: name || /^\/\/ (\S+\.\w+)\n/.exec(text)?.[1],
  }));
}

/** A project that has the built package and this one's dependencies, with the files of some pages. */
function projectWith(pages) {
  const files = [
    ...blocksOf(GETTING_STARTED).filter(({ name }) => name === 'tsconfig.json'),
    ...pages.flatMap(blocksOf),
  ];
  const { root, path, write } = folderWith({
    'package.json': '{ "type": "module" }',
    ...Object.fromEntries(files.filter(({ name }) => name).map(({ name, text }) => [name, text])),
  });
  mkdirSync(path('node_modules'));
  for (const name of readdirSync('node_modules').filter((each) => !each.startsWith('.')))
    symlinkSync(resolve('node_modules', name), path(`node_modules/${name}`));
  symlinkSync(resolve('.'), path('node_modules/everwhen'));
  chmodSync(write('bin/everwhen', `#!/bin/sh\nexec node node_modules/everwhen/dist/cli.js "$@"`), 0o755);
  return {
    cwd: root,
    env: { ...process.env, NO_COLOR: '1', PATH: `${path('bin')}:${resolve('node_modules/.bin')}:${process.env.PATH}` },
  };
}

const patternOf = (text) =>
  text
    .trim()
    .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
    .replace(/\s*…\s*/g, '.*');

/** Runs a command, and presses Ctrl-C where its output shows that. */
async function run(command, expected, options) {
  const child = spawn('sh', ['-c', `exec ${command.replace(/^npx /, '')}`], options);
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].on('data', (text) => {
      output[name] += text;
    });
  const closed = once(child, 'close');
  const [before, after] = expected.split('^C\n');
  if (after !== undefined) {
    await expect.poll(() => output.stdout, { timeout: 30_000 }).toMatch(new RegExp(patternOf(before), 's'));
    child.kill('SIGINT');
  }
  expect((await closed)[0], output.stdout + output.stderr).toBe(0);
  expect(output.stdout.trim()).toMatch(new RegExp(`^${patternOf(before + (after ?? ''))}$`, 's'));
}

test.each(['README.md', GETTING_STARTED, ...RECIPES])('the commands in %s print what it says', async (page) => {
  const options = projectWith([page]);
  const sessions = blocksOf(page).filter(({ language }) => language === 'console');
  expect(sessions).not.toEqual([]);
  for (const step of sessions.flatMap(({ text }) => text.split(/^\$ /m).slice(1))) {
    const [command, ...lines] = step.split('\n');
    await run(command, lines.join('\n'), options);
  }
});

test('their files compile with the tsconfig.json of Getting started', async () => {
  await run('tsc', '', projectWith([GETTING_STARTED, ...RECIPES]));
});
