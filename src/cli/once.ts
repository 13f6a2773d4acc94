// `everwhen run --once`.

import { EverwhenError } from '../base/errors.js';
import { nearest } from '../base/spelling.js';
import { show } from '../base/validate.js';
import { ExecError } from '../node/child/exec-error.js';
import type { JobEntry } from '../node/file/entries.js';
import { isModule } from '../node/modules.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import type { Project } from './project.js';

/** The project with only this job of its files enabled, and without its schedule. It runs here, and not through the store. */
export function narrowedTo(id: string, project: Project): Project {
  const narrowed = (job: JobEntry): JobEntry => {
    const local = { ...job, durable: false, enabled: job.name === id };
    return local.enabled ? { ...local, when: [{ value: 'never', place: job.place }], restart: undefined } : local;
  };
  const files = project.files.map((file) => ({ ...file, jobs: file.jobs.map(narrowed) }));
  // The durable jobs of a module cannot be made without a store.
  return { ...project, files, store: project.sources.some(({ path }) => isModule(path)) ? project.store : undefined };
}

/** Runs one job of a scheduler that is still paused, and gives the code to exit with. */
export async function runOnce(id: string, scheduler: Scheduler, project: Project): Promise<number> {
  const jobs = scheduler.jobs();
  const job = jobs.find((each) => String(each.id) === id);
  if (!job) {
    const known = [
      ...project.files.flatMap((file) => file.jobs.map(({ name }) => name)),
      ...jobs.map((each) => String(each.id)),
    ];
    const match = known.find((name) => name.startsWith(`${id}-`)) ?? nearest(id, known, 1);
    const advice = match ? `Did you mean "${match}"?` : 'everwhen check lists the ids.';
    throw new EverwhenError('INVALID_ARGUMENT', `There is no job ${show(id)}. ${advice}`);
  }
  // The scheduler has to be started, or a job's queue would not run. Every job is suspended first, so that no slot of
  // a module's job fires meanwhile.
  for (const each of jobs) void each.suspend(() => new Promise(() => {}));
  scheduler.start();
  const { status, error } = await job.runNow();
  await scheduler.idle();
  return status === 'success' ? 0 : (error instanceof ExecError && error.exitCode) || 1;
}
