import { writeFileSync } from 'node:fs';
import { defineConfig } from 'tsup';
import { JOB_FILE_SCHEMA } from './src/node/file/schema.js';

const entry = {
  index: 'src/index.ts',
  testing: 'src/testing/index.ts',
  node: 'src/node/index.ts',
  sqlite: 'src/store/sqlite/index.ts',
  bullmq: 'src/store/bullmq/index.ts',
};

export default defineConfig({
  target: 'es2022',
  splitting: true,
  // Without this, `splitting` miscompiles class fields in the CommonJS build.
  treeshake: true,
  // `keepNames` stays off: it redefines each class's name, after which V8 constructs it several times slower.
  removeNodeProtocol: false,
  // The public types name Symbol.dispose, whatever `lib` the user compiles with.
  dts: { entry, banner: '/// <reference lib="esnext.disposable" />' },
  entry: { ...entry, cli: 'src/cli/main.ts' },
  format: ['esm', 'cjs'],
  clean: true,
  esbuildOptions(options, { format }) {
    // The command is ESM only.
    if (format === 'cjs') options.entryPoints = entry;
  },
  async onSuccess() {
    writeFileSync('dist/schema.json', `${JSON.stringify(JOB_FILE_SCHEMA, null, 2)}\n`);
  },
});
