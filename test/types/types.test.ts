import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { diagnose } from './diagnose.js';

test.each([false, true])(
  'the fluent types offer what makes sense (experimentalDecorators: %s)',
  (experimentalDecorators) => {
    expect(
      diagnose(['test/types/fluent.ts', 'examples/billing/billing.ts'], undefined, { experimentalDecorators }),
    ).toBe('');
  },
);

test.each([
  ['examples/nestjs/main.ts', { experimentalDecorators: true }],
  ['examples/opentelemetry/tracing.ts', {}],
  ['examples/opentelemetry/prometheus.ts', {}],
  ['examples/heartbeat/heartbeat.ts', {}],
])('%s compiles', (path, options) => {
  expect(diagnose([path], undefined, options)).toBe('');
});

test('the types that carry advice stay within one file, so that the declarations of users can spell them out', () => {
  const files = readdirSync('dist').filter((name) => name.endsWith('.d.ts'));
  const exports = files.flatMap((name) => readFileSync(`dist/${name}`, 'utf8').match(/^export \{.*/gm)).join('\n');
  expect(exports).toContain('Scheduler');
  expect(exports.match(/\b(Write|CalledWith|Advised|Mistaken\w*|\w+Habits|(Job|Task|Attempt)Function)\b/g)).toBeNull();
});

test('no public type is any, or names a dependency', () => {
  const files = readdirSync('dist').filter((name) => name.endsWith('.d.ts'));
  const code = files.map((name) => readFileSync(`dist/${name}`, 'utf8').replace(/\/\*\*.*?\*\//gs, '')).join('\n');
  expect(code).toContain('class Scheduler');
  expect(code.match(/\bany\b|from '[^.].*/g)).toBeNull();
});

test('the samples in the docs compile', () => {
  const samples = new Map();
  for (const page of [
    'README.md',
    ...readdirSync('docs', { recursive: true })
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ]) {
    for (const [index, [, code]] of [...readFileSync(page, 'utf8').matchAll(/^```[jt]s\n(.*?)^```/gms)].entries()) {
      // A sample that begins with the name of its file is compiled and run by test/integration/docs.test.ts.
      if (!/^\/\/ \S+\.\w+\n/.test(code)) samples.set(resolve(`${page}.sample-${index + 1}.ts`), code);
    }
  }
  expect(samples.size).toBeGreaterThan(10);
  expect(diagnose([...samples.keys(), 'test/types/placeholders.d.ts'], samples)).toBe('');
});
