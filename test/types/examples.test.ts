// The `@example` texts of the doc comments, which editors show on hover.

import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { diagnose } from './diagnose.js';

const IMPORTS = {
  everwhen: 'after at countdown cron each every retry schedule scheduled timeout Scheduler Run',
  'everwhen/testing': 'TestClock useTestClock',
  'everwhen/node': 'exec loadJobs stopOnSignals worker',
  'everwhen/sqlite': 'sqliteStore',
  'everwhen/bullmq': 'bullmqStore',
  'everwhen/dashboard': 'dashboard',
};

/** What the examples take for granted, besides `placeholders.d.ts`. */
const PREAMBLE = [
  ...Object.entries(IMPORTS).map(([from, names]) => `import { ${names.replaceAll(' ', ', ')} } from '${from}';`),
  'declare const database: { close(): Promise<void> };',
].join(' ');

/** The code of each example, by a path that says where it is from. */
function examples() {
  const samples = new Map();
  for (const file of readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'))) {
    const found = readFileSync(`src/${file}`, 'utf8').matchAll(/@example(.*?)\*\//gs);
    for (const [index, [, text]] of [...found].entries()) {
      const code = text.replace(/^ *\* ?/gm, '').replaceAll('\\@', '@');
      samples.set(resolve(`src/${file}.example-${index + 1}.ts`), PREAMBLE + code);
    }
  }
  return samples;
}

test('the examples in the doc comments compile', () => {
  const samples = examples();
  expect(samples.size).toBeGreaterThan(30);
  expect(diagnose([...samples.keys(), 'test/types/placeholders.d.ts'], samples, { moduleDetection: undefined })).toBe(
    '',
  );
});
