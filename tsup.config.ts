import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { defineConfig, type Options } from 'tsup';
import { JOB_FILE_SCHEMA } from './src/node/file/schema.js';

const entry = {
  index: 'src/index.ts',
  testing: 'src/testing/index.ts',
  node: 'src/node/index.ts',
  sqlite: 'src/store/sqlite/index.ts',
  bullmq: 'src/store/bullmq/index.ts',
  dashboard: 'src/dashboard/index.ts',
};

// A bundler can leave out a whole file, but not the part of one that sets up classes. As entries, these get files that
// hold only what they need, so that an application which imports just `retry` does not get a scheduler too.
const parts = {
  'parts/standalone': 'src/run/standalone.ts',
  'parts/signals': 'src/node/signals.ts',
  'parts/exec': 'src/node/child/exec.ts',
  'parts/worker': 'src/node/child/worker.ts',
};

/** The dashboard's page as one text, and a content security policy that allows its own script and style, and no other. */
function dashboardPage(): { html: string; policy: string } {
  const [script, style] = ['main.tsx', 'style.css'].map((file) => {
    const entryPoints = [`src/dashboard/page/${file}`];
    return buildSync({
      entryPoints,
      bundle: true,
      minify: true,
      write: false,
      target: 'es2022',
    }).outputFiles[0].text.trim();
  });
  const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const html = readFileSync('src/dashboard/page/index.html', 'utf8')
    .replace('<!-- style -->', () => `<style>${style}</style>`)
    .replace('<!-- script -->', () => `<script>${script}</script>`);
  const policy =
    `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; connect-src 'self'; img-src data:; ` +
    `base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'`;
  return { html, policy };
}

const modules: Options = {
  define: { DASHBOARD_PAGE: JSON.stringify(JSON.stringify(dashboardPage())) },
  target: 'es2022',
  splitting: true,
  // Without this, `splitting` miscompiles class fields in the CommonJS build.
  treeshake: true,
  // `keepNames` stays off: it redefines each class's name, after which V8 constructs it several times slower.
  removeNodeProtocol: false,
  // The public types name Symbol.dispose, whatever `lib` the user compiles with.
  dts: { entry, banner: '/// <reference lib="esnext.disposable" />' },
  sourcemap: true,
  entry: { ...entry, ...parts, cli: 'src/cli/main.ts' },
  format: ['esm', 'cjs'],
  // Both builds run at once, so this one must spare the other's file.
  clean: ['!everwhen.global.js'],
  esbuildOptions(options, { format }) {
    // The command is ESM only.
    if (format === 'cjs') options.entryPoints = { ...entry, ...parts };
    // yaml's build for Node is CommonJS, which crashes in an application's ESM bundle. Its other build is included instead.
    options.alias = { yaml: './node_modules/yaml/browser/index.js' };
  },
  async onSuccess() {
    writeFileSync('dist/NOTICE', `${noticeOf('node_modules/yaml')}\n${noticeOf('node_modules/preact')}\n`);
    writeFileSync('dist/schema.json', `${JSON.stringify(JOB_FILE_SCHEMA, null, 2)}\n`);
  },
};

const bundled = ['luxon', 'suncalc', 'eventemitter3'];

function noticeOf(folder: string): string {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const licence = readdirSync(folder).find((file) => file.startsWith('LICENSE'));
  return `/*! ${name} ${version}\n\n${readFileSync(`${folder}/${licence}`, 'utf8').trim()}\n*/`;
}

/** A script is decoded as its page is, which may not be UTF-8, and esbuild escapes nothing in regular expressions. */
function toAscii(code: string): string {
  return code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

const scriptTag: Options = {
  target: 'es2022',
  platform: 'browser',
  entry: { everwhen: entry.index },
  format: 'iife',
  globalName: 'everwhen',
  minify: true,
  noExternal: bundled,
  plugins: [{ name: 'ascii-only', renderChunk: (code) => ({ code: toAscii(code) }) }],
  // Their sources have no licence comments for the minifier to keep.
  banner: { js: ['.', ...bundled.map((name) => `node_modules/${name}`)].map(noticeOf).join('\n') },
};

export default defineConfig([modules, scriptTag]);
