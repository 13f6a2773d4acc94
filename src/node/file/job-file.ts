// From the text of a YAML or JSON file to its jobs.

import { dirname } from 'node:path';
import { show } from '../../base/validate.js';
import type { Problems } from '../problems.js';
import type { JobEntry, JobFile } from './entries.js';
import { withEnvFilesOf } from './env-file.js';
import { type ActionFields, type JobFields, SECTIONS, sections } from './format.js';
import { entriesOf, type Reading } from './shapes.js';
import { addressOf } from './store.js';
import { parseSyntax } from './syntax.js';
import { isTask, jobsOfTask, task } from './taskeduler.js';
import { type Entry, readTree } from './tree.js';
import { Variables } from './variables.js';

/** A job as its own keys give it. */
type WrittenJob = Omit<JobFields, 'when'> & Pick<JobEntry, 'name' | 'place' | 'when'>;

function tasksOf(entries: readonly Entry[], reading: Reading): WrittenJob[] {
  return entries.flatMap(({ key, place, value }) =>
    jobsOfTask(key, task.read({ ...value, place }, show(key), reading) ?? {}).map(({ name, when, run }) => ({
      name,
      place: when.place,
      when: [when],
      run,
    })),
  );
}

/** Lays the variables of one part of the file over those around it. `env` wins over `envFile`. */
function layered(outer: Variables, { env, envFile = [] }: Pick<ActionFields, 'env' | 'envFile'>): Variables {
  return [...envFile, env?.value].reduce<Variables>((variables, layer) => variables.with(layer), outer);
}

/** Refuses a key that does nothing for its kind of action, such as `cwd` with `run`. One in `defaults` is fine. */
function checkKeys(action: Omit<JobFields, 'when'>, problems: Problems): void {
  const { run, worker, env } = action;
  for (const key of run || worker ? (['cwd', 'input', 'user'] as const) : []) {
    const place = action[key]?.place;
    if (place) problems.add(place, `${key} is for exec and shell only.`);
  }
  if (env && run) problems.add(env.place, 'env is for exec, shell and worker only.');
}

/** Reads as much of a file as it can, and notes what is wrong with the rest. `file` is its name in messages. */
export function readYaml(text: string, path: string, file: string, problems: Problems): JobFile | undefined {
  const syntax = parseSyntax(text, file, problems);
  const root = syntax && readTree(syntax, problems);
  const folder = dirname(path);
  let reading: Reading = {
    problems,
    folder,
    envFiles: new Map(),
    fromEnvFiles: Variables.NONE,
    processVariables: new Set(),
    filled: [],
  };
  const entries = root && entriesOf(root, 'The file', reading)?.filter(({ key }) => !key.startsWith('x-'));
  if (!root || !entries) return undefined;

  const tasks = new Set(entries.filter(({ key, value }) => isTask(value, Object.hasOwn(SECTIONS, key))));
  const own = new Map(entries.filter((entry) => !tasks.has(entry)).map((entry) => [entry.key, entry]));
  const top = { kind: 'map', place: root.place, entries: own } as const;
  reading = withEnvFilesOf(own.get('defaults')?.value, withEnvFilesOf(top, reading));
  const read = sections.read(top, 'the file', reading) ?? {};
  const { zone, location, holidays, dateOrder, store, defaults = {}, queues = new Map(), jobs = [] } = read;
  const shared = layered(layered(Variables.NONE, read), defaults);
  const cwd = defaults.cwd ?? read.cwd;

  function entryOf(job: WrittenJob): JobEntry {
    const { env, envFile, onFailure: handler, ...fields } = { cwd, ...defaults, ...job };
    const variables = layered(shared, job);
    checkKeys(job, problems);
    let onFailure: JobEntry['onFailure'];
    if (handler) {
      const { env, envFile, ...action } = handler;
      checkKeys({ ...action, env }, problems);
      onFailure = { cwd, ...action, folder, variables: layered(variables, { env, envFile }) };
    }
    return { zone, location, holidays, dateOrder, ...fields, folder, hasStore: Boolean(store), variables, onFailure };
  }

  const written = [...jobs].map(([name, { place, value }]) => ({ name, place, ...value }));
  return {
    zone,
    location,
    store: store && { ...store, value: addressOf(store.value, folder) },
    queues,
    jobs: [...written, ...tasksOf([...tasks], reading)].map(entryOf),
    processVariables: reading.processVariables,
  };
}
