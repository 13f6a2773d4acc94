import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startRedis } from '../integration/servers.js';
import { useApp } from './app.js';

const FIXTURE = 'test/apps/fixtures/bullmq';

let redis: Awaited<ReturnType<typeof startRedis>>;
beforeAll(async () => {
  redis = await startRedis();
});
afterAll(() => redis?.remove());

describe.each(['bullmq@5.58.0', 'bullmq@4'])('beside %s', (bullmq) => {
  const app = useApp(FIXTURE, [bullmq]);

  test('the package installs, and runs a job', async () => {
    expect((await app.node('no-store.mjs')).stdout).toBe('ran\n');
  });

  test('a store is refused, with the versions that work', async () => {
    expect((await app.node('send.mjs', redis.url)).stdout).toMatch(/^STORE_REFUSED: .*bullmq@\^5\.\d+ or bullmq@\^6/);
  });
});

// These are the ways that docs/3-reference/runtimes.md gives.
describe('a bundle with a store on BullMQ', () => {
  const app = useApp(FIXTURE, ['bullmq@6', 'ioredis@6']);
  const js = `import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);`;

  test.each([
    ['as CommonJS', 'whole.cjs', { format: 'cjs' }],
    ['as ESM that leaves BullMQ out', 'external.mjs', { format: 'esm', external: ['bullmq'] }],
    ['as ESM that defines require', 'banner.mjs', { format: 'esm', banner: { js } }],
  ])('runs %s', async (_, file, options) => {
    const entryPoints = [app.path('send.mjs')];
    buildSync({ entryPoints, bundle: true, platform: 'node', outfile: app.path(file), ...options });
    expect((await app.node(file, redis.url)).stdout).toBe('hello\n');
  });
});
