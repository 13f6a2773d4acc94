// The files, modules and packages that a command is pointed at.

import type { SchedulerOptions } from '../api/scheduler.js';
import type { LineListener } from '../node/child/output.js';
import { discoverSources } from '../node/discover.js';
import type { JobFile } from '../node/file/job-file.js';
import { JobSet, readJobFiles, type Source, sourceOf } from '../node/job-set.js';
import { Problems } from '../node/problems.js';
import { Scheduler } from '../scheduler.js';
import { type Given, type Option, UsageError } from './command.js';
import { complain } from './terminal.js';

/** The options of a command that loads jobs. */
export const PROJECT_OPTIONS = {
  discover: { help: `Also load the jobs that the project's direct dependencies offer.` },
} satisfies Record<string, Option>;

/** What was read, before any code is loaded. */
export interface Project {
  readonly sources: readonly Source[];
  readonly files: readonly JobFile[];
  readonly problems: Problems;
}

/** Reads the job files that the command line names. */
export async function readProject(given: Given): Promise<Project> {
  const discovers = given.has('discover');
  if (given.positionals.length === 0 && !discovers)
    throw new UsageError('Name a job file or module, or pass --discover.');
  const problems = new Problems();
  const named = [...given.positionals.map(sourceOf), ...(discovers ? discoverSources('.', problems) : [])];
  const sources = [...new Map(named.map((source) => [source.path, source])).values()];
  return { sources, files: await readJobFiles(sources, problems), problems };
}

/** A scheduler that starts nothing until it is told to. */
export function createScheduler(options: SchedulerOptions): Scheduler {
  return new Scheduler({ logger: { warn: complain, error: complain }, paused: true, ...options });
}

/** Puts a project's jobs on a scheduler, or throws with every problem. */
export async function loadProject(
  { sources, files, problems }: Project,
  scheduler: Scheduler,
  listenerFor?: (job: string) => LineListener,
): Promise<JobSet> {
  const set = new JobSet(scheduler, sources, listenerFor);
  await set.start(files, problems);
  return set;
}
