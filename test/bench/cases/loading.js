import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';

async function load(name, bundle) {
  const start = performance.now();
  await import(name);
  const time = performance.now() - start;
  const script = readFileSync(new URL(`../../../${bundle}`, import.meta.url));
  return { time, minified: script.length / 1000, gzipped: gzipSync(script).length / 1000 };
}

export const cases = {
  loading: {
    everwhen: () => load('everwhen', 'dist/everwhen.global.js'),
    croner: () => load('croner', 'node_modules/croner/dist/croner.umd.js'),
  },
};
