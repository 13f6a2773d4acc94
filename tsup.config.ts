import { defineConfig } from 'tsup';

export default defineConfig({
  entry: { index: 'src/index.ts', testing: 'src/testing/index.ts' },
  format: ['esm', 'cjs'],
  target: 'es2022',
  // The public types name Symbol.dispose, whatever `lib` the user compiles with.
  dts: { banner: '/// <reference lib="esnext.disposable" />' },
  clean: true,
  splitting: true,
  // Without this, `splitting` miscompiles class fields in the CommonJS build.
  treeshake: true,
  // `keepNames` stays off: it redefines each class's name, after which V8 constructs it several times slower.
  removeNodeProtocol: false,
});
