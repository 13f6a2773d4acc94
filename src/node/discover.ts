// The job modules that a project's direct dependencies offer.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { isObject, show } from '../base/validate.js';
import type { Problems } from './problems.js';
import type { Source } from './sources.js';

const MANIFEST = 'package.json';

/** The first of these paths that exists, in a folder or one above it. */
function findUpwards(start: string, path: string): string | undefined {
  for (let folder = start; ; folder = dirname(folder)) {
    if (existsSync(join(folder, path))) return join(folder, path);
    if (folder === dirname(folder)) return undefined;
  }
}

function readManifest(file: string, problems: Problems): Record<string, unknown> {
  const manifest = problems.attempt({ file }, () => JSON.parse(new TextDecoder().decode(readFileSync(file))));
  return isObject(manifest) ? manifest : {};
}

function offeredBy(file: string, problems: Problems): Source[] {
  const { everwhen } = readManifest(file, problems);
  if (everwhen === undefined) return [];
  const offered: unknown[] = [isObject(everwhen) ? everwhen.jobs : everwhen].flat();
  return offered.flatMap((entry) => {
    const path = isObject(everwhen) && typeof entry === 'string' ? resolve(dirname(file), entry) : dirname(file);
    const inside = relative(dirname(file), path);
    if (inside !== '' && inside.split(sep)[0] !== '..' && !isAbsolute(inside)) return { path, file: path };
    problems.add({ file }, `"everwhen" must be { "jobs": … } with paths inside the package; got ${show(everwhen)}.`);
    return [];
  });
}

/** Looks at the `dependencies` and `optionalDependencies` of the project that a folder lies in, and imports nothing. */
export function discoverSources(folder: string, problems: Problems): Source[] {
  const file = findUpwards(resolve(folder), MANIFEST);
  if (!file) {
    problems.add({ file: resolve(folder) }, `There is no ${MANIFEST} here or above, so there are no dependencies.`);
    return [];
  }
  const { dependencies, optionalDependencies } = readManifest(file, problems);
  const optional = Object.keys(optionalDependencies ?? {});
  return [...new Set([...Object.keys(dependencies ?? {}), ...optional])].flatMap((name) => {
    // The manifest is looked for on disk and not resolved, because a package need not export its package.json.
    const manifest = findUpwards(dirname(file), join('node_modules', name, MANIFEST));
    if (manifest) return offeredBy(manifest, problems);
    if (!optional.includes(name)) problems.add({ file }, `${name} is not installed, so its jobs cannot be found.`);
    return [];
  });
}
