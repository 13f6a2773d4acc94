// The files that jobs come from.

import { resolve } from 'node:path';
import { type CrontabContext, readCrontab } from './crontab/crontab.js';
import { isCrontab } from './crontab/lines.js';
import { isYamlName, readText } from './file/decode.js';
import type { JobFile } from './file/entries.js';
import { readYaml } from './file/job-file.js';
import { Host } from './host.js';
import { isModule } from './modules.js';
import type { Problems } from './problems.js';

/** A job file, crontab or module. */
export interface Source {
  readonly path: string;
  /** What messages call it. */
  readonly file: string;
}

/** A path as the user gave it, fixed against later changes of the working folder. */
export function sourceOf(file: string): Source {
  return { path: resolve(file), file };
}

/** Reads the job files and crontabs among some sources. */
export async function readJobFiles(sources: readonly Source[], problems: Problems): Promise<JobFile[]> {
  const context: CrontabContext = { problems, host: new Host(), ids: new Map() };
  const files: (JobFile | undefined)[] = [];
  for (const { path, file } of sources.filter((source) => !isModule(source.path))) {
    const text = await readText(path, file, problems);
    if (text === undefined) continue;
    const isTable = !isYamlName(path) && isCrontab(text);
    files.push(isTable ? readCrontab(text, path, file, context) : readYaml(text, path, file, problems));
  }
  return files.filter((file) => file !== undefined);
}
