import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));
const folders = ['testing', 'node', 'store/sqlite', 'store/bullmq'];
const entries = folders.map((folder) => [`everwhen/${basename(folder)}`, source(`${folder}/index.ts`)]);
// The dashboard is tested as it was built, since the build puts its page into it.
const dashboard = source('../dist/dashboard.js');
export const resolve = {
  alias: { ...Object.fromEntries(entries), 'everwhen/dashboard': dashboard, everwhen: source('index.ts') },
};
const testTimeout = 60_000;

export default defineConfig({
  test: {
    globalSetup: 'test/build.ts',
    // By default vitest leaves one core free, which halves the speed of a machine with two.
    maxWorkers: '100%',
    coverage: { include: ['src'] },
    projects: [
      {
        resolve,
        test: {
          name: 'everwhen',
          include: ['{test,examples}/**/*.test.ts'],
          exclude: ['test/integration', 'test/runtimes', 'test/apps', 'examples/*/node_modules'],
          testTimeout,
        },
      },
      {
        resolve,
        esbuild: { tsconfigRaw: { compilerOptions: { experimentalDecorators: true } } },
        test: { name: 'legacy decorators', include: ['test/builder/decorators.test.ts'], testTimeout },
      },
    ],
  },
});
