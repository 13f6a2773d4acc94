import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    globalSetup: 'test/runtimes/setup.ts',
    include: ['test/runtimes/*.test.ts'],
    testTimeout: 60_000,
    hookTimeout: 300_000,
  },
});
