// What a job of a file does: `run`, `worker` or `exec`.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { nearest } from '../base/spelling.js';
import { type Callable, show } from '../base/validate.js';
import type { Draft } from '../builder/context.js';
import { exec } from './child/exec.js';
import type { Environment } from './child/options.js';
import type { LineListener } from './child/output.js';
import { worker } from './child/worker.js';
import type { CallFields } from './file/format.js';
import type { JobEntry } from './file/job-file.js';
import { checkFile, importModule } from './modules.js';
import type { Problems } from './problems.js';

/** A job's function, and its arguments if it has any. */
export type Action = Pick<Draft, 'fn' | 'args'>;

async function callOf({ folder }: JobEntry, call: CallFields, problems: Problems): Promise<Action | undefined> {
  const { file, args = [] } = call;
  const exports = file && (await importModule(resolve(folder, file.value), file.place, problems));
  if (!file || !exports) return undefined;
  const { value: name, place } = call.export ?? { value: 'default', place: file.place };
  const names = Object.keys(exports).filter((key) => typeof exports[key] === 'function');
  if (names.includes(name)) return { fn: exports[name] as Callable, args: args.length > 0 ? args : undefined };
  const match = nearest(name, names, 1);
  const fix = match ? `Did you mean "${match}"?` : `It exports ${names.join(', ') || 'no function'}.`;
  return problems.add(place, `${file.value} exports no function named ${show(name)}. ${fix}`);
}

function environmentOf({ env }: JobEntry): Environment {
  return Object.fromEntries([...(env?.value ?? [])].map(([name, { value }]) => [name, value]));
}

function threadOf(job: JobEntry, call: CallFields, problems: Problems, onLine?: LineListener): Callable | undefined {
  const { file, args } = call;
  const path = resolve(job.folder, file?.value ?? '');
  if (!file || !checkFile(path, file.place, problems)) return undefined;
  const options = { export: call.export?.value, args, env: environmentOf(job), onLine };
  return problems.attempt(file.place, () => worker(path, options) as Callable);
}

function programOf(job: JobEntry, problems: Problems, onLine?: LineListener): Callable | undefined {
  if (!job.exec) return undefined;
  const { value, place } = job.exec;
  const [written = '', ...args] = value;
  const path = resolve(job.folder, written);
  if (args.length === 0 && /\s/.test(written) && !existsSync(path)) {
    const fix = `Write the program and its arguments as a list: ${JSON.stringify(written.trim().split(/\s+/))}.`;
    return problems.add(place, `exec has no shell to split ${show(written)}. ${fix}`);
  }
  const cwd = resolve(job.folder, job.cwd?.value ?? '');
  const isPath = /[/\\]/.test(written);
  if (isPath && !existsSync(path)) problems.warnings.push({ ...place, message: `There is no ${path}.` });
  if (job.cwd && !existsSync(cwd)) problems.warnings.push({ ...job.cwd.place, message: `There is no ${cwd}.` });
  const options = { cwd, env: environmentOf(job), onLine };
  return problems.attempt(place, () => exec(isPath ? path : written, args, options) as Callable);
}

/** Makes a job's function. The module of `run` is imported, and that of `worker` is left to its thread. */
export async function actionOf(job: JobEntry, problems: Problems, onLine?: LineListener): Promise<Action | undefined> {
  if (job.cwd && (job.run || job.worker)) problems.add(job.cwd.place, 'cwd is for exec only.');
  if (job.env && job.run) problems.add(job.env.place, 'env is for exec and worker only.');
  if (job.run) return callOf(job, job.run, problems);
  const fn = job.worker ? threadOf(job, job.worker, problems, onLine) : programOf(job, problems, onLine);
  return fn && { fn };
}
