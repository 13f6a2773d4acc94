import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';

const LAYERS = [...readFileSync('docs/5-internals/architecture.md', 'utf8').matchAll(/^\| `(\w+)\/` \|/gm)].map(
  ([, name]) => name,
);
const layerOf = (path) => LAYERS.indexOf(path.split(sep)[0]);

test('architecture.md lists every folder of src', () => {
  expect(readdirSync('src').sort()).toEqual([...LAYERS, 'index.ts'].sort());
});

test('a folder imports only from those above it', () => {
  const files = readdirSync('src', { recursive: true }).filter((path) => path.endsWith('.ts') && path !== 'index.ts');
  const imports = files.flatMap((file) =>
    [...readFileSync(join('src', file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(([, path]) => [
      file,
      join(dirname(file), path),
    ]),
  );
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(([file, target]) => layerOf(target) > layerOf(file))).toEqual([]);
});
