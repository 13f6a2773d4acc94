// The API reference: `npm run docs`. It fails if an export, or a type or method that one leads to, has no doc comment.

import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Converter } from 'typedoc';

const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'));

function sourceOf(subpath) {
  const source = ['src', 'src/store'].map((folder) => resolve(folder, subpath, 'index.ts')).find(existsSync);
  if (!source) throw new Error(`Found no index.ts for the export "${subpath}".`);
  return source;
}

/** What users import, such as `everwhen/sqlite`, by its source file. */
const specifiers = new Map(
  Object.keys(exports)
    .filter((subpath) => exports[subpath].import)
    .map((subpath) => [sourceOf(subpath), name + subpath.slice(1)]),
);

/** TypeDoc would name each entry point after its file, as in `store/sqlite`. */
function nameEntryPoints({ converter }) {
  converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    const file = context.getSymbolFromReflection(reflection)?.valueDeclaration?.fileName;
    if (file) reflection.name = specifiers.get(resolve(file)) ?? reflection.name;
  });
}

export default {
  entryPoints: [...specifiers.keys()],
  out: 'api-reference',
  readme: 'none',
  disableSources: true,
  excludeInternal: true,
  excludeExternals: true,
  // The first gives a page to the types that signatures name and no entry point exports, such as `Overlap`.
  plugin: ['typedoc-plugin-missing-exports', nameEntryPoints],
  // That plugin also follows private fields, which lead to these files and from there into the whole engine.
  exclude: ['src/scheduler/context.ts', 'src/builder/context.ts', 'src/testing/virtual-loop.ts'],
  internalModule: 'supporting types',
  collapseInternalModule: true,
  validation: { notDocumented: true },
  requiredToBeDocumented: ['Class', 'Function', 'Interface', 'TypeAlias', 'Variable'],
  treatWarningsAsErrors: true,
};
