import { defineConfig } from 'vitest/config';
import { resolve } from '../../vitest.config.js';

export default defineConfig({
  resolve,
  test: {
    globalSetup: 'test/build.ts',
    include: ['test/integration/*.test.ts'],
    testTimeout: 90_000,
    hookTimeout: 90_000,
  },
});
