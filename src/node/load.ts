import { checkMethods, checkOptions } from '../base/validate.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { parsePath } from './child/options.js';
import { discoverSources } from './discover.js';
import { JobSet, type LoadedJobs } from './job-set.js';
import { Problems } from './problems.js';
import { readJobFiles, type Source, sourceOf } from './sources.js';

async function load(scheduler: Scheduler, sources: readonly Source[], problems: Problems): Promise<LoadedJobs> {
  checkMethods<Scheduler>(scheduler, 'The scheduler', ['schedule', 'register']);
  const set = new JobSet(scheduler, sources);
  await set.start(await readJobFiles(sources, problems), problems);
  return set;
}

/**
 * Starts the jobs of job files (YAML or JSON), crontabs and modules. If anything is wrong, it leaves none and
 * rejects with a `JobFileError` that lists every problem.
 * @example
 * const loaded = await loadJobs(scheduler, 'jobs.yaml');
 * process.on('SIGHUP', () => loaded.reload().catch(console.error));
 */
export async function loadJobs(
  scheduler: Scheduler,
  path: string | URL | readonly (string | URL)[],
): Promise<LoadedJobs> {
  const sources = [path].flat().map((each) => sourceOf(parsePath(each, 'loadJobs(): the path')));
  return load(scheduler, sources, new Problems());
}

/**
 * Starts the jobs that the project's direct dependencies name under `"everwhen": { "jobs": … }` in their package.json.
 * The project is the one that `cwd` lies in.
 */
export async function discoverJobs(scheduler: Scheduler, options?: { cwd?: string | URL }): Promise<LoadedJobs> {
  const { cwd = '.' } = checkOptions(options, 'the options of discoverJobs()', ['cwd']);
  const problems = new Problems();
  return load(scheduler, discoverSources(parsePath(cwd, 'discoverJobs(): cwd'), problems), problems);
}
