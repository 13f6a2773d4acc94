import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    globalSetup: 'test/apps/setup.ts',
    include: ['test/apps/*.test.ts'],
    maxWorkers: 2,
    testTimeout: 180_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
  },
});
