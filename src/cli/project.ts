// The files, modules and packages that a command is pointed at.

import { canonical } from '../base/hash.js';
import type { ListenerFor } from '../node/candidates.js';
import { discoverSources } from '../node/discover.js';
import type { JobFile } from '../node/file/entries.js';
import { addressOf, checkAddress, type StoreAddress } from '../node/file/store.js';
import { JobSet } from '../node/job-set.js';
import { formatPosition, Problems } from '../node/problems.js';
import { readJobFiles, type Source, sourceOf } from '../node/sources.js';
import { Scheduler } from '../scheduler/scheduler.js';
import type { Backend } from '../store/backend.js';
import { createStore } from '../store/store.js';
import { findZone, hostZone, type Zone } from '../time/zone.js';
import { type Given, type Option, UsageError } from './command.js';
import { complain, withoutPrefix } from './terminal.js';

/** The options of a command that loads jobs. */
export const PROJECT_OPTIONS = {
  store: { value: 'PATH|URL', help: `An SQLite file, or a redis:// or postgres:// URL. Default the job files' store.` },
  name: { value: 'NAME', help: 'The name of a store on Redis or PostgreSQL. Default "default".' },
  discover: { help: `Also load the jobs that the project's direct dependencies offer.` },
} satisfies Record<string, Option>;

/** What was read, before any code is loaded. */
export interface Project {
  readonly sources: readonly Source[];
  readonly files: readonly JobFile[];
  readonly store: StoreAddress | undefined;
  readonly problems: Problems;
}

/** The store that the command line names, or else the one that the files agree on. */
export function storeOf(given: Given, files: readonly JobFile[], problems: Problems): StoreAddress | undefined {
  const [first, ...others] = files.flatMap(({ store }) => store ?? []);
  for (const { place } of others.filter(({ value }) => canonical(value) !== canonical(first?.value))) {
    problems.add(
      place,
      `The store is another at ${first && formatPosition(first.place)}. Files that run together share one.`,
    );
  }
  const named = (url: string): StoreAddress => {
    checkAddress(url);
    return addressOf({ ...first?.value, url }, '.');
  };
  const address = given.read('store', named) ?? first?.value;
  return address && { ...address, name: given.read('name', String) ?? address.name };
}

/** Reads the job files that the command line names. */
export async function readProject(given: Given): Promise<Project> {
  const discovers = given.has('discover');
  if (given.positionals.length === 0 && !discovers)
    throw new UsageError('Name a job file, crontab or module, or pass --discover.');
  const problems = new Problems();
  const named = [...given.positionals.map(sourceOf), ...(discovers ? discoverSources('.', problems) : [])];
  const sources = [...new Map(named.map((source) => [source.path, source])).values()];
  const files = await readJobFiles(sources, problems);
  return { sources, files, store: storeOf(given, files, problems), problems };
}

/** The zone to show a project's times in: that of its first file, or else the host's. */
export function zoneOfProject({ files }: Project): Zone {
  return findZone(files[0]?.zone ?? '') ?? hostZone();
}

/** Puts a project's jobs on a scheduler, or throws with every problem. */
export async function loadProject(
  { sources, files, problems }: Project,
  scheduler: Scheduler,
  listenerFor?: ListenerFor,
): Promise<JobSet> {
  const set = new JobSet(scheduler, sources, listenerFor);
  await set.start(files, problems);
  return set;
}

/** Loads a project on a clock that stands still, so that no job runs and the store is never opened. */
export function inspectProject(project: Project, instant = Date.now(), zone?: string): Promise<JobSet> {
  const tell = (message: string): void => complain(withoutPrefix(message));
  const logger = { warn: tell, error: tell };
  const clock = { now: () => instant, monotonic: () => 0, setTimer: () => () => {} };
  const store = project.store && createStore('none', {}, () => ({}) as Backend);
  return loadProject(project, new Scheduler({ logger, clock, zone, store }));
}
