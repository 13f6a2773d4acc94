import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));
const folders = ['testing', 'node', 'store/sqlite', 'store/bullmq'];
const entries = folders.map((folder) => [`everwhen/${basename(folder)}`, source(`${folder}/index.ts`)]);
export const resolve = { alias: { ...Object.fromEntries(entries), everwhen: source('index.ts') } };
const testTimeout = 60_000;

// These wait long on real processes and no zone can affect them, so `--mode other-zone` leaves them out.
const zoneless = ['test/store/sqlite-replicas.test.ts', 'test/node/child.test.ts', 'test/cli/{run,store}.test.ts'];

export default defineConfig(({ mode }) => ({
  test: {
    globalSetup: 'test/build.ts',
    coverage: { include: ['src'] },
    projects: [
      {
        resolve,
        test: {
          name: 'everwhen',
          include: ['{test,examples}/**/*.test.ts'],
          exclude: ['test/integration', 'test/runtimes', ...(mode === 'other-zone' ? zoneless : [])],
          testTimeout,
        },
      },
      {
        resolve,
        esbuild: { tsconfigRaw: { compilerOptions: { experimentalDecorators: true } } },
        test: { name: 'legacy decorators', include: ['test/decorators.test.ts'], testTimeout },
      },
    ],
  },
}));
