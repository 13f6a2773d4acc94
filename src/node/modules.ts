// Code as a source of jobs.

import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { type Callable, isObject, messageOf } from '../base/validate.js';
import { isMarked, marksInstances } from '../builder/decorators.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { readFailure } from './file/decode.js';
import type { FilePosition, Place, Problems } from './problems.js';

/** What a module exports, by name. */
export type Exports = Readonly<Record<string, unknown>>;

/** Adds a module's jobs to a scheduler. */
export type Installer = (scheduler: Scheduler) => Promise<void>;

/** Node remembers a failed import, so a module that has been mended is asked for under another URL. */
const failures = new Map<string, number>();

/** When each module that has been imported was last written to before that. */
const versions = new Map<string, number>();

/** Whether a path is that of code, and not of a job file. */
export function isModule(path: string): boolean {
  return /\.[cm]?[jt]sx?$/i.test(path);
}

/** Notes a problem unless the path is that of a file. */
export function checkFile(path: string, place: Place, problems: Problems): boolean {
  let failure: string | undefined;
  try {
    if (statSync(path).isDirectory()) failure = readFailure({ code: 'EISDIR' });
  } catch (error) {
    failure = readFailure(error);
  }
  if (failure) problems.add(place, `Cannot load ${place.written ?? path}. ${failure}`);
  return !failure;
}

/** Imports a module. CommonJS gives the same exports as the ESM that it may have been compiled from. */
export async function importModule(path: string, place: Place, problems: Problems): Promise<Exports | undefined> {
  if (!checkFile(path, place, problems)) return undefined;
  const retry = failures.get(path) ?? 0;
  try {
    const url = pathToFileURL(path).href + (retry ? `?retry=${retry}` : '');
    // Without these marks, the bundlers of Next.js look for the module in their bundle, and Vite warns.
    const namespace: Exports = await import(/* webpackIgnore: true */ /* @vite-ignore */ url);
    const { mtimeMs } = statSync(path);
    if (!versions.has(path)) versions.set(path, mtimeMs);
    if (versions.get(path) !== mtimeMs)
      problems.warn(place, 'The module has changed, but its old code runs until a restart.');
    const main = namespace.default;
    return isObject(main) || typeof main === 'function' ? { ...namespace, ...main } : namespace;
  } catch (error) {
    failures.set(path, retry + 1);
    const needsLoader = isObject(error) && error.code === 'ERR_UNKNOWN_FILE_EXTENSION';
    const fix = needsLoader ? ` Only JavaScript loads by itself; for TypeScript, set NODE_OPTIONS="--import tsx".` : '';
    return problems.add(place, `Cannot load ${place.written ?? path}. ${messageOf(error)}${fix}`);
  }
}

/** What adds the jobs of a module: its default export, and its exported classes that have `@scheduled` methods. */
export function installerOf(exports: Exports, place: FilePosition, problems: Problems): Installer | undefined {
  const functions = [...new Set(Object.values(exports))].filter((value) => typeof value === 'function') as Callable[];
  const withStatics = functions.filter(isMarked);
  const marked = functions.filter(marksInstances);
  // An instance of a subclass runs the methods of its base class, which would otherwise run twice.
  const withMethods = marked.filter((base) => !marked.some((other) => other.prototype instanceof base));
  const main = functions.find((fn) => fn === exports.default && !/^class\b/.test(Function.prototype.toString.call(fn)));
  const setUp = main && !marked.includes(main) && !withStatics.includes(main) ? main : undefined;
  if (!setUp && withStatics.length + withMethods.length === 0) {
    const wanted =
      'Its default export should be (scheduler) => { … }, or it should export a class with @scheduled methods.';
    return problems.add(place, `The module has nothing to schedule. ${wanted}`);
  }
  return async (scheduler) => {
    try {
      await setUp?.(scheduler);
      for (const each of withStatics) scheduler.register(each);
      for (const each of withMethods) scheduler.register(Reflect.construct(each, []));
    } catch (error) {
      problems.add(place, `The module failed while adding its jobs. ${messageOf(error)}`);
    }
  };
}
