import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { setEnvironmentData, Worker } from 'node:worker_threads';
import { EverwhenError } from '../../base/errors.js';
import { checkOptions, invalid } from '../../base/validate.js';
import {
  checkLineListener,
  checkText,
  type Environment,
  environmentWith,
  parseEnvironment,
  parsePath,
} from './options.js';
import { forwardLines, type LineListener } from './output.js';
import { KILL_AFTER } from './program.js';
import { type Child, type Runnable, supervise } from './supervise.js';

/** How to run a module in a thread. */
export interface WorkerOptions {
  /** The function to call. Default the default export; a module without one just runs. */
  export?: string;
  /** What the function is called with. They are copied as by `structuredClone`. */
  args?: readonly unknown[];
  /** What the thread finds in `workerData`. */
  workerData?: unknown;
  /** Variables to add to this process's own. `undefined` removes one. */
  env?: Environment;
  /** Gets each line of output, which otherwise goes to this process's own. If it fails, so does the run. */
  onLine?: LineListener;
}

interface Thread {
  readonly url: string;
  readonly exportName: string | undefined;
  readonly args: readonly unknown[];
  readonly workerData: unknown;
  readonly env: Environment;
  readonly onLine: LineListener | undefined;
}

const CALL_KEY = 'everwhen.worker';

// Text, because a bundler would move a file of its own. It has to be valid both as a script and as a module.
// The exit code of 13 fails a thread that runs out of work while the function's promise is pending, as Node does for a
// top-level await that never settles.
const BOOTSTRAP = `
import('node:worker_threads').then(async ({ getEnvironmentData, parentPort }) => {
  const { url, exportName, args } = getEnvironmentData('${CALL_KEY}');
  const module = await import(url);
  const name = exportName ?? 'default';
  const fn = [module[name], module.default?.[name]].find((value) => typeof value === 'function');
  if (!fn && (exportName || args.length > 0)) throw new TypeError(url + ' exports no function named ' + name + '.');
  if (!fn) return;
  process.exitCode = 13;
  const result = await fn(...args);
  try {
    parentPort.postMessage(result);
  } catch (error) {
    throw new TypeError('The result cannot be copied out of the thread: ' + error.message);
  }
  process.exit(0);
}).catch((error) => process.nextTick(() => { throw error; }));
`;

function launch<Result>(name: string, thread: Thread, fail: (error: unknown) => void): Child<Result> {
  const { url, exportName, args, workerData, env, onLine } = thread;
  const isPiped = onLine !== undefined;
  // A thread gets its copy as it is made, which leaves `workerData` to the caller.
  setEnvironmentData(CALL_KEY, { url, exportName, args });
  const started = new Worker(BOOTSTRAP, {
    eval: true,
    workerData,
    env: environmentWith(env),
    stdout: isPiped,
    stderr: isPiped,
  });
  if (onLine) forwardLines(started, onLine, fail);

  const outcome = new Promise<Result>((succeed, reject) => {
    let result: Result;
    started.on('message', (message) => {
      result = message;
    });
    started.on('error', reject).on('exit', (code) => {
      if (code === 0) succeed(result);
      else reject(new EverwhenError('WORKER_FAILED', `The thread of ${name} exited with code ${code}.`));
    });
  });
  // A thread inside a blocking call of the system ends only when that returns.
  const end = async (): Promise<void> => {
    await Promise.race([started.terminate(), sleep(KILL_AFTER, undefined, { ref: false })]);
  };
  return { outcome, end };
}

function copyOf<Value>(value: Value, name: string): Value {
  try {
    return structuredClone(value);
  } catch {
    throw invalid(name, 'data that structuredClone can copy, and so hold no function', value);
  }
}

/**
 * Makes a function for `.do()` that runs a module in a new thread, which an abort ends even in a busy loop.
 * The result is what the module's function returns, or else the last message that it posted.
 * @example
 * scheduler.every.hour.timeout('5m').do(worker(new URL('./reindex.js', import.meta.url)));
 */
export function worker<Result = unknown>(moduleUrl: string | URL, options?: WorkerOptions): Runnable<Result> {
  const path = resolve(parsePath(moduleUrl, 'worker(): the module'));
  if (!existsSync(path)) throw invalid('worker(): the module', 'a file that exists', path);
  const given = checkOptions(options, 'the options of worker()', ['export', 'args', 'workerData', 'env', 'onLine']);
  const { args = [] } = given;
  if (!Array.isArray(args)) throw invalid('worker(): args', 'an array', args);
  const thread: Thread = {
    url: pathToFileURL(path).href,
    exportName: given.export === undefined ? undefined : checkText(given.export, 'worker(): export'),
    args: copyOf(args, 'worker(): args'),
    workerData: copyOf(given.workerData, 'worker(): workerData'),
    env: parseEnvironment(given.env, 'worker(): env'),
    onLine: checkLineListener(given.onLine, 'worker(): onLine'),
  };
  return supervise(basename(path), (fail) => launch<Result>(basename(path), thread, fail));
}
